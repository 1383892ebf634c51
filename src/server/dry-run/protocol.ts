import type { Rule } from '../../rules/rule.ts';
import type { KindSchema } from '../../kubernetes/schema/openapi.ts';
import type { Found, Question } from '../../admission/lazy-context.ts';

/** One request's work. */
export interface Job {
  readonly task: 'dry-run' | 'validate';
  readonly body: Uint8Array;
}

export interface Reply {
  readonly status: number;
  readonly json: string;
}

/** A policy as plain data, from which the child compiles its own. */
export interface PolicyData {
  readonly rules: readonly Pick<Rule, 'source' | 'definition'>[];
  readonly schemas: readonly KindSchema[];
  readonly annotate: boolean | undefined;
}

export type ToChild =
  /** A job brings the policy only if the child has another. */
  | { readonly type: 'job'; readonly job: Job; readonly policy: PolicyData | undefined }
  | { readonly type: 'found'; readonly found: Found };

export type FromChild =
  | { readonly type: 'started' }
  | { readonly type: 'question'; readonly question: Question }
  | { readonly type: 'reply'; readonly reply: Reply }
  /** A fault of ours, told by its stack frames alone: its message might quote an object. */
  | { readonly type: 'fault'; readonly at: readonly string[] };
