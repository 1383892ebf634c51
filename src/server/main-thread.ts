// Nothing tells beforehand whether a review is costly: a small object can send a rule into a long
// loop. So a review is tried here with little time, and left to the lane if that is not enough.
import {
  Review,
  timeToWait,
  type Answer,
  type Settings,
  type Webhook,
} from '../admission/answer.ts';
import type { Policy, PolicySource } from '../admission/policy.ts';
import { TryLimit } from '../admission/try-limit.ts';
import { isList, isMap, type Json } from '../document/json.ts';
import type { Context } from '../rules/context.ts';
import { CpuStopwatch } from './cpu-stopwatch.ts';
import { WorkQueue } from './work-queue.ts';

// Some work cannot be interrupted: parsing the body, or a walk over the object. Within these limits
// each takes some tens of milliseconds at most.
const MAX_BODY_BYTES = 256 * 1024;
const MAX_VALUES = 10_000;

/** Smaller reviews go first, but those within this many bytes of each other keep their order. */
const BYTES_PER_RANK = 16 * 1024;
/** In milliseconds of CPU time. Nearly every review is done within the first try. */
const FIRST_TRY = 5;
const SECOND_TRY = 25;

/** Why a review is left to the lane. */
export type Costly = 'costly' | 'loads-rules';

/** Answers the reviews that are cheap, so that none of them waits long for another. */
export class MainThread {
  readonly #queue = new WorkQueue();
  readonly #stopwatch = new CpuStopwatch();

  constructor(
    private readonly source: Pick<PolicySource, 'withNamespace'>,
    private readonly settings: Settings,
  ) {}

  /** `deadline` is on the clock of `performance.now()`. */
  answer(
    webhook: Webhook,
    body: Buffer,
    policy: Policy,
    deadline: number,
  ): Promise<Answer | Costly> {
    if (body.length > MAX_BODY_BYTES) return Promise.resolve('costly');
    const rank = Math.floor(body.length / BYTES_PER_RANK);
    let parsed: Review | undefined;
    const parse = (): Review => (parsed ??= new Review(webhook, body, policy, this.settings));
    const job = (): Answer | Costly | Promise<Answer | Costly> => {
      const review = parse();
      // Compiling rules cannot be interrupted either.
      if (review.loadsRules) return 'loads-rules';
      // A value takes at least two bytes, so most bodies are too short to need counting.
      if (body.length > 2 * MAX_VALUES && countValues(review.object) > MAX_VALUES) return 'costly';

      const attempt = (context: Context): Answer | Costly | Promise<Answer | Costly> =>
        tryUntil(this.#stopwatch.start(FIRST_TRY), review, context, deadline) ??
        this.#tryAgain(review, context, deadline);
      const namespace = review.neededNamespace;
      if (namespace === undefined) return attempt(policy.context);
      const known = this.source.withNamespace(policy.context, namespace, timeToWait(deadline));
      if (!(known instanceof Promise)) return attempt(known);
      return known.then((context) => this.#queue.run(() => attempt(context), rank));
    };
    return this.#queue.run(job, rank, rank === 0 ? parse : undefined);
  }

  #tryAgain(review: Review, context: Context, deadline: number): Promise<Answer | Costly> {
    return this.#queue.runSlow(
      () => tryUntil(this.#stopwatch.start(SECOND_TRY), review, context, deadline) ?? 'costly',
    );
  }
}

/** Gives the answer, unless the try had to be ended. Gives undefined if its time was too short. */
function tryUntil(
  isOver: (now: number) => boolean,
  review: Review,
  context: Context,
  deadline: number,
): Answer | 'costly' | undefined {
  const limit = new TryLimit(isOver);
  const answer = review.answer(context, deadline, { watchCost: limit.watchCost });
  if (limit.isTooLarge) return 'costly';
  return limit.hasEnded ? undefined : answer;
}

/** It passes over `managedFields`, which rules cannot change, and which is not parsed yet. */
function countValues(value: Json): number {
  let count = 1;
  if (isList(value)) {
    for (const element of value) count += countValues(element);
  } else if (isMap(value)) {
    for (const key in value) if (key !== 'managedFields') count += countValues(value[key]!);
  }
  return count;
}
