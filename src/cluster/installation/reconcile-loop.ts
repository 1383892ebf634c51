import { setTimeout as sleep } from 'node:timers/promises';

const MIN_BACKOFF = 100;
const MAX_BACKOFF = 10_000;
const MAX_REQUEUE_DELAY = 3_600_000;

/** What `reconcile` returns when only a trigger should run it again. */
export const NO_REQUEUE = Infinity;

/** Brings something in the cluster to its desired state, and returns the time to run again at. */
export type Reconcile = () => number | Promise<number>;

/**
 * Calls `reconcile` whenever it is triggered, never twice at once. A failure is retried with
 * exponential backoff.
 */
export class ReconcileLoop {
  #backoff = MIN_BACKOFF;
  #requeueTimer: NodeJS.Timeout | undefined;
  #isTriggered = false;
  #isRunning = false;

  constructor(
    private readonly reconcile: Reconcile,
    private readonly onError: (error: unknown) => void,
    private readonly signal: AbortSignal,
  ) {}

  trigger(): void {
    this.#isTriggered = true;
    if (!this.#isRunning) void this.#run();
  }

  async #run(): Promise<void> {
    this.#isRunning = true;
    while (this.#isTriggered && !this.signal.aborted) {
      this.#isTriggered = false;
      clearTimeout(this.#requeueTimer);
      try {
        this.#requeueAt(await this.reconcile());
        this.#backoff = MIN_BACKOFF;
      } catch (error) {
        this.onError(error);
        this.#isTriggered = true;
        this.#backoff = Math.min(this.#backoff * 2, MAX_BACKOFF);
      }
      // A pause follows success too, or a controller that undoes each write would cause a storm.
      await sleep(this.#backoff, undefined, { ref: false });
    }
    this.#isRunning = false;
  }

  #requeueAt(time: number): void {
    const delay = Math.max(0, Math.min(time - Date.now(), MAX_REQUEUE_DELAY));
    this.#requeueTimer = setTimeout(() => this.trigger(), delay).unref();
  }
}
