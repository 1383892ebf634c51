import {
  field,
  isList,
  isMap,
  mapElements,
  mapValues,
  type Json,
  type JsonList,
} from '../../document/json.ts';

import { removeAll } from '../../document/walk.ts';
import { printJson } from '../../formats/json.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import { blanksOf, type Sourced } from '../spelling.ts';

/**
 * What kustomize's merge does to all of a resource, whatever the patch says, short of lists that it
 * would replace whole: it drops each field that was written with no value, and keeps only the last
 * element of each key.
 */
export const tidyForMerge = (target: Sourced, schema: Schema | undefined): Json =>
  withoutRepeats(removeAll(target.value, blanksOf(target, schema)), schema);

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
