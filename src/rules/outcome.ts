import type { Difference } from '../document/diff.ts';
import type { Json } from '../document/json.ts';
import type { Restyle } from '../filters/report.ts';
import type { StepTrace } from './steps/step.ts';

export type { StepTrace };

/** What the rules made of one object. */
export interface Outcome {
  /** The result; the very object that was given, if nothing changed. */
  readonly object: Json;
  /** How that differs from the object that was given. */
  readonly changes: readonly Difference[];
  /** False when a rule denied the object, or failed under `onError: deny`. */
  readonly allowed: boolean;
  /** Each starts with its rule's name. */
  readonly warnings: readonly string[];
  /** Those of the warnings that come from the API server's checks. */
  readonly serverWarnings: readonly string[];
  /** The rules that asked for the object's Namespace, which was not to be had. */
  readonly lackingNamespace: readonly string[];
  readonly denials: readonly string[];
  readonly failures: readonly Failure[];
  /** One for each rule that matched. */
  readonly results: readonly { readonly rule: string; readonly result: RuleResult }[];
  /** Whether a filter took the document out of a stream of files. */
  readonly dropped: boolean;
  readonly restyles: readonly Restyle[];
  /** One for each loaded rule, when a trace was asked for. */
  readonly trace?: readonly RuleTrace[];
}

/** `audited` is a rule in audit mode that would have changed or denied the object. */
export type RuleResult = 'changed' | 'unchanged' | 'denied' | 'failed' | 'audited';

/** A rule that could not do its work. None of its changes are in the result. */
export interface Failure {
  readonly rule: string;
  /**
   * The step that it failed in, such as `pipeline[1]`. Unlike the message, it holds nothing of the
   * object.
   */
  readonly step: string | undefined;
  /** A whole sentence, which names the rule. */
  readonly message: string;
  readonly denies: boolean;
}

export interface RuleTrace {
  readonly rule: string;
  readonly result: RuleResult | 'skipped';
  /** Why it was skipped, or why it failed. */
  readonly reason?: string;
  readonly steps: readonly StepTrace[];
}
