// Makes a rule of a draft.
import type { Json, JsonMap } from '../document/json.ts';
import { referencesOf } from '../expression/expression.ts';
import { mentions, substitute, type Cel } from './cel.ts';
import {
  expressionsIn,
  mapComputed,
  mapExpressions,
  OBJECT,
  POD,
  POD_OF_OBJECT,
  type Change,
} from './changes.ts';
import type { Draft } from './draft.ts';
import { collectLoops } from './loops.ts';
import { formatMatch, isAllWorkloads, isImpossible, type Match } from './match.ts';
import {
  overlap,
  readsOf,
  ROOTS,
  trailOf,
  withElement,
  type Origins,
  type Trail,
} from './reads.ts';
import { AT_ROOT, formatData, grouped, pathsAt, stepsFor } from './steps.ts';

/** The fields of a rule, below its name. */
export function ruleFor(draft: Draft): JsonMap {
  // Variables see the object as the rule found it, which is what the first mutation needs too.
  const atStart = (cel: Cel): Cel =>
    mentions(cel, POD) ? substitute(cel, POD, draft.addVariable('pod', POD_OF_OBJECT)) : cel;
  const format = (match: Match): JsonMap =>
    formatMatch({ ...match, if: match.if && atStart(match.if) });

  const pipeline = draft.mutations.flatMap((mutation, at) => {
    const changes = collectLoops(mutation);
    return stepsWithSnapshots(at === 0 ? mapExpressions(changes, atStart) : changes);
  });
  const match = { kinds: ['*'], ...format(draft.match) };
  const exclude = draft.exclude.filter((each) => !isImpossible(each)).map(format);
  if (isAllWorkloads(draft.match)) {
    match.kinds = ['$workloads'];
    exclude.push({ kinds: ['PodTemplate'] });
  }
  const lookups = new Map<string, Json>();
  for (const [name, lookup] of draft.lookups) {
    lookups.set(name, formatData(mapComputed(lookup, atStart)));
  }
  const variables = new Map<string, Cel>();
  for (const [name, cel] of draft.variables) variables.set(name, atStart(cel));

  const used = namesUsedBy([match, exclude, pipeline], { variables, lookups });
  const named = (group: string, values: ReadonlyMap<string, Json>): JsonMap => {
    const entries = [...values].filter(([name]) => used.has(`${group}.${name}`));
    return entries.length > 0 ? { [group]: Object.fromEntries(entries) } : {};
  };
  return {
    match,
    ...(exclude.length > 0 && { exclude: exclude.length === 1 ? exclude[0]! : exclude }),
    ...(draft.onError === 'deny' && { onError: 'deny' }),
    ...(draft.existing && { existing: draft.existing }),
    ...named('lookups', lookups),
    ...named('variables', variables),
    pipeline,
  };
}

/** The variables and look-ups that some parts of a rule need, directly or through each other. */
function namesUsedBy(parts: Json, groups: Record<string, ReadonlyMap<string, Json>>): Set<string> {
  const used = new Set<string>();
  const visit = (part: Json | undefined): void => {
    if (typeof part === 'object') Object.values(part ?? {}).forEach(visit);
    if (typeof part !== 'string') return;
    for (const { name, field = '' } of referencesOf(part)) {
      if (!Object.hasOwn(groups, name) || used.has(`${name}.${field}`)) continue;
      used.add(`${name}.${field}`);
      visit(groups[name]!.get(field));
    }
  };
  visit(parts);
  return used;
}

/** A step sees what earlier steps wrote, and a mutation does not. `as` keeps what it began with. */
function stepsWithSnapshots(changes: readonly Change[]): JsonMap[] {
  const snapshots: [root: string, at: string, name: string][] = [];
  if (readsOwnWrites(changes, ROOTS, [])) snapshots.push([OBJECT, '$', 'original']);
  if (expressionsIn(changes).some((cel) => mentions(cel, POD))) {
    snapshots.push([POD, '$pod', 'podTemplate']);
  }

  const renamed = mapExpressions(changes, (cel) =>
    snapshots.reduce((source, [root, , name]) => substitute(source, root, name), cel),
  );
  const innermost = snapshots.at(-1)?.[0];
  const steps = stepsFor(renamed, innermost ? pathsAt(innermost) : AT_ROOT);
  return snapshots.reduceRight((inner, [, at, as]) => [grouped({ at, as }, inner)], steps);
}

/** Whether an expression reads, through `object`, what an earlier change has put in `written`. */
function readsOwnWrites(changes: readonly Change[], origins: Origins, written: Trail[]): boolean {
  const isStale = (cel: Cel): boolean =>
    readsOf(cel, new Map([[OBJECT, []]])).some((read) =>
      written.some((each) => overlap(read, each)),
    );
  return changes.some((change) => {
    if ('when' in change) {
      return isStale(change.when) || readsOwnWrites(change.changes, origins, written);
    }
    if ('each' in change) {
      const inside = withElement(origins, change.each, change.place);
      // The second element's turn comes after all that was written for the first.
      return [1, 2].some(() => readsOwnWrites(change.changes, inside, written));
    }
    if (expressionsIn([change]).some(isStale)) return true;
    if (change.verb !== 'deny') written.push(trailOf(change.place, origins) ?? []);
    return false;
  });
}
