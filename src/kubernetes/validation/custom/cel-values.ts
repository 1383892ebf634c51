import { field, isList, isMap, type Json, type JsonMap } from '../../../document/json.ts';
import { Timestamp } from '../../../expression/time.ts';
import {
  Bytes,
  ComputedMap,
  double,
  unescapeName,
  unorderedList,
  type Value,
} from '../../../expression/values.ts';
import { withDefaults } from '../../schema/defaults.ts';
import { parseDuration } from '../../schema/formats.ts';
import type { Schema } from '../../schema/schema.ts';

/**
 * A value as a CRD's validation rules see it: with its defaults, and with the CEL type that its
 * schema gives it. A map's entries are converted only when a rule reads them.
 */
export function typedValue(written: Json, schema: Schema | undefined): Value {
  if (!schema || schema.isBuiltin) return written;
  const value = withDefaults(written, schema);
  if (isMap(value)) return typedMap(value, schema);
  if (isList(value)) {
    const elements = value.map((element) => typedValue(element, schema.items));
    const listType = schema.keywords['x-kubernetes-list-type'];
    const isUnordered = listType === 'set' || listType === 'map';
    return isUnordered ? unorderedList(elements, schema.listKeys) : elements;
  }
  if (typeof value === 'string') return typedString(value, schema.keywords['format']) ?? value;
  const isNumber = typeof value === 'number' || typeof value === 'bigint';
  return isNumber && schema.keywords['type'] === 'number' ? double(Number(value)) : value;
}

function typedMap(map: JsonMap, schema: Schema): Value {
  // Declared fields have escaped names in CEL, and count as absent when they are null.
  const hasFields = schema.keywords['properties'] !== undefined;
  const keyOf = (name: string): string =>
    hasFields && field(map, name) === undefined ? fieldNamed(name) : name;
  const has = (name: string): boolean => {
    const value = field(map, keyOf(name));
    return value !== undefined && !(hasFields && value === null);
  };
  return new ComputedMap<string>({ has, keys: () => Object.keys(map).filter(has) }, (name) => {
    const key = keyOf(name);
    return typedValue(map[key]!, schema.field(key));
  });
}

/** A field whose name is a reserved word is written as `__namespace__`. */
function fieldNamed(name: string): string {
  const unescaped = unescapeName(name);
  return unescaped === name ? name.replace(/^__([a-z]+)__$/, '$1') : unescaped;
}

function typedString(text: string, format: Json | undefined): Value | undefined {
  switch (format) {
    case 'byte':
      return new Bytes(Buffer.from(text, 'base64'));
    case 'date':
      return Timestamp.parse(`${text}T00:00:00Z`);
    case 'date-time':
      return Timestamp.parse(text);
    case 'duration':
      return parseDuration(text);
    default:
      return undefined;
  }
}
