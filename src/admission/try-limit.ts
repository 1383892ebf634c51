import { limitError } from '../document/errors.ts';
import type { CostWatcher } from '../expression/budget.ts';

/** One operation, such as `parse`, cannot be interrupted. This many take some tens of ms. */
const MAX_UNITS_AT_ONCE = 40_000;

/** Ends a try on the main thread when its time is over, or before too large an operation. */
export class TryLimit {
  #isTooLarge = false;
  #hasEnded = false;

  constructor(private readonly isOver: (now: number) => boolean) {}

  /** Whether it met an operation that no amount of time would allow. */
  get isTooLarge(): boolean {
    return this.#isTooLarge;
  }

  /** If so, rules were cut short, and the try's result must be thrown away. */
  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  readonly watchCost: CostWatcher = (units, now) => {
    this.#isTooLarge ||= units > MAX_UNITS_AT_ONCE;
    this.#hasEnded ||= this.#isTooLarge || this.isOver(now);
    if (this.#hasEnded) throw limitError('the try has ended');
  };
}
