import { valueAt } from '../../document/json.ts';
import type { Difference } from '../../document/diff.ts';
import { update } from '../../document/walk.ts';
import { workloadKind, type Request } from '../request.ts';
import type { Guard } from './guard.ts';

/** What the API server derives from a field of a Pod's spec. It derives them anew once cleared. */
const DERIVED = new Map<unknown, readonly string[]>([
  ['priorityClassName', ['priority', 'preemptionPolicy']],
  ['runtimeClassName', ['overhead']],
]);

/** An environment variable has one of these. Where it gets both, the rule's wins. */
const RIVALS = new Map<unknown, readonly string[]>([
  ['value', ['valueFrom']],
  ['valueFrom', ['value']],
]);

/** Clears what a rule's change contradicts, and the API server would therefore refuse. */
export const clearDerivedFields: Guard = ({ result, changes }, { request }) => {
  let cleared = result;
  for (const change of changes) {
    for (const key of contradictedBy(change, request) ?? []) {
      const place = [...change.location.slice(0, -1), key];
      const isTheRules = changes.some((other) => other.location.join() === place.join());
      if (isTheRules || valueAt(cleared, place) === undefined) continue;
      cleared = update(cleared, place, () => undefined);
    }
  }
  if (cleared === result) return undefined;
  return { result: cleared, reason: 'a field that contradicts the change is cleared' };
};

/** The keys beside a changed field that cannot stay. */
function contradictedBy(change: Difference, request: Request): readonly string[] | undefined {
  const { location, before, after } = change;
  if (location.at(-3) === 'env' && !before && after && workloadKind(request)) {
    return RIVALS.get(location.at(-1));
  }
  const isOfPod =
    location.length === 2 && location[0] === 'spec' && workloadKind(request) === 'Pod';
  return isOfPod ? DERIVED.get(location[1]) : undefined;
}
