// What the server and the lane's process say to each other. All of it is plain data.
import type { Settings, Webhook } from '../../admission/answer.ts';
import type { Case } from '../../cluster/existing/judge.ts';
import type { ErrorCode } from '../../document/errors.ts';
import type { KindSchema } from '../../kubernetes/schema/openapi.ts';
import type { KindPattern } from '../../rules/kinds.ts';
import type { Rule } from '../../rules/rule.ts';

/** A review. Its deadline is in milliseconds since the epoch, which both processes share. */
export interface ReviewJob {
  readonly task: 'review';
  readonly webhook: Webhook;
  readonly body: Buffer;
  readonly dueAt: number;
}

/** A call of `/dry-run` or of `/rules/validate`. */
export interface DryRunJob {
  readonly task: 'dry-run' | 'validate';
  /** The namespace of the team that it is done as, if any. */
  readonly tenant?: string | undefined;
  readonly body: Buffer;
}

/** A stored object that is too costly to judge on the main thread. */
export interface AssessJob extends Omit<Case, 'object'> {
  readonly task: 'assess';
  readonly body: Buffer;
}

/** In milliseconds: what the rules have for a review, unless the webhook says otherwise. */
export const TIME_TO_ASSESS = 8000;

/** One piece of work. */
export type Job = ReviewJob | DryRunJob | AssessJob;

/** The HTTP response to a dry run. */
export interface Reply {
  readonly status: number;
  readonly json: string;
}

/** A policy, from which the process compiles its own. */
export interface PolicyData {
  readonly rules: readonly Pick<Rule, 'source' | 'definition' | 'tenant'>[];
  readonly schemas: readonly KindSchema[];
  readonly settings: Settings;
  /** The names of the functions that the policy's context has. */
  readonly contextMembers: readonly string[];
}

/** A look-up, by the position of its rule in `PolicyData.rules` and its name there. */
export type LookupId = readonly [rule: number, name: string];

/** What a job asks of the server, whose caches stay where they are. */
export type Question =
  /** A call of any function of the context but `objects`. */
  | { readonly about: 'context'; readonly member: string; readonly args: readonly unknown[] }
  /** Whether a look-up can be had at all. */
  | { readonly about: 'lookup'; readonly lookup: LookupId }
  | { readonly about: 'object'; readonly lookup: LookupId; readonly id: readonly [string, string] }
  /** One page of a look-up's objects. */
  | { readonly about: 'list'; readonly lookup: LookupId; readonly from: number }
  /** The schemas of custom kinds that the policy lacks. */
  | { readonly about: 'schemas'; readonly kinds: readonly KindPattern[]; readonly timeout: number }
  /** Has the server fetch a Namespace into the job's context, if that lacks it. */
  | { readonly about: 'namespace'; readonly name: string; readonly timeout: number };

/** A value, or the error that was thrown in its place. */
export type Result =
  { readonly value: unknown } | { readonly error: string; readonly code: ErrorCode };

/** From the server. A job brings the policy only if the process has another. */
export interface JobMessage {
  readonly job: Job;
  readonly policy: PolicyData | undefined;
}

/** From the process. The server answers a question with a `Result`. */
export type LaneMessage =
  | { readonly type: 'started' }
  | { readonly type: 'question'; readonly question: Question }
  | { readonly type: 'done'; readonly result: Result }
  /** A fault of ours, told by its stack frames alone, since its message might quote an object. */
  | { readonly type: 'fault'; readonly frames: readonly string[] };

/** The exit code of a process whose heap is full, which is also that of an abort by V8. */
export const OUT_OF_MEMORY = 134;
