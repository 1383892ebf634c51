/**
 * Would the API server take this object? Here are the checks that it makes beyond an object's
 * schema. Each is a pure function, and `CHECKS` lists them.
 */
import type { Json } from '../../document/json.ts';
import { follow } from '../../document/location.ts';
import type { Admitted, Check, Violation } from './check.ts';

export type { Admitted, Violation } from './check.ts';

const CHECKS: readonly Check[] = [];

/** Every reason for which the API server would refuse an object. */
export function violationsOf(object: Json, admitted: Admitted): Violation[] {
  return CHECKS.flatMap((check) => check(object, admitted, undefined));
}

/** The violations that `result` has and `sent` had not. It costs little where there are none. */
export function newViolations(sent: Json, result: Json, admitted: Admitted): Violation[] {
  const violations: Violation[] = [];
  for (const check of CHECKS) {
    const found = check(result, admitted, sent);
    if (found.length === 0) continue;
    const earlier = check(sent, admitted, undefined).map(({ location, reason }) => ({
      location: follow(sent, result, location) ?? location,
      reason,
    }));
    violations.push(...withoutEarlier(found, earlier));
  }
  return violations;
}

/** Each earlier violation excuses one: that in its place, or else its like in another element. */
function withoutEarlier(found: readonly Violation[], earlier: readonly Violation[]): Violation[] {
  const unmatched = subtract(earlier, found, inPlace);
  return subtract(subtract(found, earlier, inPlace), unmatched, inAnyElement);
}

const inPlace = ({ location, reason }: Violation): string => JSON.stringify([location, reason]);

const inAnyElement = ({ location, reason }: Violation): string =>
  JSON.stringify([location.filter((step) => typeof step === 'string'), reason]);

function subtract(
  violations: readonly Violation[],
  others: readonly Violation[],
  keyOf: (violation: Violation) => string,
): Violation[] {
  const counts = new Map<string, number>();
  for (const key of others.map(keyOf)) counts.set(key, (counts.get(key) ?? 0) + 1);
  return violations.filter((violation) => {
    const key = keyOf(violation);
    const count = counts.get(key) ?? 0;
    counts.set(key, count - 1);
    return count <= 0;
  });
}
