/** In milliseconds. No job starts later than this in a batch. */
const BATCH_TIME = 2;

/**
 * Runs jobs in order, a few at a time, and lets the event loop read and write between batches. Jobs that follow one
 * another find their code in the processor's caches, and a row of slow ones does not keep probes waiting for them all.
 */
export class WorkQueue {
  readonly #jobs: (() => void)[] = [];

  /** Gives the job's result once its batch is done. */
  run<T>(job: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.#jobs.push(() => void job().then(resolve, reject)) === 1) setImmediate(this.#runBatch);
    });
  }

  readonly #runBatch = (): void => {
    const end = performance.now() + BATCH_TIME;
    do this.#jobs.shift()!();
    while (this.#jobs.length > 0 && performance.now() < end);
    if (this.#jobs.length > 0) setImmediate(this.#runBatch);
  };
}
