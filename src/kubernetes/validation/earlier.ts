import type { Violation } from './check.ts';

/** Each earlier violation excuses one: that in its place, or else its like in another element. */
export function withoutEarlier(
  found: readonly Violation[],
  earlier: readonly Violation[],
): Violation[] {
  const unmatched = subtract(earlier, found, inPlace);
  return subtract(subtract(found, earlier, inPlace), unmatched, inAnyElement);
}

const inPlace = ({ location, reason, identity }: Violation): string =>
  JSON.stringify([location, identity ?? reason]);

const inAnyElement = ({ location, reason, identity }: Violation): string =>
  JSON.stringify([location.filter((step) => typeof step === 'string'), identity ?? reason]);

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
