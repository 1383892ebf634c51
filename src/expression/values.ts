import { Optional } from '@marcbachmann/cel-js';
import { Duration, UnsignedInt } from '@marcbachmann/cel-js/evaluator';
import { InputError } from '../document/errors.ts';
import {
  field,
  integer,
  isList,
  MAX_DEPTH,
  putField,
  type Json,
  type JsonList,
  type JsonMap,
} from '../document/json.ts';
import { activeBudget } from './budget.ts';

/** A value as CEL holds it: JSON's types with bigints for integers, and timestamps, quantities and the like. */
export type CelValue = unknown;

/** A map whose entries are made when they are read. The library takes it for a Map. */
export abstract class CelMap {
  abstract get(key: CelValue): CelValue;
  abstract keys(): Iterable<CelValue>;

  has(key: CelValue): boolean {
    return this.get(key) !== undefined;
  }

  get size(): number {
    return [...this.keys()].length;
  }

  *[Symbol.iterator](): Iterator<[CelValue, CelValue]> {
    for (const key of this.keys()) yield [key, this.get(key)];
  }

  /** The library types a map by its first entry, and would refuse to join or compare maps that start differently. */
  entries(): Iterator<never> {
    return [][Symbol.iterator]();
  }
}
Object.setPrototypeOf(CelMap.prototype, Map.prototype);

/** Makes a subclass pass the library's check of `constructor`. */
function passAsMap(subclass: abstract new (...args: never[]) => CelMap): void {
  Object.defineProperty(subclass.prototype, 'constructor', { value: Map });
}

/** Part of a document. Nothing is converted until an expression reads it. */
class DocumentMap extends CelMap {
  constructor(readonly source: JsonMap) {
    super();
  }

  get(key: CelValue): CelValue {
    activeBudget().spend(1);
    return typeof key === 'string' ? toCel(field(this.source, key)) : undefined;
  }

  keys(): string[] {
    const keys = Object.keys(this.source);
    activeBudget().spend(keys.length);
    return keys;
  }
}
passAsMap(DocumentMap);

/** A map with given keys, whose values come from a function. */
export class ComputedMap<Key = CelValue> extends CelMap {
  constructor(
    private readonly known: { has(key: Key): boolean; keys(): Iterable<Key> },
    private readonly compute: (key: Key) => CelValue,
  ) {
    super();
  }

  get(key: CelValue): CelValue {
    return this.known.has(key as Key) ? this.compute(key as Key) : undefined;
  }

  keys(): Iterable<Key> {
    return this.known.keys();
  }
}
passAsMap(ComputedMap);

export function mapOf(entries: Iterable<readonly [CelValue, CelValue]>): CelMap {
  const map = new Map(entries);
  return new ComputedMap(map, (key) => map.get(key));
}

const SHORT_LIST = 16;
const longLists = new WeakMap<JsonList, CelValue[]>();

export function toCel(value: Json | undefined): CelValue {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? BigInt(value) : value;
  if (typeof value !== 'object' || value === null) return value;
  if (!isList(value)) return new DocumentMap(value);
  const list = longLists.get(value) ?? value.map(toCel);
  if (list.length > SHORT_LIST) longLists.set(value, list);
  return list;
}

/** A value that CEL has a type for and JSON writes as a string, such as a quantity. */
export abstract class Textual {
  abstract toString(): string;
}

export const formatTime = (time: Date): string => time.toISOString().replace(/\.?0*Z$/, 'Z');
export const formatDuration = ({ seconds, nanos }: Duration): string =>
  `${Number(seconds) + nanos / 1e9}s`;

/** An expression's result as JSON; undefined for an empty optional. */
export function toJson(value: CelValue, depth = 0): Json | undefined {
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return value;
  if (typeof value === 'bigint') return integer(value);
  if (typeof value === 'number' && Number.isFinite(value)) return value || 0;
  if (value instanceof DocumentMap) return value.source;
  if (depth > MAX_DEPTH)
    throw new InputError(`the result is nested more than ${MAX_DEPTH} levels deep`);
  if (Array.isArray(value)) {
    activeBudget().spend(1 + value.length);
    return value
      .map((element) => toJson(element, depth + 1))
      .filter((element) => element !== undefined);
  }
  if (value instanceof CelMap) {
    const map: Record<string, Json> = {};
    for (const [key, entry] of value) {
      activeBudget().spend(1);
      const json = toJson(entry, depth + 1);
      if (json !== undefined) putField(map, String(key), json);
    }
    return map;
  }
  if (value instanceof Optional) return value.hasValue() ? toJson(value.value(), depth) : undefined;
  if (value instanceof UnsignedInt) return integer(value.valueOf());
  if (value instanceof Date) return formatTime(value);
  if (value instanceof Duration) return formatDuration(value);
  if (value instanceof Uint8Array) return Buffer.from(value).toString('base64');
  if (value instanceof Textual) return value.toString();
  throw new InputError('the result has no JSON form');
}

/** Charges for handling a value whole. A document's maps charge for themselves as they are read. */
export function spendOn(value: CelValue): void {
  if (typeof value === 'string' || value instanceof Uint8Array)
    return activeBudget().spendOnText(value.length);
  if (value instanceof Optional) return value.hasValue() ? spendOn(value.value()) : undefined;
  if (Array.isArray(value)) {
    activeBudget().spend(value.length / 2);
    for (const element of value) spendOn(element);
  } else if (value instanceof ComputedMap) {
    for (const key of value.keys()) spendOn([key, value.get(key)]);
  }
}
