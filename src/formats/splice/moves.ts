import { alignLists } from '../../document/align.ts';
import { equal, field, type Json, type JsonList } from '../../document/json.ts';
import { printJson } from '../json.ts';

/** One step from an old list to a new one, with the element's positions in each. */
export type ListStep =
  | { readonly type: 'keep'; readonly from: number; readonly to: number }
  | { readonly type: 'remove'; readonly from: number }
  | { readonly type: 'add'; readonly to: number }
  /** A moved element leaves one place, and arrives at another. */
  | { readonly type: 'leave'; readonly from: number }
  | { readonly type: 'arrive'; readonly from: number; readonly to: number };

/** The steps that lead from one list to another, in order. An element is known again if moved. */
export function listSteps(before: JsonList, after: JsonList): ListStep[] {
  const pairs = alignLists(before, after);
  const unsure = pairs.filter(([from, to]) => !isSame(before[from ?? -1], after[to ?? -1]));
  const gone = new Map<string, number[]>();
  for (const [from] of unsure.toReversed()) {
    if (from === undefined) continue;
    const identity = identityOf(before[from]!);
    if (!gone.has(identity)) gone.set(identity, []);
    gone.get(identity)!.push(from);
  }
  const origins = new Map<number | undefined, number>();
  for (const [, to] of gone.size > 0 ? unsure : []) {
    const from = to === undefined ? undefined : gone.get(identityOf(after[to]!))?.pop();
    if (from !== undefined) origins.set(to, from);
  }

  const moved = new Set(origins.values());
  const steps: ListStep[] = [];
  for (const [from, to] of pairs) {
    const origin = origins.get(to);
    if (from !== undefined && to !== undefined && !moved.has(from) && origin === undefined) {
      steps.push({ type: 'keep', from, to });
      continue;
    }
    if (from !== undefined) steps.push({ type: moved.has(from) ? 'leave' : 'remove', from });
    if (to === undefined) continue;
    steps.push(origin === undefined ? { type: 'add', to } : { type: 'arrive', from: origin, to });
  }
  return steps;
}

/** An element is known by its name, and one without a name by all that it holds. */
function identityOf(element: Json): string {
  const name = field(element, 'name');
  return name === undefined ? printJson(element) : `name ${printJson(name)}`;
}

function isSame(a: Json | undefined, b: Json | undefined): boolean {
  const name = field(a, 'name');
  return name === undefined ? equal(a, b) : equal(name, field(b, 'name'));
}
