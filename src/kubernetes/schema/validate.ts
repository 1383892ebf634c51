import type { Difference } from '../../document/diff.ts';
import {
  asList,
  describeType,
  field,
  isList,
  isMap,
  valueAt,
  type Json,
} from '../../document/json.ts';
import { formatLocation, type Location } from '../../document/location.ts';
import { suggest } from '../../document/nearest.ts';
import { unmetByMetadataEntry, unmetConstraint } from './constraints.ts';
import type { Schema } from './schema.ts';

/** A place where a document breaks its schema. No part of it quotes the document's values. */
export interface SchemaViolation {
  /** For a missing field, this is the map that lacks it. */
  readonly location: Location;
  /** What is wrong, for code to decide by. */
  readonly code: 'WRONG_TYPE' | 'BAD_VALUE' | 'MISSING_FIELD' | 'UNKNOWN_FIELD';
  /** What is wrong, for a person to read. */
  readonly reason: string;
  /** The location and the reason in one line. */
  readonly message: string;
}

/** Where a walk through a document is, and what it has found. */
interface Walk {
  readonly location: (string | number)[];
  readonly violations: SchemaViolation[];
}

/**
 * A `partial` map may lack required fields, since it was made on the way to one field and a later
 * step may fill it. A new element of a list is always `whole`.
 */
type Extent = 'whole' | 'partial';

const TYPE_NAMES: Readonly<Record<string, string>> = {
  object: 'a map',
  array: 'a list',
  integer: 'an integer',
};

/** Every way in which a document breaks its schema. */
export function validate(
  document: Json,
  schema: Schema,
  location: Location = [],
): SchemaViolation[] {
  const walk: Walk = { location: [...location], violations: [] };
  checkValue(document, schema, 'whole', walk);
  return walk.violations;
}

/** The violations in a value that is written at `location`. Its maps may lack required fields. */
export function validateWritten(
  value: Json,
  schema: Schema,
  location: Location,
): SchemaViolation[] {
  const walk: Walk = { location: [...location], violations: [] };
  checkValue(value, schema, 'partial', walk);
  return walk.violations;
}

/** The violations that some differences brought into a document. The rest is not looked at. */
export function validateDifferences(
  document: Json,
  changes: readonly Difference[],
  schema: Schema,
): SchemaViolation[] {
  const violations: SchemaViolation[] = [];
  for (const { location, before, after } of changes) {
    const walk: Walk = { location: location.slice(), violations };
    const step = walk.location.pop();
    if (step === undefined) return validateWritten(document, schema, []);
    const parent = schema.at(walk.location);
    if (!parent) continue;
    if (parent.hasConstraints) {
      checkConstraints(valueAt(document, walk.location) ?? null, parent, walk);
    }

    const isNew = before === undefined;
    if (typeof step === 'number') {
      if (after !== undefined) checkElement(after, step, parent, isNew ? 'whole' : 'partial', walk);
      continue;
    }
    if (!isNew && before !== null && parent.required.includes(step)) {
      checkRequired(after, step, parent, walk);
    }
    // An unknown field that was there already is not the change's fault.
    if (after !== undefined && (isNew || parent.field(step))) {
      checkEntry(after, step, parent, 'partial', walk);
    }
  }
  return violations;
}

function checkValue(value: Json, schema: Schema, extent: Extent, walk: Walk): void {
  // Null means "not set" to the API server.
  if (value === null) return;
  if (!checkType(value, schema, walk)) return;
  if (schema.hasConstraints) {
    checkConstraints(value, schema, walk);
    const isComplete = extent === 'whole' || typeof value !== 'object';
    if (isComplete && !schema.isBuiltin) checkAlternatives(value, schema, walk);
  }
  if (isList(value)) {
    for (let index = 0; index < value.length; index++) {
      checkElement(value[index]!, index, schema, 'whole', walk);
    }
  } else if (isMap(value)) {
    for (const key in value) checkEntry(value[key]!, key, schema, extent, walk);
    if (extent === 'partial') return;
    for (const key of schema.required) checkRequired(field(value, key), key, schema, walk);
  }
}

function checkEntry(value: Json, key: string, map: Schema, extent: Extent, walk: Walk): void {
  walk.location.push(key);
  const schema = map.field(key);
  if (schema) {
    checkValue(value, schema, extent, walk);
  } else if (map.isClosed) {
    report(walk, 'UNKNOWN_FIELD', `unknown field${suggest(key, map.fieldNames)}`);
  }
  const expected = map.metadataMap && unmetByMetadataEntry(map.metadataMap, key, value);
  if (expected) report(walk, 'BAD_VALUE', `expected ${expected}`);
  walk.location.pop();
}

function checkElement(value: Json, index: number, list: Schema, extent: Extent, walk: Walk): void {
  const { items } = list;
  if (!items) return;
  walk.location.push(index);
  checkValue(value, items, extent, walk);
  walk.location.pop();
}

/** Reports a wrong type, and says whether the type is right. */
function checkType(value: Json, { types }: Schema, walk: Walk): boolean {
  if (types.length === 0 || hasAnyType(value, types)) return true;
  const names = types.map((type) => TYPE_NAMES[type] ?? `a ${type}`);
  report(walk, 'WRONG_TYPE', `expected ${names.join(' or ')}, got ${describeType(value)}`);
  return false;
}

function hasAnyType(value: Json, types: readonly string[]): boolean {
  if (typeof value === 'object') return types.includes(isList(value) ? 'array' : 'object');
  if (typeof value === 'string') return types.includes('string');
  if (typeof value === 'boolean') return types.includes('boolean');
  if (types.includes('number')) return true;
  return types.includes('integer') && (typeof value === 'bigint' || Number.isInteger(value));
}

function checkConstraints(value: Json, schema: Schema, walk: Walk): void {
  const expected = unmetConstraint(value, schema);
  if (expected) report(walk, 'BAD_VALUE', `expected ${expected}`);
}

function checkRequired(value: Json | undefined, key: string, map: Schema, walk: Walk): void {
  if ((value ?? map.field(key)?.default ?? null) !== null) return;
  report(walk, 'MISSING_FIELD', `the required field "${key}" is missing`);
}

/** Checks `allOf`, `anyOf`, `oneOf` and `not`. */
function checkAlternatives(value: Json, schema: Schema, walk: Walk): void {
  // In a CRD a form only narrows values, so a field that it leaves out is not unknown.
  const violationsOf = (form: Json): SchemaViolation[] =>
    validate(value, schema.derive(form), walk.location).filter(
      ({ code }) => code !== 'UNKNOWN_FIELD',
    );
  const fits = (form: Json): boolean => violationsOf(form).length === 0;

  const { allOf, anyOf, oneOf, not } = schema.keywords;
  walk.violations.push(...asList(allOf).flatMap(violationsOf));
  if (anyOf && !asList(anyOf).some(fits)) {
    report(walk, 'BAD_VALUE', 'expected a match for one of the forms in its schema');
  }
  if (oneOf && asList(oneOf).filter(fits).length !== 1) {
    report(walk, 'BAD_VALUE', 'expected a match for exactly one of the forms in its schema');
  }
  if (not && fits(not)) {
    report(walk, 'BAD_VALUE', 'expected no match for the form that its schema forbids');
  }
}

function report(walk: Walk, code: SchemaViolation['code'], reason: string): void {
  const location = walk.location.slice();
  const message = `${formatLocation(location)}: ${reason}`;
  walk.violations.push({ location, code, reason, message });
}
