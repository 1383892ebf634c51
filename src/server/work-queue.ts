/** In milliseconds. No job starts later than this in a batch. */
const BATCH_TIME = 2;
/** A job that has waited this long runs alone, since a slow one in its batch could make it miss its deadline. */
const LONG_WAIT = 200;

/**
 * Runs jobs in order, a few at a time, and lets the event loop read and write between batches. Jobs that follow one
 * another find their code in the processor's caches, and a row of slow ones does not keep probes waiting for them all.
 */
export class WorkQueue {
  readonly #jobs: { readonly start: () => void; readonly queuedAt: number }[] = [];

  /** Gives the job's result once its batch is done. */
  run<T>(job: () => Promise<T>): Promise<T> {
    if (this.#jobs.length === 0) setImmediate(this.#runBatch);
    return new Promise((resolve, reject) => {
      this.#jobs.push({
        start: () => void job().then(resolve, reject),
        queuedAt: performance.now(),
      });
    });
  }

  readonly #runBatch = (): void => {
    const end = Math.min(performance.now() + BATCH_TIME, this.#jobs[0]!.queuedAt + LONG_WAIT);
    do this.#jobs.shift()!.start();
    while (this.#jobs.length > 0 && performance.now() < end);
    if (this.#jobs.length > 0) setImmediate(this.#runBatch);
  };
}
