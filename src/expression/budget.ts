import { type InputError, limitError } from '../document/errors.ts';

/** What one run of one rule may spend. A unit is about one CEL operation, or 16 characters. */
const COST_LIMIT = 2_000_000;
const UNITS_BETWEEN_CLOCK_READS = 2_000;
const TICKS_BETWEEN_CLOCK_READS = 200;

/** Why a rule failed whose time was up. */
export const OUT_OF_TIME = "it ran out of time before the request's deadline";

/**
 * Is called now and then during costly work, with the units of the operation that is about to run
 * and the time by `performance.now()`. It may throw a limit error to end that work.
 */
export type CostWatcher = (units: number, now: number) => void;

/** Limits the work of a rule, by cost and by the clock. Once it has run out, it stays out. */
export class Budget {
  #spent = 0;
  #nextCheck = UNITS_BETWEEN_CLOCK_READS;
  #ticks = 0;
  #exhausted: InputError | undefined;

  /** @param deadline A time on the clock of `performance.now()`. */
  constructor(
    private readonly deadline: number = Infinity,
    private readonly watcher?: CostWatcher,
  ) {}

  spend(units: number): void {
    this.#spent += units;
    if (this.#spent < this.#nextCheck) return;
    const now = performance.now();
    if (this.#spent > COST_LIMIT) {
      this.#exhausted ??= limitError(`it went past the cost limit of ${COST_LIMIT}`);
    } else if (now > this.deadline) {
      this.#exhausted ??= limitError(OUT_OF_TIME);
    }
    if (this.#exhausted) throw this.#exhausted;
    this.watcher?.(units, now);
    this.#nextCheck = this.#spent + UNITS_BETWEEN_CLOCK_READS;
  }

  /** For the inner loops of work that is paid for already, so that it too ends at the deadline. */
  watchClock(): void {
    this.#ticks++;
    if (this.#ticks % TICKS_BETWEEN_CLOCK_READS !== 0 || performance.now() <= this.deadline) return;
    this.#nextCheck = 0;
    this.spend(0);
  }

  spendOnText(characters: number): void {
    this.spend(characters / 16);
  }
}
