import { differences, type Difference } from '../../document/diff.ts';
import { InputError, limitError } from '../../document/errors.ts';
import { MAX_DEPTH, type Json } from '../../document/json.ts';
import { sizeOf } from '../../document/measure.ts';

const MIB = 1024 * 1024;
/** etcd refuses more than this. */
const STORABLE = 1.5 * MIB;
/** For an object that is past that already, such as a large file's. */
const MAX_GROWTH = 10 * MIB;

/**
 * Keeps rules from growing one object too large. It adds up their growth, and measures only near
 * the limit.
 */
export class SizeLimit {
  constructor(
    private readonly original: Json,
    /** A size that the object is known not to be above. */
    private bound: number | undefined,
  ) {}

  check(
    before: Json,
    after: Json,
    changes: readonly Difference[] = differences(before, after),
  ): void {
    let growth = 0;
    for (const { location, after: added } of changes) {
      if (added === undefined || growth > MAX_GROWTH) continue;
      growth += String(location.at(-1)).length + 4 + sizeOf(added, MAX_GROWTH, location.length);
    }
    if (growth === Infinity) {
      throw new InputError(`it nests the object more than ${MAX_DEPTH} levels deep`);
    }
    this.bound = (this.bound ?? sizeOf(this.original, STORABLE)) + growth;
    if (this.bound <= STORABLE) return;

    const wasStorable = sizeOf(before, STORABLE) <= STORABLE;
    if (wasStorable && sizeOf(after, STORABLE) > STORABLE) {
      throw limitError('it grows the object past 1.5 MiB, which a cluster cannot store');
    }
    if (growth > MAX_GROWTH) throw limitError('it grows the object by more than 10 MiB');
  }
}
