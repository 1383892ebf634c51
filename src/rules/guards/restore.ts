import { equal, isList, isMap, valueAt, type Json } from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import { update } from '../../document/walk.ts';

/**
 * The document with one place set to a value, or cleared. A map or list that this leaves empty goes
 * too, unless `like` has it.
 */
export function put(document: Json, location: Location, value: Json | undefined, like: Json): Json {
  if (equal(valueAt(document, location), value)) return document;
  const parent = location.slice(0, -1);
  const isInMap = typeof location.at(-1) === 'string';
  // A rule may have removed the way there, or put something else in its place.
  if (isInMap && parent.length > 0 && !isMap(valueAt(document, parent))) {
    document = put(document, parent, {}, like);
  }
  const result = update(document, location, () => value);
  const isLeftOver =
    parent.length > 0 && isEmpty(valueAt(result, parent)) && valueAt(like, parent) === undefined;
  return isLeftOver ? put(result, parent, undefined, like) : result;
}

function isEmpty(value: Json | undefined): boolean {
  return (isMap(value) || isList(value)) && Object.keys(value).length === 0;
}

/** The document with one place as it is in `source`. */
export function restore(document: Json, location: Location, source: Json): Json {
  return put(document, location, valueAt(source, location), source);
}
