import { equal, field, type Json, type JsonList } from '../../document/json.ts';
import type { Schema } from './schema.ts';

const BY_NAME = ['name'];

const hasName = (element: Json): boolean => field(element, 'name') !== undefined;

/**
 * The fields that identify the elements of these lists. Where the schema does not say, that is
 * `name` if every element has one.
 */
export function listKeysOf(schema: Schema | undefined, ...lists: JsonList[]): readonly string[] {
  const declared = schema?.listKeys;
  if (declared) return declared;
  return lists.every((list) => list.every(hasName)) ? BY_NAME : [];
}

/** Whether an element has any of the fields that identify it. */
export function hasKey(element: Json, keys: readonly string[]): boolean {
  return keys.some((key) => field(element, key) !== undefined);
}

/** Whether two elements of a list agree in all the fields that identify them. */
export function sameKey(
  a: Json,
  b: Json,
  keys: readonly string[],
  list: Schema | undefined,
): boolean {
  for (const key of keys) {
    if (!equal(keyValue(a, key, list), keyValue(b, key, list))) return false;
  }
  return true;
}

/** A key that is left out has its default: a port without a `protocol` is a TCP port. */
function keyValue(element: Json, key: string, list: Schema | undefined): Json | undefined {
  return field(element, key) ?? list?.items?.field(key)?.default;
}
