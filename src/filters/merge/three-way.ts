import {
  asList,
  asMap,
  equal,
  field,
  isList,
  isMap,
  mapElements,
  withField,
} from '../../document/json.ts';
import type { Json, JsonList, JsonMap } from '../../document/json.ts';
import { hasKey, listKeysOf, sameKey } from '../../kubernetes/schema/list-keys.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';

type Node = Json | undefined;

/**
 * Makes in `local` the changes that lead from `base` to `updated`; where both changed a value, the
 * update wins. It cannot be put as a two-way merge, since a patch takes `$patch` for a directive
 * and cannot say "unchanged".
 */
export function mergeThreeWay(base: Node, updated: Node, local: Node, schema?: Schema): Node {
  if (equal(base, updated)) return local;
  if (updated === null) return undefined;
  if (updated === undefined) {
    return isMap(base) && isMap(local) ? localAdditions(base, local, schema) : undefined;
  }
  // What has another type here shares nothing with the base, so it gets the whole update.
  const comparable = local === undefined || (isMap(updated) ? isMap(local) : isList(local));
  if (isMap(updated)) return mergeMaps(comparable ? base : undefined, updated, local, schema);
  if (isList(updated)) return mergeLists(comparable ? asList(base) : [], updated, local, schema);
  return updated;
}

/** What is left of a map that the update removed. */
function localAdditions(base: JsonMap, local: JsonMap, schema: Schema | undefined): Node {
  const rest = mergeMaps(base, {}, local, schema);
  return rest !== local && equal(rest, {}) ? undefined : rest;
}

function mergeMaps(base: Node, updated: JsonMap, local: Node, schema: Schema | undefined): Node {
  const start = asMap(local);
  const merged = Object.keys({ ...updated, ...asMap(base) }).reduce((map, key) => {
    const value = mergeThreeWay(
      field(base, key),
      field(updated, key),
      field(map, key),
      schema?.field(key),
    );
    return withField(map, key, value);
  }, start);
  return merged === start && isMap(base) ? local : merged;
}

function mergeLists(
  base: JsonList,
  updated: JsonList,
  local: Node,
  schema: Schema | undefined,
): Node {
  const lists = [base, updated, asList(local)];
  const keys = listKeysOf(schema, ...lists);
  const same = keys.length > 0 ? (a: Json, b: Json): boolean => sameKey(a, b, keys, schema) : equal;
  const matchIn = (list: JsonList, element: Json): Node =>
    list.find((other) => same(other, element));
  const isKeyed = (list: JsonList): boolean =>
    list.every((each) => hasKey(each, keys) && matchIn(list, each) === each);
  const mergesElements = keys.length > 0 ? lists.every(isKeyed) : schema?.mergesElements;
  if (!mergesElements) return equal(updated, local) ? local : updated;

  const kept = mapElements(asList(local), (element) => {
    const before = matchIn(base, element);
    const after = matchIn(updated, element);
    if (after === undefined) return before === undefined ? element : undefined;
    return mergeThreeWay(before, after, element, schema?.items);
  });
  const added = mapElements(updated, (element) => {
    if (matchIn(kept, element) !== undefined) return undefined;
    // An element that was deleted here and changed there comes back with its key and the changes
    // alone, as in kyaml.
    const changes = mergeThreeWay(matchIn(base, element), element, undefined, schema?.items);
    return isMap(changes)
      ? keys.reduce((map, key) => withField(map, key, field(element, key)), changes)
      : changes;
  });
  if (added.length > 0) return [...kept, ...added];
  return local === undefined && base.length > 0 ? undefined : kept;
}
