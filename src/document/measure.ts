import { isList, isMap, MAX_DEPTH, type Json } from './json.ts';

/**
 * About how many characters a value takes as JSON. It stops once past `limit`, so a value whose
 * parts are shared many times over costs no more than that to measure. Nesting past the limit
 * counts as infinite.
 */
export function sizeOf(value: Json, limit: number, depth = 0): number {
  if (typeof value === 'string') return value.length + 2;
  if (depth > MAX_DEPTH) return Infinity;
  let size = 2;
  if (isList(value)) {
    for (const element of value) {
      size += 1 + sizeOf(element, limit - size, depth + 1);
      if (size > limit) break;
    }
  } else if (isMap(value)) {
    for (const key in value) {
      size += key.length + 4 + sizeOf(value[key]!, limit - size, depth + 1);
      if (size > limit) break;
    }
  } else {
    size = String(value).length;
  }
  return size;
}
