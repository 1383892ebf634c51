// Documents as plain JSON values, which everything else in graft works on. This file has the
// values. path.ts parses paths, walk.ts follows them to read or change a document, and location.ts
// names the places that they lead to. diff.ts compares two versions. resource.ts, lists.ts,
// selector.ts and image.ts read what all Kubernetes objects share.

/**
 * A document, or any part of one. Integers past 2^53 are bigints. Values are never changed in
 * place.
 */
export type Json = Scalar | JsonList | JsonMap;
/** A value that is no map or list. */
export type Scalar = null | boolean | number | bigint | string;
/** A JSON array. */
export type JsonList = readonly Json[];
/** A JSON object. Read an entry with `field`, since a key may be `constructor`. */
export interface JsonMap {
  readonly [key: string]: Json;
}

/**
 * The deepest nesting that graft reads or writes, which keeps every recursive walk within the
 * stack.
 */
export const MAX_DEPTH = 500;

/** Whether a value is a list. */
export const isList = (value: Json | undefined): value is JsonList => Array.isArray(value);

/** Whether a value is a map. */
export const isMap = (value: Json | undefined): value is JsonMap =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Whether a value is there, and is no map or list. */
export const isScalar = (value: Json | undefined): value is Scalar =>
  value === null || (value !== undefined && typeof value !== 'object');

/** A map's own entry: `constructor` and `__proto__` are keys like any other. */
export function field(map: Json | undefined, key: string): Json | undefined {
  if (!isMap(map)) return undefined;
  const value = map[key];
  // A map inherits only functions and `__proto__`. Asking `hasOwn` every time would cost twice as
  // much.
  return typeof value === 'function' || (key === '__proto__' && !Object.hasOwn(map, key))
    ? undefined
    : value;
}

/** The value under a chain of keys and positions, if there is one. */
export function valueAt(
  value: Json | undefined,
  location: readonly (string | number)[],
): Json | undefined {
  for (const step of location) {
    if (typeof step === 'string') value = field(value, step);
    else value = isList(value) ? value[step] : undefined;
  }
  return value;
}

/** The value if it is a string. */
export const asString = (value: Json | undefined): string | undefined =>
  typeof value === 'string' ? value : undefined;
/** The value if it is a list, and else an empty one. */
export const asList = (value: Json | undefined): JsonList => (isList(value) ? value : []);
/** The value if it is a map, and else an empty one. */
export const asMap = (value: Json | undefined): JsonMap => (isMap(value) ? value : {});

/** Adds an entry to a map that is still being built. */
export function putField(map: Record<string, Json>, key: string, value: Json): void {
  if (key === '__proto__') {
    // Assigning to this key would set the map's prototype.
    const descriptor = { value, enumerable: true, writable: true, configurable: true };
    Object.defineProperty(map, key, descriptor);
  } else {
    map[key] = value;
  }
}

/**
 * A copy to build on. V8 is slow to add a key to what a spread made, but `assign` would lose
 * `__proto__`.
 */
const copyOf = (map: JsonMap): Record<string, Json> =>
  Object.hasOwn(map, '__proto__') ? { ...map } : Object.assign({}, map);

/**
 * The map with one entry set, or removed when the value is undefined; the same map if that changes
 * nothing.
 */
export function withField(map: JsonMap, key: string, value: Json | undefined): JsonMap {
  if (field(map, key) === value) return map;
  if (value === undefined) {
    return Object.fromEntries(Object.entries(map).filter(([other]) => other !== key));
  }
  const copy = copyOf(map);
  putField(copy, key, value);
  return copy;
}

/** Maps a list, dropping elements that become undefined; the same list if none changes. */
export function mapElements(
  list: JsonList,
  change: (element: Json, index: number) => Json | undefined,
): JsonList {
  let copy: Json[] | undefined;
  for (let index = 0; index < list.length; index++) {
    const element = list[index]!;
    const changed = change(element, index);
    if (changed !== element) copy ??= list.slice(0, index);
    if (changed !== undefined) copy?.push(changed);
  }
  return copy ?? list;
}

/** Maps a map's values, dropping those that become undefined; the same map if none changes. */
export function mapValues(
  map: JsonMap,
  change: (value: Json, key: string) => Json | undefined,
): JsonMap {
  let copy: Record<string, Json> | undefined;
  for (const key of Object.keys(map)) {
    const changed = change(map[key]!, key);
    if (changed === map[key]) continue;
    copy ??= copyOf(map);
    if (changed === undefined) delete copy[key];
    else putField(copy, key, changed);
  }
  return copy ?? map;
}

/** Deep equality, whatever the order of keys. It descends only where references differ. */
export function equal(a: Json | undefined, b: Json | undefined): boolean {
  if (a === b) return true;
  if (typeof a !== 'object' || typeof b !== 'object' || a === null || b === null) return false;
  if (isList(a)) return isList(b) && equalLists(a, b);
  if (isList(b)) return false;
  let count = 0;
  for (const key in a) {
    if (a[key] !== b[key] && !equal(a[key], field(b, key))) return false;
    count++;
  }
  return count === Object.keys(b).length;
}

function equalLists(a: JsonList, b: JsonList): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (!equal(a[index], b[index])) return false;
  return true;
}

/**
 * Whether `whole` has all that `part` has: every field of a map, and each element of a list in its
 * place.
 */
export function holds(whole: Json | undefined, part: Json): boolean {
  if (whole === part) return true;
  if (isMap(part)) {
    return isMap(whole) && Object.keys(part).every((key) => holds(field(whole, key), part[key]!));
  }
  if (!isList(part) || !isList(whole)) return false;
  return (
    part.length === whole.length && part.every((element, index) => holds(whole[index], element))
  );
}

/** An integer as a number where that is exact. */
export const integer = (value: bigint): number | bigint =>
  Number.isSafeInteger(Number(value)) ? Number(value) : value;

/** A value's type for a message, which then reveals nothing of the value. */
export function describeType(value: Json | undefined): string {
  if (value === undefined) return 'nothing';
  if (value === null) return 'null';
  if (typeof value === 'object') return isList(value) ? 'a list' : 'a map';
  return typeof value === 'bigint' ? 'a number' : `a ${typeof value}`;
}
