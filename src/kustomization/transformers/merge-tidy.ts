import {
  field,
  isList,
  isMap,
  mapElements,
  mapValues,
  valueAt,
  type Json,
  type JsonList,
} from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import { removeAll } from '../../document/walk.ts';
import { printJson } from '../../formats/json.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';

/**
 * What kustomize's merge does to all of a resource, whatever the patch says, short of lists that it
 * would replace whole: it drops each field that was written with no value, and keeps only the last
 * element of each key.
 */
export function tidyForMerge(
  resource: Json,
  blanks: readonly Location[],
  schema: Schema | undefined,
): Json {
  const isReached = (location: Location): boolean =>
    location.every(
      (step, depth) =>
        typeof step === 'string' || schema?.at(location.slice(0, depth))?.mergesElements,
    );
  const dropped = blanks.filter(
    (location) => valueAt(resource, location) === null && isReached(location),
  );
  return withoutRepeats(removeAll(resource, dropped), schema);
}

function withoutRepeats(node: Json, schema: Schema | undefined): Json {
  if (!schema) return node;
  if (isMap(node)) return mapValues(node, (value, key) => withoutRepeats(value, schema.field(key)));
  if (!isList(node) || !schema.mergesElements) return node;
  return mapElements(lastOfEachKey(node, schema.listKeys ?? []), (element) =>
    withoutRepeats(element, schema.items),
  );
}

/** With one key, the last takes the place of the first. With two, it stays where it is. */
function lastOfEachKey(list: JsonList, keys: readonly string[]): JsonList {
  const elements = new Map<string | number, Json>();
  for (const [index, element] of list.entries()) {
    const values = keys.length === 0 ? [element] : keys.map((key) => field(element, key));
    const id = values[0] === undefined ? index : printJson(values);
    if (values[1] !== undefined) elements.delete(id);
    elements.set(id, element);
  }
  return elements.size === list.length ? list : [...elements.values()];
}
