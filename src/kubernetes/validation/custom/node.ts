// One place in a custom resource, beside the same place in the object as it was sent and as it is
// stored. The API server pairs places in this way for transition rules and for ratcheting.
import {
  asList,
  equal,
  field,
  isList,
  isMap,
  type Json,
  type JsonList,
} from '../../../document/json.ts';
import type { Location } from '../../../document/location.ts';
import { printJson } from '../../../formats/json.ts';
import { withAllDefaults } from '../../schema/defaults.ts';
import type { Schema } from '../../schema/schema.ts';

/** A value with its schema and its counterparts. */
export interface Node {
  readonly value: Json;
  readonly schema: Schema;
  /** The value before any rule ran. */
  readonly sent: Json | undefined;
  /** The stored value. An element has one only in a list of type `map`. */
  readonly stored: Json | undefined;
  readonly parent: Node | undefined;
  /** Its key or position in the parent. The root has none. */
  readonly step: string | number | undefined;
}

/** Where a node is. */
export function locationOf({ parent, step }: Node): Location {
  return parent && step !== undefined ? [...locationOf(parent), step] : [];
}

/**
 * Whether the API server overlooks a fault here because the update leaves it as it is stored. A
 * value with no stored counterpart goes by the nearest one above it that has one.
 */
export function isRatcheted(node: Node | undefined): boolean {
  if (!node) return false;
  const { value, stored, schema } = node;
  if (stored === undefined) return isRatcheted(node.parent);
  return isUnchanged(withAllDefaults(value, schema), withAllDefaults(stored, schema), schema);
}

function isUnchanged(value: Json, stored: Json | undefined, schema: Schema | undefined): boolean {
  // The API server pairs only what the CRD declares, and takes all else for changed.
  if (!schema || schema.isBuiltin) return false;
  if (isMap(value) && isMap(stored)) {
    const keys = Object.keys(value);
    if (keys.length !== Object.keys(stored).length) return false;
    return keys.every((key) => isUnchanged(value[key]!, field(stored, key), schema.field(key)));
  }
  if (isList(value) && isList(stored) && isKeyed(schema)) {
    if (value.length !== stored.length) return false;
    const counterpartOf = finderIn(stored, schema);
    return value.every((element) => isUnchanged(element, counterpartOf(element), schema.items));
  }
  return equal(value, stored);
}

/** Whether a list is of type `map`, so that its elements are known by their keys. */
export function isKeyed(list: Schema): boolean {
  return list.keywords['x-kubernetes-list-type'] === 'map';
}

/** Finds the element with the same keys in another version of a list of type `map`. */
export function finderIn(
  other: Json | undefined,
  list: Schema,
): (element: Json) => Json | undefined {
  // Of elements that share their keys, the first is found.
  const elements: JsonList = asList(other).toReversed();
  const byKey = new Map(elements.map((element) => [identityOf(element, list), element]));
  return (element) => byKey.get(identityOf(element, list));
}

/** A text that two elements share if a list of type `map` or `set` takes them for the same. */
export function identityOf(element: Json, list: Schema): string {
  if (!isKeyed(list)) return printJson(withSortedKeys(withAllDefaults(element, list.items)));
  const keyValue = (key: string): Json =>
    field(element, key) ?? list.items?.field(key)?.default ?? null;
  return printJson((list.listKeys ?? []).map(keyValue));
}

function withSortedKeys(value: Json): Json {
  if (isList(value)) return value.map(withSortedKeys);
  if (!isMap(value)) return value;
  const keys = Object.keys(value).sort();
  return Object.fromEntries(keys.map((key) => [key, withSortedKeys(value[key]!)]));
}
