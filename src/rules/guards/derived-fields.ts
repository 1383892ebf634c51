import { valueAt } from '../../document/json.ts';
import { update } from '../../document/walk.ts';
import type { Guard } from './index.ts';
import { workloadKind } from './ownership.ts';

/** What the API server derives from a field of a Pod's spec, and checks against it. It derives them anew once cleared. */
const DERIVED = new Map<unknown, readonly string[]>([
  ['priorityClassName', ['priority', 'preemptionPolicy']],
  ['runtimeClassName', ['overhead']],
]);

/** An environment variable has one of these. Where a merge gives it both, the one that the rule wrote wins. */
const RIVALS = new Map<unknown, readonly string[]>([
  ['value', ['valueFrom']],
  ['valueFrom', ['value']],
]);

/** Clears what a rule's change contradicts, and the API server would therefore refuse. */
export const clearDerivedFields: Guard = (result, { request }, changes) => {
  for (const { location, before, after } of changes) {
    const isNewSource = location.at(-3) === 'env' && !before && after;
    const isOfPod = location.length === 2 && location[0] === 'spec';
    const stale = (isNewSource ? RIVALS : isOfPod ? DERIVED : undefined)?.get(location.at(-1));
    if (!stale || (isOfPod ? workloadKind(request) !== 'Pod' : !workloadKind(request))) continue;
    for (const key of stale) {
      const place = [...location.slice(0, -1), key];
      const isTheRules = changes.some((other) => other.location.join() === place.join());
      if (!isTheRules && valueAt(result, place) !== undefined)
        result = update(result, place, () => undefined);
    }
  }
  return result;
};
