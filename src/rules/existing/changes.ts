import { differences, type Difference } from '../../document/diff.ts';
import { equal, valueAt, type Json } from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import { amountOf } from '../../expression/functions/quantity.ts';
import { restartsPods } from '../../kubernetes/rollout.ts';
import type { Rule } from '../rule.ts';
import type { Settled } from '../run/settle.ts';
import { hasChanged } from '../run/turn.ts';

/** One thing that a rule changes in a stored object. */
export interface Change {
  readonly rule: Rule;
  readonly location: Location;
  readonly restartsPods: boolean;
  /** Whether the API server may turn it back into what is stored. Only a dry run can tell. */
  readonly mayBeUndone: boolean;
  /** Whether it would differ on every write, as the time does. It is then no reason to write. */
  readonly isStamp: boolean;
}

/** The changes that last to the result. `later` gives the result of a write a moment later. */
export function changesIn(settled: Settled, later: () => Json): Change[] {
  const { task, document, turns } = settled;
  const stored = task.original;
  if (equal(stored, document)) return [];
  const changing = turns.filter(hasChanged);
  const other = changing.some(({ rule }) => rule.readsRequestDetails) ? later() : document;
  const differsFromResult = (object: Json, location: Location): boolean =>
    !equal(valueAt(object, location), valueAt(document, location));

  return changing.flatMap((turn) =>
    differences(turn.environment.found, turn.document)
      .filter(({ location }) => differsFromResult(stored, lastingPart(location)))
      .map((difference) => ({
        rule: turn.rule,
        location: difference.location,
        restartsPods: restartsPods(stored, difference.location),
        mayBeUndone: mayBeUndone(difference),
        isStamp: difference.before !== undefined && differsFromResult(other, difference.location),
      })),
  );
}

/** An element that comes or goes moves its neighbours, so the whole list is compared. */
function lastingPart(location: Location): Location {
  return typeof location.at(-1) === 'number' ? location.slice(0, -1) : location;
}

const EMPTY: readonly Json[] = [null, false, 0, '', [], {}];

/** The API server fills in defaults, leaves out what is empty, and rewrites quantities. */
function mayBeUndone({ location, before, after }: Difference): boolean {
  if (after === undefined) return typeof location.at(-1) !== 'number';
  if (location[0] === 'stringData' || EMPTY.some((empty) => equal(empty, after))) return true;
  return amountOf(after) !== 0n && amountOf(after) === amountOf(before);
}
