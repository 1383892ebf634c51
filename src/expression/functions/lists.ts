import type { Budget } from '../budget.ts';
import { compare, equals, indexIn, isNumber } from '../compare.ts';
import { Duration } from '../time.ts';
import {
  double,
  failure,
  int,
  isList,
  keysOf,
  Optional,
  typeOf,
  uint,
  Uint,
  type AnyMap,
  type Int,
  type List,
  type Value,
} from '../values.ts';
import type { Context, Library } from './library.ts';

/** In a list, NaN is neither less nor greater than another number, where `<` would fail. */
const order = (a: Value, b: Value, budget: Budget): number =>
  Number.isNaN(a) || Number.isNaN(b) ? 0 : compare(a, b, budget);

/** The least element for the sign -1, and the greatest for 1. */
export function extreme(list: List, sign: number, { budget }: Context): Value {
  const [first] = list;
  if (first === undefined) throw failure('an empty list has no least or greatest element');
  requireOrder(first, budget);
  return list.reduce((best, each) => (order(each, best, budget) === sign ? each : best));
}

/** Fails for a value of a type that has no order, even where there is nothing to compare it to. */
function requireOrder(value: Value | undefined, budget: Budget): void {
  if (value !== undefined && !isNumber(value)) compare(value, value, budget);
}

function isSorted(list: List, { budget }: Context): boolean {
  requireOrder(list[0], budget);
  return list.every((each, index) => index === 0 || order(list[index - 1]!, each, budget) <= 0);
}

/** The elements in the order of their keys. */
export function sortByKeys(list: List, keys: List, budget: Budget): List {
  requireOrder(keys[0], budget);
  const positions = [...list.keys()].sort((a, b) => {
    budget.spend(1 / 16);
    return order(keys[a]!, keys[b]!, budget);
  });
  return positions.map((position) => list[position]!);
}

function sum(list: List): Value {
  if (list.every((each) => typeOf(each) === 'int')) {
    return (list as Int[]).reduce((total, each) => int(BigInt(total) + BigInt(each)), 0);
  }
  if (list.every((each) => each instanceof Uint)) {
    return list.reduce((total, each) => uint(total.value + each.value));
  }
  if (list.every((each) => each instanceof Duration)) {
    return list.reduce((total, each) => new Duration(total.nanos + each.nanos));
  }
  // Ints may stand among doubles, since an object's 2.0 is read as the int 2.
  if (!list.every(isNumber)) throw failure('sum needs numbers or durations');
  return double(list.reduce((total: number, each) => total + Number(each), 0));
}

function slice(list: List, start: Int, end: Int): List {
  if (start < 0 || start > end || end > list.length) throw failure('the slice is out of range');
  return list.slice(Number(start), Number(end));
}

function flatten(list: List, depth: Int, context: Context): List {
  if (depth < 0) throw failure('the depth to flatten is negative');
  const flat: Value[] = [];
  const add = (elements: List, levels: number): void => {
    context.budget.spend(elements.length / 2);
    for (const element of elements) {
      if (levels > 0 && isList(element)) add(element, levels - 1);
      else flat.push(element);
    }
  };
  add(list, Number(depth));
  return flat;
}

function distinct(list: List, { budget }: Context): List {
  const kept: Value[] = [];
  for (const element of list) {
    if (indexIn(kept, element, budget) < 0) kept.push(element);
  }
  return kept;
}

function range(length: Int, { budget }: Context): List {
  budget.spend(Math.max(Number(length), 0));
  const list: number[] = [];
  for (let index = 0; index < length; index++) list.push(index);
  return list;
}

/** The value of what must be an optional; undefined if it is empty. */
export function contentOf(optional: Value): Value | undefined {
  if (optional instanceof Optional) return optional.value;
  throw failure(`expected an optional, not ${typeOf(optional)}`);
}

const unwrap = (list: List): List => list.map(contentOf).filter((value) => value !== undefined);

const containsAll = (list: List, wanted: List, { budget }: Context): boolean =>
  wanted.every((each) => indexIn(list, each, budget) >= 0);

const sizeOfMap = (map: AnyMap, { budget }: Context): number => keysOf(map, budget).length;

/** Kubernetes' library for lists, and CEL's extensions for lists and sets. */
export const lists: Library = {
  'size(list): int': (list: List) => list.length,
  '(list).size(): int': (list: List) => list.length,
  'size(map): int': sizeOfMap,
  '(map).size(): int': sizeOfMap,
  '(list).isSorted(): bool': isSorted,
  '(list).sum(): dyn': sum,
  '(list).min(): dyn': (list: List, context: Context) => extreme(list, -1, context),
  '(list).max(): dyn': (list: List, context: Context) => extreme(list, 1, context),
  '(list).indexOf(dyn): int': (list: List, value: Value, { budget }: Context) =>
    indexIn(list, value, budget),
  '(list).lastIndexOf(dyn): int': (list: List, value: Value, { budget }: Context) =>
    list.findLastIndex((element) => equals(element, value, budget)),
  '(list).slice(int, int): list': slice,
  '(list).flatten(): list': (list: List, context: Context) => flatten(list, 1, context),
  '(list).flatten(int): list': flatten,
  '(list).distinct(): list': distinct,
  '(list).reverse(): dyn': (list: List) => list.toReversed(),
  '(list).sort(): list': (list: List, { budget }: Context) => sortByKeys(list, list, budget),
  '(list).first(): optional': (list: List) => new Optional(list[0]),
  '(list).last(): optional': (list: List) => new Optional(list.at(-1)),
  '(list).unwrapOpt(): list': unwrap,
  'optional.unwrap(list): list': unwrap,
  'lists.range(int): list<int>': range,
  'sets.contains(list, list): bool': containsAll,
  'sets.equivalent(list, list): bool': (a: List, b: List, context: Context) =>
    containsAll(a, b, context) && containsAll(b, a, context),
  'sets.intersects(list, list): bool': (a: List, b: List, { budget }: Context) =>
    b.some((each) => indexIn(a, each, budget) >= 0),
};
