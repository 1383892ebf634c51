import jsonPatch from 'fast-json-patch';
import { field, isList, isMap, type Json, type JsonList } from './json.ts';
import { takesDottedKey } from './path.ts';

/** One exact place in a document: map keys and list positions from the root. */
export type Location = readonly (string | number)[];

/** A location as a path that a person can read and a rule can use. */
export function formatLocation(location: Location): string {
  const text = location.map((step, index) => {
    if (typeof step === 'number') return `[${step}]`;
    const wouldRunOn = index < location.length - 1 && takesDottedKey(location.slice(0, index));
    return /^[\p{L}\p{N}_-]+$/u.test(step) && !wouldRunOn
      ? `.${step}`
      : `[${JSON.stringify(step)}]`;
  });
  return text.join('').replace(/^\./, '') || '.';
}

/** A location as an RFC 6901 JSON Pointer. */
export function toPointer(location: Location): string {
  let pointer = '';
  for (const step of location) {
    pointer += `/${typeof step === 'string' ? jsonPatch.escapePathComponent(step) : step}`;
  }
  return pointer;
}

/**
 * Where the node at `location` in `before` is in `after`, now that lists may have grown or shrunk;
 * undefined if gone.
 */
export function follow(
  before: Json | undefined,
  after: Json | undefined,
  location: Location,
): Location | undefined {
  let followed = location;
  for (let depth = 0; depth < location.length && before !== after; depth++) {
    const step = location[depth]!;
    if (typeof step === 'string') {
      before = field(before, step);
      after = field(after, step);
    } else {
      if (!isList(before) || !isList(after)) return undefined;
      const index = followElement(before, after, step);
      if (index !== step) followed = followed.with(depth, index);
      before = before[step];
      after = after[index];
    }
    if (after === undefined) return undefined;
  }
  return followed;
}

function followElement(before: JsonList, after: JsonList, index: number): number {
  const element = before[index];
  const shift = after.length - before.length;
  if (after[index + shift] === element) return index + shift;
  if (shift === 0 || after[index] === element) return index;
  const found = after.indexOf(element!);
  if (found >= 0 || !isMap(element)) return found;
  const name = field(element, 'name');
  if (name === undefined) return shift > 0 ? index : -1;
  return after.findIndex((other) => field(other, 'name') === name && !before.includes(other));
}
