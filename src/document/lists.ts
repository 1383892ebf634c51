import { field, isList, mapElements, withField } from './json.ts';
import type { Json, JsonList, JsonMap } from './json.ts';
import type { Location } from './location.ts';
import { kindOf } from './resource.ts';
import type { Found } from './walk.ts';

/** Decides whether a bare list, or an object whose kind ends in `List`, stands for its items. */
export type WrapperTest = (wrapper: Json, items: JsonList) => boolean;

/** A `List` does. Anything else may be data, such as an `AllowList`, unless it holds objects. */
const holdsObjects: WrapperTest = (wrapper, items) =>
  kindOf(wrapper) === 'List' ||
  (items.length > 0 && items.every((item) => kindOf(item) && field(item, 'apiVersion')));

/** The objects of a document, in order: itself, or the items of a `List` at any depth. */
export function unwrapLists(document: Json, isWrapper: WrapperTest = holdsObjects): Found[] {
  const found: Found[] = [];
  const collect = (value: Json, location: Location): Json => {
    found.push({ value, location });
    return value;
  };
  mapObjects(document, collect, isWrapper);
  return found;
}

/**
 * Changes each object that `unwrapLists` gives, and keeps the `List` around it. Undefined drops an
 * object. Null, which is an empty document or item, is no object.
 */
export function mapObjects(
  document: Json,
  change: (object: Json, location: Location) => Json | undefined,
  isWrapper: WrapperTest = holdsObjects,
): Json | undefined {
  const visit = (value: Json, location: Location): Json | undefined => {
    if (value === null) return null;
    const items = kindOf(value).endsWith('List') ? field(value, 'items') : value;
    if (!isList(items) || !isWrapper(value, items)) return change(value, location);
    const parent = isList(value) ? location : [...location, 'items'];
    const changed = mapElements(items, (item, index) => visit(item, [...parent, index]));
    return isList(value) ? changed : withField(value as JsonMap, 'items', changed);
  };
  return visit(document, []);
}
