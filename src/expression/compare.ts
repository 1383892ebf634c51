// Equality and order of values. Both charge as they go, since a list may hold one part many times.
import { printJson } from '../formats/json.ts';
import type { Budget } from './budget.ts';
import { Duration, Timestamp } from './time.ts';
import {
  Bytes,
  entryOf,
  failure,
  isList,
  isMap,
  isUnordered,
  keysOf,
  Optional,
  Textual,
  toJson,
  typeOf,
  TypeValue,
  Uint,
  WholeDouble,
  type AnyMap,
  type List,
  type UnorderedList,
  type Value,
} from './values.ts';

/** CEL's `==`. Numbers are equal whatever their types; other values of different types are not. */
export function equals(a: Value, b: Value, budget: Budget): boolean {
  if (typeof a === 'string') {
    if (typeof b === 'string' && a.length === b.length) budget.spendOnText(a.length);
    return a === b;
  }
  if (a === null || typeof a === 'boolean') return a === b;
  if (isNumber(a)) return isNumber(b) && compareNumbers(a, b) === 0;
  if (isList(a)) return isList(b) && equalLists(a, b, budget);
  if (isMap(a)) return isMap(b) && equalMaps(a, b, budget);
  if (a instanceof Optional && b instanceof Optional) {
    if (a.value === undefined || b.value === undefined) return a.value === b.value;
    return equals(a.value, b.value, budget);
  }
  if (a instanceof Textual && b instanceof Textual && a.type === b.type) {
    const { identity } = a;
    if (typeof identity === 'string') budget.spendOnText(identity.length);
    const other = b.identity;
    if (typeof other === 'string') budget.spendOnText(other.length);
    return identity === other;
  }
  return a instanceof TypeValue && b instanceof TypeValue && a.name === b.name;
}

function equalLists(a: List, b: List, budget: Budget): boolean {
  if (a.length !== b.length) return false;
  budget.spend(a.length / 2);
  if (!isUnordered(a)) return a.every((element, index) => equals(element, b[index]!, budget));
  const byKey = new Map(a.map((element) => [keyIn(a, element, budget), element]));
  return b.every((element) => {
    const counterpart = byKey.get(keyIn(a, element, budget));
    return counterpart !== undefined && equals(counterpart, element, budget);
  });
}

function equalMaps(a: AnyMap, b: AnyMap, budget: Budget): boolean {
  const keys = keysOf(a, budget);
  if (keys.length !== keysOf(b, budget).length) return false;
  return keys.every((key) => {
    const counterpart = entryOf(b, key);
    return counterpart !== undefined && equals(entryOf(a, key)!, counterpart, budget);
  });
}

/** The text by which an unordered list knows an element. */
export function keyIn({ keyFields }: UnorderedList, element: Value, budget: Budget): string {
  const hasKey = keyFields.length > 0 && isMap(element);
  const key = hasKey ? keyFields.map((name) => entryOf(element, name) ?? null) : element;
  const text = printJson(toJson(key, budget) ?? null);
  budget.spendOnText(text.length);
  return text;
}

/** Where a list first holds a value, or -1. */
export function indexIn(list: List, value: Value, budget: Budget): number {
  budget.spend(list.length / 2);
  return list.findIndex((element) => equals(value, element, budget));
}

/** Orders two values: -1 when the first comes first, 0 or 1. */
export function compare(a: Value, b: Value, budget: Budget): number {
  if (isNumber(a) && isNumber(b)) {
    const order = compareNumbers(a, b);
    if (Number.isNaN(order)) throw failure('NaN has no order');
    return order;
  }
  if (typeof a === 'string' && typeof b === 'string') {
    const length = Math.min(a.length, b.length) + 1;
    budget.spendOnText(length);
    return compareText(a.slice(0, length), b.slice(0, length));
  }
  if (typeof a === 'boolean' && typeof b === 'boolean') return orderOf(a, b);
  if (a instanceof Timestamp && b instanceof Timestamp) return orderOf(a.nanos, b.nanos);
  if (a instanceof Duration && b instanceof Duration) return orderOf(a.nanos, b.nanos);
  if (a instanceof Bytes && b instanceof Bytes) {
    budget.spendOnText(Math.min(a.buffer.length, b.buffer.length));
    return a.buffer.compare(b.buffer);
  }
  throw failure(`${typeOf(a)} and ${typeOf(b)} have no order`);
}

/** JavaScript's own order, as -1, 0 or 1; NaN if there is none. */
export function orderOf<T extends number | bigint | string | boolean>(a: T, b: T): number {
  if (a < b) return -1;
  if (a > b) return 1;
  return a >= b ? 0 : NaN;
}

/** By code point. JavaScript goes by UTF-16 units, which puts emoji before U+E000 to U+FFFF. */
export function compareText(a: string, b: string): number {
  const mayDiffer = /[\ud800-\uffff]/.test(a) && /[\ud800-\uffff]/.test(b);
  return mayDiffer ? Buffer.from(a).compare(Buffer.from(b)) : orderOf(a, b);
}

type AnyNumber = number | bigint | Uint | WholeDouble;

/** Whether a value is an int, a uint or a double. */
export const isNumber = (value: Value): value is AnyNumber =>
  typeof value === 'number' ||
  typeof value === 'bigint' ||
  value instanceof WholeDouble ||
  value instanceof Uint;

/** Integers compare exactly. Beside a double, an integer is rounded to one, as in Kubernetes. */
function compareNumbers(a: AnyNumber, b: AnyNumber): number {
  if (typeof a === 'number' && typeof b === 'number') return orderOf(a, b);
  if (typeOf(a) === 'double' || typeOf(b) === 'double') return orderOf(Number(a), Number(b));
  return orderOf(a.valueOf(), b.valueOf());
}
