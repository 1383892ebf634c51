import type { Difference } from '../../document/diff.ts';
import type { Json } from '../../document/json.ts';
import type { Rule } from '../rule.ts';
import type { Task } from '../run/task.ts';

/** What one rule made of a document. */
export interface Edit {
  readonly rule: Rule;
  /** The document as the rule found it. */
  readonly found: Json;
  readonly result: Json;
  readonly changes: readonly Difference[];
}

/** The result that a guard lets stand in place of a rule's. */
export interface Correction {
  readonly result: Json;
  /** Why, for the trace. */
  readonly reason?: string;
  /** For the user. */
  readonly warnings?: readonly string[];
}

/** Gives nothing if an edit may stand, or else a correction. It throws to fail the rule. */
export type Guard = (edit: Edit, task: Task) => Correction | undefined;
