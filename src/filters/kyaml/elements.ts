import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import { equal, holds, isList, isScalar, mapElements, valueAt } from '../../document/json.ts';
import type { Json, JsonList } from '../../document/json.ts';
import { keyedValue } from '../../document/path.ts';
import { hasKey, listKeysOf, sameKey } from '../../kubernetes/schema/list-keys.ts';
import { compiled, fields } from '../options.ts';
import { listValue, value } from '../value.ts';
import { eachNode, listAt, type NodeFilter, type Visited } from './node-filter.ts';
import { spelling, textOf } from './scalars.ts';

/** Picks elements of a list. */
export type ElementTest = (element: Json, index: number, list: JsonList) => boolean;

/**
 * Lets a filter that picks an element pick one of PathMatcher's matches, which kyaml hands on as a
 * list.
 */
export const orAmongMatches =
  (test: ElementTest, filter: NodeFilter): NodeFilter =>
  (selection, step) => {
    const { document, nodes, areMatches } = selection;
    const matches = areMatches ? nodes.map((location) => valueAt(document, location)!) : [];
    if (matches.every(isList)) return filter(selection, step);
    const index = matches.findIndex(test);
    return { document, nodes: index < 0 ? [] : [nodes[index]!] };
  };

/**
 * Appends an element and hands it on. Rules run again, so one that an earlier pass appended is
 * found instead.
 */
export function appendOnce(list: JsonList, element: Json | undefined): Visited {
  if (element === undefined) return {};
  const index = list.findIndex((other) => holds(other, element));
  return index < 0
    ? { node: [...list, element], next: [list.length] }
    : { node: list, next: [index] };
}

/**
 * Whether each key of an element has its value; the empty key is the element itself. With no
 * values, any will do.
 */
export function hasValues(
  keys: readonly string[],
  values: readonly string[] | undefined,
): ElementTest {
  if (values && keys.length !== values.length) {
    throw new InputError('there must be one value for each key');
  }
  return (element) =>
    keys.every((key, index) => {
      const found = keyedValue(element, key);
      return values ? textOf(found) === values[index] : found !== undefined;
    });
}

const spellings = z.array(spelling).min(1);

/** Hands on the first element that matches. If there is none, `create` is appended. */
export const ElementMatcher = compiled(
  fields({
    keys: spellings,
    values: spellings,
    name: spelling,
    value: spelling,
    noValue: z.boolean(),
    create: value,
  }).partial(),
  ({
    name = '',
    value,
    keys = [name],
    values = value === undefined ? undefined : [value],
    noValue = false,
    create,
  }) => {
    if (noValue === (values !== undefined)) {
      throw new InputError('ElementMatcher needs either "values" or "noValue: true"');
    }
    const test = hasValues(keys, values);
    const first = eachNode((node, place) => {
      const list = listAt(node, place);
      const index = list.findIndex(test);
      return index < 0
        ? appendOnce(list, create?.(place.document, place.scope))
        : { next: [index] };
    });
    return orAmongMatches(test, first);
  },
);

/**
 * Replaces the elements that match, or appends; with no element, removes them. Empty elements go
 * too.
 */
export const ElementSetter = compiled(
  fields({
    element: value,
    keys: spellings,
    values: spellings,
    key: spelling,
    value: spelling,
  }).partial(),
  ({
    element,
    key = '',
    value,
    keys = [key],
    values = value === undefined ? undefined : [value],
  }) => {
    if (!values) throw new InputError('ElementSetter needs "values", to find the element by');
    const test = hasValues(keys, values);
    return eachNode((node, place) => {
      const old = listAt(node, place);
      const fresh = element ? element(place.document, place.scope) : null;
      if (fresh === undefined) return {};
      const list = mapElements(old, (each) =>
        each === null || equal(each, {}) ? undefined : each,
      );
      const replaced = mapElements(list, (each, index) =>
        test(each, index, list) ? (fresh ?? undefined) : each,
      );
      if (fresh === null) return replaced === old ? {} : { node: replaced };
      const index = list.findIndex(test);
      return index < 0 ? appendOnce(list, fresh) : { node: replaced, next: [index] };
    });
  },
);

/**
 * Appends elements that are not there yet, and hands on a single one. Scalars count as a run, as
 * `-v 2` is one option.
 */
export const ElementAppender = compiled(fields({ elements: listValue }), (options) =>
  eachNode((node, place) => {
    const { document, scope, location } = place;
    const list = listAt(node, place);
    const elements = options.elements(document, scope) ?? [];
    scope.run.budget.spend((list.length * elements.length) / 4);
    const schema = scope.schema?.at(location);
    const keys = listKeysOf(schema, list, elements);
    const isRun = elements.every(isScalar);
    const indexOf = (element: Json): number =>
      list.findIndex((other, start) => {
        if (isRun) return elements.every((each, offset) => each === list[start + offset]);
        return hasKey(element, keys)
          ? sameKey(other, element, keys, schema)
          : holds(other, element);
      });
    const added = elements.filter((element) => indexOf(element) < 0);
    const [only] = elements;
    const position = (): number => (added.length === 1 ? list.length : indexOf(only!));
    const next = elements.length === 1 ? [position()] : [];
    return added.length > 0 ? { node: [...list, ...added], next } : { next };
  }),
);
