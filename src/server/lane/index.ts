// The lane: where costly reviews and all dry runs are done, so that the main thread stays free.
//
// It is one child process at most (process.ts, which runs main.ts and worker.ts), started on demand
// and ended when idle. This file queues the jobs. The process compiles its own copy of the rules,
// and asks the server for whatever they read from the cluster (remote-policy.ts, protocol.ts).
import type { ServerResponse } from 'node:http';
import { getHeapStatistics } from 'node:v8';
import type { Answer, Webhook } from '../../admission/answer.ts';
import type { Policy } from '../../admission/policy.ts';
import type { Case } from '../../cluster/existing/judge.ts';
import type { InputError } from '../../document/errors.ts';
import { printJson } from '../../formats/json.ts';
import type { Context } from '../../rules/context.ts';
import type { Assessment } from '../../rules/existing/index.ts';
import { LIMITS } from '../dry-run/limits.ts';
import { httpError, tooManyRequests } from '../http.ts';
import { LaneProcess, type Breakdown, type LaneOptions, type Purpose } from './process.ts';
import { TIME_TO_ASSESS, type DryRunJob, type Job, type Reply, type Result } from './protocol.ts';
import { valueOf } from './remote-policy.ts';

const MIB = 1024 * 1024;
const IDLE_TIME = 60_000;
const MAX_WAITING_REVIEWS = 256;
const MAX_WAITING_BYTES = 64 * MIB;
/** A review's share of the heap limit that the server has, so that both fit the Pod's memory. */
const SHARE_OF_HEAP = 0.7;
/** How long a review may run on after its deadline, in what the engine cannot interrupt. */
const OVERTIME = 5000;
/** How long a review waits for a dry run, which is then ended and started again later. */
const PATIENCE_WITH_DRY_RUN = 200;
const MAX_DRY_RUN_STARTS = 3;

/** A review that is too costly for the main thread. */
export interface CostlyReview {
  readonly webhook: Webhook;
  readonly body: Buffer;
  /** On the clock of `performance.now()`. */
  readonly deadline: number;
  /** Whether it goes ahead of other reviews. */
  readonly isUrgent: boolean;
}

interface Waiting {
  readonly job: Job;
  readonly policy: Policy;
  /** The job is dropped if this has been closed when its turn comes. */
  readonly response: Pick<ServerResponse, 'destroyed'>;
  /** Takes the place of the policy's. */
  readonly context: Context | undefined;
  readonly finish: (end: Result | Breakdown) => void;
  /** The namespace of a review's object. */
  readonly namespace: string;
  starts: number;
}

/** Does costly work in a child process, one job at a time, and reviews before dry runs. */
export class Lane {
  readonly #urgent: Waiting[] = [];
  readonly #reviews: Waiting[] = [];
  readonly #dryRuns: Waiting[] = [];
  readonly #stored: Waiting[] = [];
  readonly #heapMib: Record<Purpose, number> = {
    reviews: Math.floor((getHeapStatistics().heap_size_limit * SHARE_OF_HEAP) / MIB),
    'dry-runs': LIMITS.heapMib,
  };
  #process: LaneProcess | undefined;
  #isWorking = false;
  #isStopped = false;
  #idleTimer: NodeJS.Timeout | undefined;
  #preemptionTimer: NodeJS.Timeout | undefined;

  constructor(private readonly options: LaneOptions) {}

  /** Answers a review just as the main thread would, or throws an HTTP error. */
  async review(review: CostlyReview, policy: Policy, response: ServerResponse): Promise<Answer> {
    const { webhook, body, deadline, isUrgent } = review;
    const { tenancy, rulesNamespace } = this.options.settings;
    const namespace = namespaceIn(body);
    const isOfTeam = tenancy !== undefined && namespace !== rulesNamespace;
    const queue = isUrgent && !isOfTeam ? this.#urgent : this.#reviews;
    const bytes = queue.reduce((sum, { job }) => sum + job.body.length, body.length);
    const isCrowded = queue.length >= MAX_WAITING_REVIEWS / 2 || bytes > MAX_WAITING_BYTES / 2;
    const hasOwnShare =
      queue.filter((each) => each.namespace === namespace).length > queue.length / 2;
    // The second half of the queue is kept for those who have not filled the first.
    if (
      queue.length >= MAX_WAITING_REVIEWS ||
      bytes > MAX_WAITING_BYTES ||
      (isOfTeam && isCrowded && hasOwnShare)
    ) {
      throw tooManyRequests(response);
    }
    const dueAt = Date.now() + (deadline - performance.now());
    const end = await this.#run(queue, { task: 'review', webhook, body, dueAt }, policy, response);
    if (typeof end !== 'string') return valueOf(end);
    const error = this.#errorFor(end, 'reviews');
    if (!response.destroyed) this.options.log.warn({ error: error.message }, 'a review failed');
    throw error;
  }

  /** Does a dry run, or throws an HTTP error. The caller bounds how many may wait. */
  async dryRun(job: DryRunJob, policy: Policy, response: ServerResponse): Promise<Reply> {
    const end = await this.#run(this.#dryRuns, job, policy, response);
    if (typeof end === 'string') throw this.#errorFor(end, 'dry-runs');
    return valueOf(end);
  }

  /** Judges a stored object once nothing else waits. The caller bounds how many may. */
  async assess({ object, ...rest }: Case, policy: Policy, context: Context): Promise<Assessment> {
    const job = { task: 'assess', body: Buffer.from(printJson(object)), ...rest } as const;
    const end = await this.#run(this.#stored, job, policy, { destroyed: false }, context);
    if (typeof end === 'string') throw this.#errorFor(end, 'reviews');
    return valueOf(end);
  }

  stop(): void {
    this.#isStopped = true;
    this.#process?.end('interrupted');
  }

  #run(
    queue: Waiting[],
    job: Job,
    policy: Policy,
    response: Waiting['response'],
    context?: Context,
  ): Promise<Result | Breakdown> {
    return new Promise((finish) => {
      queue.push({
        job,
        policy,
        response,
        context,
        finish,
        namespace: namespaceIn(job.body),
        starts: 0,
      });
      if (!this.#isWorking) void this.#work();
      else if (job.task === 'review') this.#preemptDryRun();
    });
  }

  #preemptDryRun(): void {
    const process = this.#process;
    if (process?.purpose !== 'dry-runs') return;
    this.#preemptionTimer ??= setTimeout(() => process.end('preempted'), PATIENCE_WITH_DRY_RUN);
  }

  async #work(): Promise<void> {
    this.#isWorking = true;
    clearTimeout(this.#idleTimer);
    for (;;) {
      const next =
        this.#urgent.shift() ??
        this.#reviews.shift() ??
        this.#dryRuns.shift() ??
        this.#stored.shift();
      if (!next) break;
      next.starts++;
      const end = await this.#execute(next).catch(() => 'not-started' as const);
      clearTimeout(this.#preemptionTimer);
      this.#preemptionTimer = undefined;
      if (end === 'preempted' && next.starts < MAX_DRY_RUN_STARTS) this.#dryRuns.unshift(next);
      else next.finish(end);
      this.#sendToBack(next.namespace);
    }
    this.#isWorking = false;
    this.#idleTimer = setTimeout(() => this.#process?.end('interrupted'), IDLE_TIME).unref();
  }

  /** Namespaces take turns, so that one with many costly reviews holds up no other for long. */
  #sendToBack(namespace: string): void {
    const rank = (waiting: Waiting): number => Number(waiting.namespace === namespace);
    this.#reviews.sort((a, b) => rank(a) - rank(b));
  }

  async #execute({ job, policy, response, context }: Waiting): Promise<Result | Breakdown> {
    if (this.#isStopped || response.destroyed) return 'interrupted';
    const purpose = job.task === 'review' || job.task === 'assess' ? 'reviews' : 'dry-runs';
    if (this.#process?.purpose !== purpose || this.#process.hasEnded) {
      this.#process?.end('interrupted');
      this.#process = new LaneProcess(purpose, this.#heapMib[purpose], this.options);
    }
    return this.#process.run(job, policy, timeFor(job), context);
  }

  #errorFor(breakdown: Breakdown, purpose: Purpose): InputError {
    const work = purpose === 'reviews' ? 'review' : 'dry run';
    const advice = purpose === 'reviews' ? '' : '; send fewer objects at a time, or simpler rules';
    switch (breakdown) {
      case 'not-started':
        return httpError(503, `the server is too busy to start a ${work}`);
      case 'out-of-time': {
        const limit = purpose === 'reviews' ? "the request's time" : `${LIMITS.seconds} s`;
        return httpError(422, `the ${work} took more than ${limit}${advice}`);
      }
      case 'out-of-memory': {
        const limit = `${this.#heapMib[purpose]} MiB`;
        return httpError(422, `the ${work} needs more than ${limit} of memory${advice}`);
      }
      case 'preempted':
        return httpError(503, 'the server is busy with costly reviews; try again');
      case 'interrupted':
        return httpError(503, `the ${work} was interrupted; try again`);
      case 'fault':
        return httpError(500, 'internal error');
    }
  }
}

function timeFor(job: Job): number {
  if (job.task === 'review') return Math.max(job.dueAt - Date.now(), 0) + OVERTIME;
  return job.task === 'assess' ? TIME_TO_ASSESS + OVERTIME : LIMITS.seconds * 1000;
}

/** The API server writes a review's namespace near its start. A wrong guess costs only fairness. */
function namespaceIn(body: Buffer): string {
  return /"namespace":"([^"]*)"/.exec(body.toString('latin1', 0, 2048))?.[1] ?? '';
}
