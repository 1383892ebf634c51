// A rule's `at` loops only over the object's own lists, and is for writing to their elements. What
// a policy's loop writes anywhere else becomes one write of a value that CEL collects.
import * as cel from './cel.ts';
import type { Cel } from './cel.ts';
import {
  Computed,
  dataAsCel,
  expressionsIn,
  indexName,
  isDataList,
  isDataMap,
  optionalAt,
  when,
  type Change,
  type Each,
  type Key,
  type Write,
} from './changes.ts';
import { refuse } from './draft.ts';

/** The same changes with no computed keys, and no loops but those that `at` can make. */
export const collectLoops = (changes: readonly Change[]): Change[] =>
  changes.flatMap((change) => {
    if ('verb' in change) return withoutComputedKeys(change);
    const inner = collectLoops(change.changes);
    if ('when' in change) return when(change.when, inner);
    return [
      ...collect(change, outside(inner, change), 'true'),
      ...loop(change, inside(inner, change)),
    ];
  });

const loop = (each: Each, changes: readonly Change[]): Change[] =>
  changes.length > 0 ? [{ ...each, changes }] : [];

/** The changes that write to the loop's element, or those that do not. */
function filtered(changes: readonly Change[], keep: (from: string) => boolean): Change[] {
  return changes.flatMap((change) => {
    if ('when' in change) return when(change.when, filtered(change.changes, keep));
    return keep(change.place!.from) ? [change] : [];
  });
}

const inside = (changes: readonly Change[], { each }: Each): Change[] =>
  filtered(changes, (from) => from === each);

const outside = (changes: readonly Change[], { each }: Each): Change[] =>
  filtered(changes, (from) => from !== each);

/** A write under a key that is computed is a merge of a map that is computed. */
function withoutComputedKeys(write: Write): Change[] {
  const { verb, place, value } = write;
  const at = place.keys.findIndex((key) => key instanceof Computed);
  if (at < 0) return [write];
  const isScalarSet = verb === 'set' && !isDataMap(value);
  const isSupported = isScalarSet || ['merge', 'default', 'remove'].includes(verb);
  if (!isSupported || place.keys.slice(at).some((key) => typeof key === 'number')) {
    refuse('a path that is computed can only lead to an entry of a map');
  }
  const wrap = (inner: Cel, key: Key): Cel => cel.mapOf([[dataAsCel(key), inner]]);
  const map = place.keys.slice(at).reduceRight(wrap, verb === 'remove' ? 'null' : dataAsCel(value));
  const parent = { from: place.from, keys: place.keys.slice(0, at) };
  const condition = verb === 'default' ? cel.not(cel.hasValue(optionalAt(place))) : 'true';
  return when(condition, [{ verb: 'merge', place: parent, value: new Computed(map) }]);
}

function collect(each: Each, changes: readonly Change[], condition: Cel): Change[] {
  return changes.flatMap((change) => {
    if ('when' in change) return collect(each, change.changes, cel.and(condition, change.when));
    // The order of two loops does not matter to the element that the inner one writes to.
    if ('each' in change) return loop(change, collect(each, change.changes, condition));
    if (expressionsIn([change]).some((source) => usesLoop(source, each))) {
      return [{ ...change, value: new Computed(collectedValue(each, change, condition)) }];
    }
    if (condition === 'true') return when(`size(${each.list}) > 0`, [change]);
    return when(cel.call(each.list, 'exists', ...variablesFor(each, condition), condition), [
      change,
    ]);
  });
}

const usesLoop = (source: Cel, { each }: Each): boolean =>
  cel.mentions(source, each) || cel.mentions(source, indexName(each));

function variablesFor({ each }: Each, ...sources: Cel[]): string[] {
  const needsIndex = sources.some((source) => cel.mentions(source, indexName(each)));
  return needsIndex ? [indexName(each), each] : [each];
}

/** One value that does what writing a value for each element in turn does. */
function collectedValue(each: Each, { verb, value, options }: Write, condition: Cel): Cel {
  const filter = condition === 'true' ? [] : [condition];
  const mapped = (body: Cel): Cel => {
    const variables = variablesFor(each, condition, body);
    const macro = variables.length === 1 ? 'map' : 'transformList';
    return cel.call(each.list, macro, ...variables, ...filter, body);
  };
  const position = options?.position;
  const body = dataAsCel(value);
  if (verb === 'ensure' || verb === 'patch' || position !== undefined) {
    const only = isDataList(value) && value.length === 1 ? value[0] : undefined;
    if (verb === 'merge' && isDataMap(only) && typeof only['name'] === 'string') {
      refuse('a loop that merges into one and the same list element cannot be translated');
    }
    const isBackwards = (position === 'first') !== (each.descending ?? false);
    const parts = mapped(only === undefined ? body : dataAsCel(only));
    const ordered = isBackwards ? cel.call(parts, 'reverse') : parts;
    return only === undefined ? cel.call(ordered, 'flatten') : ordered;
  }
  if (verb === 'merge') {
    return cel.call(
      each.list,
      'transformMapEntry',
      indexName(each.each),
      each.each,
      ...filter,
      body,
    );
  }
  if (verb === 'rewrite') refuse('a loop that rewrites one string again cannot be translated');
  // The write that is made last wins, but among defaults the one that is made first.
  const firstWins = (verb === 'default') !== (each.descending ?? false);
  return cel.call(mapped(body), firstWins ? 'first' : 'last');
}
