// Every JSON value is a CEL value as it stands, so reading an object converts and wraps nothing.
// A whole number is an int and any other number a double. What JSON lacks is an `Instance`.
import { InputError } from '../document/errors.ts';
import {
  field,
  integer,
  MAX_DEPTH,
  putField,
  type Json,
  type JsonMap,
  type Scalar,
} from '../document/json.ts';
import type { Budget } from './budget.ts';

/** A value as CEL holds it. A plain object holds only JSON; a list may hold any value. */
export type Value = Scalar | List | JsonMap | Instance;
export type List = readonly Value[];
/** An int is a number where that is exact, and else a bigint. */
export type Int = number | bigint;
export type Double = number | WholeDouble;
export type AnyMap = JsonMap | CelMap;

/** What a variable may hold: a Date is a timestamp, and undefined means that there is none. */
export type CelValue = Value | Date | undefined;

/** The error for an operation that failed. It has no stack: a loop may make and drop thousands. */
export function failure(message: string): InputError {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  const error = new InputError(message);
  Error.stackTraceLimit = stackTraceLimit;
  return error;
}

/** A value of a type that JSON does not have. */
export abstract class Instance {
  /** The name that `type()` gives. */
  abstract get type(): string;
}

/** A value that is written to an object as a string, such as a quantity. */
export abstract class Textual extends Instance {
  abstract override toString(): string;

  /** Values of one type are equal when this is. */
  get identity(): string | bigint {
    return this.toString();
  }
}

/** A double such as 2.0, which as a plain number would pass for an int. */
export class WholeDouble extends Instance {
  constructor(readonly value: number) {
    super();
  }

  get type(): string {
    return 'double';
  }

  override valueOf(): number {
    return this.value;
  }
}

/** An unsigned integer of 64 bits. */
export class Uint extends Instance {
  constructor(readonly value: bigint) {
    super();
  }

  get type(): string {
    return 'uint';
  }

  override valueOf(): bigint {
    return this.value;
  }
}

/** The double of this size. `Number()` gives the size back. */
export const double = (value: number): Double =>
  Number.isSafeInteger(value) ? new WholeDouble(value) : value;

/** The int of this size, which must fit in 64 bits. */
export function int(value: bigint): Int {
  if (BigInt.asIntN(64, value) !== value) throw failure('integer overflow');
  return integer(value);
}

/** The uint of this size, which must fit in 64 bits. */
export function uint(value: bigint): Uint {
  if (BigInt.asUintN(64, value) !== value) throw failure('unsigned integer overflow');
  return new Uint(value);
}

/** A sequence of bytes. It is written to an object in base64. */
export class Bytes extends Textual {
  constructor(readonly buffer: Buffer) {
    super();
  }

  get type(): string {
    return 'bytes';
  }

  toString(): string {
    return this.buffer.toString('base64');
  }
}

/** A value, or none. */
export class Optional extends Instance {
  constructor(readonly value: Value | undefined) {
    super();
  }

  get type(): string {
    return 'optional_type';
  }
}

/** The empty optional. */
export const NONE = new Optional(undefined);

/** A type as a value: what `type(1)` and `int` give. */
export class TypeValue extends Instance {
  constructor(readonly name: string) {
    super();
  }

  get type(): string {
    return 'type';
  }
}

/** A map that is not plain JSON. */
export abstract class CelMap extends Instance {
  abstract get(key: Value): Value | undefined;
  abstract keys(): Iterable<Value>;

  get type(): string {
    return 'map';
  }
}

/** A map with given keys, whose values are computed when they are read. */
export class ComputedMap<Key extends string = string> extends CelMap {
  constructor(
    private readonly known: { has(key: Key): boolean; keys(): Iterable<Key> },
    private readonly compute: (key: Key) => CelValue,
  ) {
    super();
  }

  get(key: Value): Value | undefined {
    if (typeof key !== 'string' || !this.known.has(key as Key)) return undefined;
    return this.compute(key as Key) as Value | undefined;
  }

  keys(): Iterable<Key> {
    return this.known.keys();
  }
}

/** A map that an expression builds. Equal numbers are one key, whatever their types. */
export class BuiltMap extends CelMap {
  readonly #entries = new Map<Scalar | undefined, { key: Value; value: Value }>();

  get(key: Value): Value | undefined {
    return this.#entries.get(plainKey(key))?.value;
  }

  keys(): Value[] {
    return Array.from(this.#entries.values(), ({ key }) => key);
  }

  set(key: Value, value: Value): void {
    const plain = plainKey(key);
    if (plain === undefined) throw failure(`a map cannot have a key of type ${typeOf(key)}`);
    this.#entries.set(plain, { key, value });
  }
}

function plainKey(key: Value): Scalar | undefined {
  if (typeof key !== 'object' || key === null) return key;
  if (key instanceof Uint) return integer(key.value);
  if (key instanceof Textual) return `\0${key.type} ${key.identity}`;
  return key instanceof WholeDouble ? key.value : undefined;
}

/** A list whose order means nothing: a set, or with `keyFields` a list of maps known by these. */
export type UnorderedList = List & { readonly keyFields: readonly string[] };

/** A list as a schema's `x-kubernetes-list-type` of `set` or `map` makes it, for `==` and `+`. */
export const unorderedList = (elements: List, keyFields: readonly string[] = []): UnorderedList =>
  Object.assign([...elements], { keyFields });

/** Whether `unorderedList` made a list. */
export const isUnordered = (list: List): list is UnorderedList => 'keyFields' in list;

/** A list is an array. */
export const isList = (value: Value | undefined): value is List => Array.isArray(value);

/** Whether a value is a map of either kind. */
export const isMap = (value: Value | undefined): value is AnyMap =>
  isJsonMap(value) || value instanceof CelMap;

/** Whether a value is a map of plain JSON. */
export const isJsonMap = (value: Value | undefined): value is JsonMap =>
  typeof value === 'object' && value !== null && !isList(value) && !(value instanceof Instance);

/** The name of a value's type. */
export function typeOf(value: Value): string {
  if (typeof value === 'string') return 'string';
  if (typeof value === 'boolean') return 'bool';
  if (typeof value === 'number') return Number.isSafeInteger(value) ? 'int' : 'double';
  if (typeof value === 'bigint') return 'int';
  if (value === null) return 'null_type';
  if (isList(value)) return 'list';
  return value instanceof Instance ? value.type : 'map';
}

/** What a map holds under a key. */
export function entryOf(map: AnyMap, key: Value): Value | undefined {
  if (map instanceof CelMap) return map.get(key);
  return typeof key === 'string' ? field(map, key) : undefined;
}

/** A map's keys, charged by their number. */
export function keysOf(map: AnyMap, budget: Budget): List {
  const keys = map instanceof CelMap ? [...map.keys()] : Object.keys(map);
  budget.spend(keys.length);
  return keys;
}

const ESCAPES: Record<string, string> = { underscores: '__', dot: '.', dash: '-', slash: '/' };

/** The property that a name such as `a__dash__b` stands for in a CRD's validation. */
export const unescapeName = (name: string): string =>
  name.replace(/__(underscores|dot|dash|slash)__/g, (_, word: string) => ESCAPES[word]!);

/** A value as JSON; undefined for an empty optional. A part of an object comes back as itself. */
export function toJson(value: Value, budget: Budget, depth = 0): Json | undefined {
  if (typeof value === 'number' && !Number.isFinite(value)) {
    throw failure('the result has no JSON form');
  }
  if (typeof value !== 'object' || value === null || isJsonMap(value)) return value;
  if (depth > MAX_DEPTH) throw failure(`the result is nested more than ${MAX_DEPTH} levels deep`);
  if (isList(value)) {
    budget.spend(1 + value.length);
    return value
      .map((element) => toJson(element, budget, depth + 1))
      .filter((element) => element !== undefined);
  }
  if (value instanceof CelMap) {
    const map: Record<string, Json> = {};
    for (const key of keysOf(value, budget)) {
      const json = toJson(value.get(key)!, budget, depth + 1);
      if (json !== undefined) {
        putField(map, String(key instanceof Textual ? key : plainKey(key)), json);
      }
    }
    return map;
  }
  if (value instanceof Optional) {
    return value.value === undefined ? undefined : toJson(value.value, budget, depth + 1);
  }
  if (value instanceof WholeDouble) return value.value || 0;
  if (value instanceof Uint) return integer(value.value);
  if (value instanceof Bytes) budget.spendOnText(value.buffer.length);
  if (value instanceof Textual) return value.toString();
  throw failure('the result has no JSON form');
}
