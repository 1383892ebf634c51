import { counterpart } from '../../document/counterpart.ts';
import { equal, valueAt, type Json } from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import { placesOfDefaults } from '../../kubernetes/default-values.ts';
import { newViolations, type Violation } from '../../kubernetes/validation/index.ts';
import { put } from '../guards/restore.ts';
import { settle, type Settled } from '../run/settle.ts';
import { admittedOf } from '../run/task.ts';
import { hasChanged, withFailure, type Turn } from '../run/turn.ts';

/** A settled object, and the reasons that the rules gave the API server to refuse it. */
export interface Trial {
  readonly settled: Settled;
  readonly violations: readonly Violation[];
}

/** Checks a settled object. What only rules with `serverChecks: false` bring in does not count. */
export function trialOf(settled: Settled): Trial {
  const trial = check(settled);
  if (trial.violations.length === 0) return trial;
  const unchecked = settled.turns.filter((turn) => hasChanged(turn) && !turn.rule.serverChecks);
  if (unchecked.length === 0) return trial;
  const { violations } = check(settledWithout(settled, unchecked));
  const reasons = new Set(violations.map(({ reason }) => reason));
  return { ...trial, violations: trial.violations.filter(({ reason }) => reasons.has(reason)) };
}

/** Settles the object anew, as if the rules of these turns had failed too. */
export function settledWithout(settled: Settled, turns: readonly Turn[]): Settled {
  const failed = new Map(settled.failed);
  for (const turn of turns) failed.set(turn.rule, withFailure(turn, undefined));
  return settle([settled.firstTask], failed)[0]!;
}

/** At admission, a value that the API server filled in gives way to a rule that contradicts it. */
function check(settled: Settled): Trial {
  const { task } = settled;
  const { original } = task;
  if (settled.document === original) return { settled, violations: [] };
  const admitted = admittedOf(task);
  let { document } = settled;
  let violations = newViolations(original, document, admitted);
  if (violations.length === 0 || !task.options.admission) return { settled, violations };

  for (const place of placesOfDefaults(original, admitted)) {
    const location = untouched(original, document, place);
    if (!location || !violations.some((each) => isNear(location, each.location))) continue;
    const without = put(document, location, undefined, original);
    const remaining = newViolations(original, without, admitted);
    if (remaining.length >= violations.length) continue;
    document = without;
    violations = remaining;
  }
  return { settled: { ...settled, document }, violations };
}

/** Where a value of the original is in the document, if no rule has changed it. */
function untouched(original: Json, document: Json, place: Location): Location | undefined {
  const location = counterpart(original, document, place);
  const isSame = location && equal(valueAt(document, location), valueAt(original, place));
  return isSame ? location : undefined;
}

/** A default matters only to violations in the same list element, if it is in one. */
function isNear(place: Location, violation: Location): boolean {
  const index = place.findIndex((step) => typeof step === 'number');
  return index < 0 || violation[index] === place[index];
}
