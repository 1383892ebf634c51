import { InputError } from '../../document/errors.ts';
import { asList, equal, field, holds, isList, isScalar } from '../../document/json.ts';
import { mapElements, mapValues, withField } from '../../document/json.ts';
import type { Json, JsonList, JsonMap } from '../../document/json.ts';
import type { Budget } from '../../expression/budget.ts';
import { hasKey, listKeysOf } from '../../kubernetes/schema/list-keys.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';

const RETAIN_KEYS = '$retainKeys';
const DELETE_FROM = '$deleteFromPrimitiveList/';
const SET_ORDER = '$setElementOrder/';

/** Whether a key of a patch is one of the directives that kubectl has beside `$patch`. */
export const isKubectlDirective = (key: string): boolean =>
  key.startsWith('$') &&
  (key === RETAIN_KEYS || key.startsWith(DELETE_FROM) || key.startsWith(SET_ORDER));

/** One map of a merge: as it was, its patch, and the schema of both. */
export interface MergedFrom {
  readonly target: JsonMap;
  readonly patch: JsonMap;
  readonly schema: Schema | undefined;
  readonly budget: Budget | undefined;
}

/** Carries out a patch's directives on the map that its other keys have been merged into. */
export function applyDirectives(merged: JsonMap, from: MergedFrom): JsonMap {
  const { patch, budget } = from;
  const changeLists = (
    prefix: string,
    change: (list: JsonList, given: JsonList, name: string) => JsonList,
  ): void => {
    for (const key of Object.keys(patch).filter((each) => each.startsWith(prefix))) {
      const given = listUnder(patch, key);
      const name = key.slice(prefix.length);
      const list = field(merged, name);
      if (!isList(list)) continue;
      budget?.spend((list.length * given.length) / 4);
      merged = withField(merged, name, change(list, given, name));
    }
  };
  changeLists(SET_ORDER, (list, order, name) => setOrder(list, order, name, from));
  changeLists(DELETE_FROM, deleteValues);
  return field(patch, RETAIN_KEYS) === undefined ? merged : retainKeys(merged, patch);
}

function listUnder(patch: JsonMap, directive: string): JsonList {
  const given = patch[directive];
  if (isList(given)) return given;
  throw new InputError(`${directive} takes a list`);
}

/** Drops every key that is not listed. The patch may set only those that are. */
function retainKeys(merged: JsonMap, patch: JsonMap): JsonMap {
  const retained = new Set(listUnder(patch, RETAIN_KEYS));
  for (const [key, value] of Object.entries(patch)) {
    if (value === null || key === '$patch' || isKubectlDirective(key)) continue;
    if (!retained.has(key)) {
      throw new InputError(`${RETAIN_KEYS} lacks "${key}", which the patch sets`);
    }
  }
  return mapValues(merged, (value, key) => (retained.has(key) ? value : undefined));
}

function deleteValues(list: JsonList, values: JsonList, name: string): JsonList {
  if (!values.every(isScalar)) {
    throw new InputError(`${DELETE_FROM}${name} takes single values, not maps or lists`);
  }
  const deleted = new Set<Json>(values);
  return mapElements(list, (element) => (deleted.has(element) ? undefined : element));
}

/**
 * Puts the elements that `order` names in that order. Each of the others stays ahead of the named
 * ones that it was ahead of, as far as that order allows.
 */
function setOrder(list: JsonList, order: JsonList, name: string, from: MergedFrom): JsonList {
  const keys = listKeysOf(from.schema?.field(name), list, order);
  if (keys.length > 0 && !order.every((entry) => hasKey(entry, keys))) {
    throw new InputError(`each element of ${SET_ORDER}${name} needs "${keys[0]}"`);
  }
  // kubectl names a port by its number alone, so only the keys that an entry gives count.
  const names = (entry: Json, element: Json): boolean => {
    if (keys.length === 0) return holds(element, entry);
    const given = keys.filter((key) => field(entry, key) !== undefined);
    return given.every((key) => equal(field(entry, key), field(element, key)));
  };
  const rankOf = (element: Json): number => order.findIndex((entry) => names(entry, element));

  const patched = asList(field(from.patch, name)).filter(
    (element) => field(element, '$patch') === undefined,
  );
  if (order.length > 0 && !isInOrder(patched, order, names)) {
    throw new InputError(`${SET_ORDER}${name} must name the patch's elements, in their order`);
  }

  const placed = list.map((element, position) => ({ element, position, rank: rankOf(element) }));
  const named = placed.filter(({ rank }) => rank >= 0).sort((a, b) => a.rank - b.rank);
  const others = placed.filter(({ rank }) => rank < 0);
  // A new element had no position, so none of the others is ahead of it. But kubectl gives it that
  // of an element that the patch deleted.
  const oldLength = asList(field(from.target, name)).length;
  const result: Json[] = [];
  for (const { element, position } of named) {
    while (position < oldLength && others[0] && others[0].position < position) {
      result.push(others.shift()!.element);
    }
    result.push(element);
  }
  result.push(...others.map(({ element }) => element));
  return result.every((element, index) => element === list[index]) ? list : result;
}

function isInOrder(
  elements: JsonList,
  order: JsonList,
  names: (entry: Json, element: Json) => boolean,
): boolean {
  let found = 0;
  for (const entry of order) {
    if (found < elements.length && names(entry, elements[found]!)) found++;
  }
  return found === elements.length;
}
