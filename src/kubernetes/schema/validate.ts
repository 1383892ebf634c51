import { ConstantFacts } from '../../document/constants.ts';
import type { Difference } from '../../document/diff.ts';
import { describeType, field, isList, isMap, valueAt, type Json } from '../../document/json.ts';
import { formatLocation, type Location } from '../../document/location.ts';
import { suggest } from '../../document/nearest.ts';
import { unmetByMetadataEntry, unmetConstraint, unmetCustomConstraint } from './constraints.ts';
import { withAllDefaults } from './defaults.ts';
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
  /**
   * Whether a custom kind's formats and `multipleOf` count. They do in a finished object, but not
   * as a rule writes: there a violation fails the rule even on files, and stored rules must load.
   */
  readonly isFinished: boolean;
  /** The cluster's minor version, if it is known. */
  readonly version: number | undefined;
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

/** For a list element that is written in a rule, the schema that it last suited. */
const suitedSchemas = new ConstantFacts<Schema>();

/** Every way in which a document breaks its schema. */
export function validate(document: Json, schema: Schema): SchemaViolation[] {
  const walk: Walk = { location: [], violations: [], isFinished: true, version: undefined };
  checkValue(document, schema, 'whole', walk);
  return walk.violations;
}

/** The violations at the top of a custom resource's value, whose children have their own turn. */
export function validateNode(
  value: Json,
  schema: Schema,
  version: number | undefined,
): SchemaViolation[] {
  const walk: Walk = { location: [], violations: [], isFinished: true, version };
  if (value === null && schema.isNullable) {
    checkConstraints(value, schema, walk);
  } else if (checkType(value, schema, walk)) {
    if (schema.hasConstraints) checkLimits(value, schema, 'whole', walk);
    if (isMap(value)) checkAllRequired(value, schema, walk);
  }
  return walk.violations;
}

/** The violations in a value that is written at `location`. Its maps may lack required fields. */
export function validateWritten(
  value: Json,
  schema: Schema,
  location: Location,
): SchemaViolation[] {
  const walk = writtenAt(location, []);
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
    const walk = writtenAt(location, violations);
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

function writtenAt(location: Location, violations: SchemaViolation[]): Walk {
  return { location: location.slice(), violations, isFinished: false, version: undefined };
}

function checkValue(value: Json, schema: Schema, extent: Extent, walk: Walk): void {
  // Null means "not set" to the API server.
  if (value === null) return;
  if (!checkType(value, schema, walk)) return;
  if (schema.hasConstraints) checkLimits(value, schema, extent, walk);
  if (isList(value)) {
    for (let index = 0; index < value.length; index++) {
      checkElement(value[index]!, index, schema, 'whole', walk);
    }
  } else if (isMap(value)) {
    for (const key in value) checkEntry(value[key]!, key, schema, extent, walk);
    if (extent === 'whole') checkAllRequired(value, schema, walk);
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
  if (!items || (!walk.isFinished && suitedSchemas.get(value) === items)) return;
  const earlier = walk.violations.length;
  walk.location.push(index);
  checkValue(value, items, extent, walk);
  walk.location.pop();
  const isWrittenWhole = extent === 'whole' && !walk.isFinished;
  if (isWrittenWhole && walk.violations.length === earlier) suitedSchemas.set(value, items);
}

/** Reports a wrong type, and says whether the type is right. */
function checkType(value: Json, { types }: Schema, walk: Walk): boolean {
  if (types.length === 0 || hasAnyType(value, types)) return true;
  const names = types.map((type) => TYPE_NAMES[type] ?? `a ${type}`);
  report(walk, 'WRONG_TYPE', `expected ${names.join(' or ')}, got ${describeType(value)}`);
  return false;
}

function hasAnyType(value: Json, types: readonly string[]): boolean {
  if (value === null) return false;
  if (typeof value === 'object') return types.includes(isList(value) ? 'array' : 'object');
  if (typeof value === 'string') return types.includes('string');
  if (typeof value === 'boolean') return types.includes('boolean');
  if (types.includes('number')) return true;
  return types.includes('integer') && (typeof value === 'bigint' || Number.isInteger(value));
}

function checkLimits(value: Json, schema: Schema, extent: Extent, walk: Walk): void {
  checkConstraints(value, schema, walk);
  if (schema.isBuiltin || (extent === 'partial' && typeof value === 'object')) return;
  const violations = unmetForms(value, schema, walk);
  if (violations.length === 0) return;
  // Forms may differ in nothing but their formats, so only the full check can tell that none fits.
  if (walk.isFinished || unmetForms(value, schema, { ...walk, isFinished: true }).length > 0) {
    walk.violations.push(...violations);
  }
}

function checkConstraints(value: Json, schema: Schema, walk: Walk): void {
  let expected = unmetConstraint(value, schema);
  if (walk.isFinished && !schema.isBuiltin) {
    expected ??= unmetCustomConstraint(value, schema, walk.version);
  }
  if (expected) report(walk, 'BAD_VALUE', `expected ${expected}`);
}

function checkAllRequired(map: Json, schema: Schema, walk: Walk): void {
  for (const key of schema.required) checkRequired(field(map, key), key, schema, walk);
}

function checkRequired(value: Json | undefined, key: string, map: Schema, walk: Walk): void {
  if (value !== undefined && value !== null) return;
  const schema = map.field(key);
  if ((schema?.default ?? null) !== null) return;
  // A form, such as one of `oneOf`, requires fields without declaring them.
  if (value === null && !map.isBuiltin && (schema?.isNullable ?? true)) return;
  report(walk, 'MISSING_FIELD', `the required field "${key}" is missing`);
}

/** The violations of `allOf`, `anyOf`, `oneOf` and `not`. */
function unmetForms(written: Json, schema: Schema, outer: Walk): SchemaViolation[] {
  const { allOf, anyOf, oneOf, not } = schema.forms;
  if (allOf.length + anyOf.length + oneOf.length === 0 && !not) return [];
  const value = withAllDefaults(written, schema);
  const violationsOf = (form: Schema): SchemaViolation[] => {
    const inner: Walk = { ...outer, violations: [] };
    checkValue(value, form, 'whole', inner);
    // In a CRD a form only narrows values, so a field that it leaves out is not unknown.
    return inner.violations.filter(({ code }) => code !== 'UNKNOWN_FIELD');
  };
  const fits = (form: Schema): boolean => violationsOf(form).length === 0;

  const walk: Walk = { ...outer, violations: allOf.flatMap(violationsOf) };
  if (anyOf.length > 0 && !anyOf.some(fits)) {
    report(walk, 'BAD_VALUE', `expected a match for one of the forms in its schema${named(anyOf)}`);
  }
  if (oneOf.length > 0 && oneOf.filter(fits).length !== 1) {
    const reason = `expected a match for exactly one of the forms in its schema${named(oneOf)}`;
    report(walk, 'BAD_VALUE', reason);
  }
  if (not && fits(not)) {
    const reason = `expected no match for the form that its schema forbids${named([not])}`;
    report(walk, 'BAD_VALUE', reason);
  }
  return walk.violations;
}

/** Forms usually differ in the fields that they require, which then tell a reader what to fix. */
function named(forms: readonly Schema[]): string {
  if (forms.some(({ required }) => required.length === 0)) return '';
  return ` (with ${forms.map(({ required }) => required.join(' and ')).join(', or with ')})`;
}

function report(walk: Walk, code: SchemaViolation['code'], reason: string): void {
  const location = walk.location.slice();
  const message = `${formatLocation(location)}: ${reason}`;
  walk.violations.push({ location, code, reason, message });
}
