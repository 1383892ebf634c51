import {
  field,
  isList,
  isMap,
  mapElements,
  mapValues,
  withField,
  type Json,
  type JsonMap,
} from '../../document/json.ts';
import type { Schema } from './schema.ts';

/**
 * A custom resource's value as the API server validates it: without unknown fields and stray
 * nulls, and with its defaults. Only the top level is done; what lies deeper is as it was.
 */
export function withDefaults(value: Json, schema: Schema): Json {
  if (isMap(value)) return completeMap(value, schema);
  const { items } = schema;
  if (!isList(value) || items?.default === undefined || items.isNullable) return value;
  return mapElements(value, (element) => element ?? items.default);
}

/** Like `withDefaults`, all the way down. */
export function withAllDefaults(value: Json, schema: Schema | undefined): Json {
  if (!schema || schema.isBuiltin) return value;
  const top = withDefaults(value, schema);
  if (isList(top)) return mapElements(top, (element) => withAllDefaults(element, schema.items));
  if (isMap(top)) return mapValues(top, (entry, key) => withAllDefaults(entry, schema.field(key)));
  return top;
}

function completeMap(map: JsonMap, schema: Schema): JsonMap {
  let complete = mapValues(map, (value, key) => {
    const entry = schema.field(key);
    if (!entry) return schema.isClosed ? undefined : value;
    return value === null && !entry.isNullable ? entry.default : value;
  });
  for (const key of schema.defaultedFields) {
    if (field(complete, key) !== undefined) continue;
    complete = withField(complete, key, schema.field(key)!.default);
  }
  return complete;
}
