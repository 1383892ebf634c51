import { equal, isMap, valueAt, type Json } from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import { update } from '../../document/walk.ts';

/**
 * The document with one place set to a value, or cleared. A map that this leaves empty goes too,
 * unless `like` has it.
 */
export function put(document: Json, location: Location, value: Json | undefined, like: Json): Json {
  if (equal(valueAt(document, location), value)) return document;
  const parent = location.slice(0, -1);
  // A rule may have removed the way there, or put something else in its place.
  if (!isMap(valueAt(document, parent)) && parent.length > 0) {
    document = put(document, parent, {}, like);
  }
  const result = update(document, location, () => value);
  const isLeftOver =
    parent.length > 0 && equal(valueAt(result, parent), {}) && valueAt(like, parent) === undefined;
  return isLeftOver ? put(result, parent, undefined, like) : result;
}

/** The document with one place as it is in `source`. */
export const restore = (document: Json, location: Location, source: Json): Json =>
  put(document, location, valueAt(source, location), source);
