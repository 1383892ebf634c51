import { performance } from 'node:perf_hooks';

/** In milliseconds. No job starts later than this in a batch. */
const BATCH_TIME = 2;
/** The pause before each slow job, in which new connections can shake hands and send requests. */
const PAUSE_BEFORE_SLOW_JOB = 5;
/** A slow job that has waited this long gets every other turn, whatever else is waiting. */
const LONG_WAIT = 200;
/** How many waiting jobs are prepared in a row. */
const PREPARED_TOGETHER = 8;

interface Entry {
  prepare: (() => void) | undefined;
  readonly start: () => void;
  readonly rank: number;
}

/**
 * Orders the work of the main thread. Quick jobs run in batches, between which the event loop reads
 * and writes: back to back, they find their code in the processor's caches. Slow jobs run one at a
 * time, after the quick ones.
 */
export class WorkQueue {
  readonly #quick: Entry[] = [];
  readonly #slow: { readonly start: () => void; readonly queuedAt: number }[] = [];
  #isTurnOfOldest = false;

  /**
   * Runs a job after those of a lower or equal rank. Gives its result once its batch is done.
   * `prepare` is a brief first part that the job would otherwise do itself.
   */
  run<T>(job: () => T | Promise<T>, rank: number, prepare?: () => void): Promise<T> {
    if (this.#quick.length === 0) setImmediate(this.#runBatch);
    return new Promise((resolve, reject) => {
      const position = this.#quick.findLastIndex((entry) => entry.rank <= rank) + 1;
      this.#quick.splice(position, 0, { prepare, start: settling(job, resolve, reject), rank });
    });
  }

  /**
   * Runs a slow job. The newest goes first, so that a job which is here by bad luck, such as a
   * garbage collection, does not wait for a whole backlog.
   */
  runSlow<T>(job: () => T): Promise<T> {
    if (this.#slow.length === 0) setTimeout(this.#runSlowJob, PAUSE_BEFORE_SLOW_JOB);
    return new Promise((resolve, reject) => {
      this.#slow.push({ start: settling(job, resolve, reject), queuedAt: performance.now() });
    });
  }

  readonly #runBatch = (): void => {
    const end = performance.now() + BATCH_TIME;
    do {
      if (this.#quick[0]!.prepare) this.#prepareNext();
      this.#quick.shift()!.start();
    } while (this.#quick.length > 0 && performance.now() < end);
    if (this.#quick.length > 0) setImmediate(this.#runBatch);
  };

  #prepareNext(): void {
    for (const entry of this.#quick.slice(0, PREPARED_TOGETHER)) {
      try {
        entry.prepare?.();
      } catch {
        // The job meets the same error, and reports it.
      }
      entry.prepare = undefined;
    }
  }

  readonly #runSlowJob = (): void => {
    const isOverdue = performance.now() - this.#slow[0]!.queuedAt > LONG_WAIT;
    this.#isTurnOfOldest = isOverdue && !this.#isTurnOfOldest;
    if (this.#isTurnOfOldest) this.#slow.shift()!.start();
    else if (this.#quick.length === 0) this.#slow.pop()!.start();
    if (this.#slow.length > 0) setTimeout(this.#runSlowJob, PAUSE_BEFORE_SLOW_JOB);
  };
}

function settling<T>(
  job: () => T | Promise<T>,
  resolve: (result: T | Promise<T>) => void,
  reject: (error: unknown) => void,
): () => void {
  return () => {
    try {
      resolve(job());
    } catch (error) {
      reject(error);
    }
  };
}
