import { equal, field, type Json, type JsonList } from '../../document/json.ts';
import type { Schema } from './schema.ts';

const NAME = ['name'];
const named = (element: Json): boolean => field(element, 'name') !== undefined;

/** The fields that identify the elements of these lists: the schema's, else `name` where every element has one. */
export function listKeysOf(schema: Schema | undefined, ...lists: JsonList[]): readonly string[] {
  return schema?.listKeys ?? (lists.every((list) => list.every(named)) ? NAME : []);
}

/** A key field's value; when it is missing, the schema's default, as a port's `protocol` is TCP. */
function keyValue(element: Json, key: string, list: Schema | undefined): Json | undefined {
  return field(element, key) ?? list?.items?.field(key)?.default;
}

export const hasKey = (element: Json, keys: readonly string[]): boolean =>
  keys.some((key) => field(element, key) !== undefined);

export function sameKey(
  a: Json,
  b: Json,
  keys: readonly string[],
  list: Schema | undefined,
): boolean {
  for (const key of keys) if (!equal(keyValue(a, key, list), keyValue(b, key, list))) return false;
  return true;
}
