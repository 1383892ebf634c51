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

/** A place where a document breaks its schema. The message names the place, and never the value. */
export interface Violation {
  readonly location: Location;
  readonly message: string;
  readonly isUnknownField: boolean;
}

interface Check {
  readonly violations: Violation[];
  readonly trail: (string | number)[];
}

/** Every way in which a document breaks its schema. */
export function validate(document: Json, schema: Schema, location: Location = []): Violation[] {
  const check: Check = { violations: [], trail: [...location] };
  checkNode(document, schema, true, check);
  return check.violations;
}

/** The violations in a value that is written at `location`. A map in it may lack required fields, for now. */
export function validateWritten(value: Json, schema: Schema, location: Location): Violation[] {
  const check: Check = { violations: [], trail: [...location] };
  checkNode(value, schema, false, check);
  return check.violations;
}

/** The violations that some differences brought into a document; the rest of it is not looked at. */
export function validateDifferences(
  document: Json,
  changes: readonly Difference[],
  schema: Schema,
): Violation[] {
  const violations: Violation[] = [];
  for (const { location, before, after } of changes) {
    const check: Check = { violations, trail: location.slice() };
    const step = check.trail.pop();
    const parent = schema.at(check.trail);
    if (!parent) continue;
    if (step === undefined) return validateWritten(document, schema, []);
    const expected =
      parent.hasConstraints && unmetConstraint(valueAt(document, check.trail) ?? null, parent);
    if (expected) report(check, `expected ${expected}`);

    if (typeof step === 'string' && parent.required.includes(step) && (before ?? null) !== null)
      checkRequired(after, step, parent, check);
    if (after === undefined) continue;
    if (typeof step === 'number') checkElement(after, step, parent, before === undefined, check);
    // An unknown field that was there already is not the change's fault.
    else if (before === undefined || parent.field(step))
      checkEntry(after, step, parent, false, check);
  }
  return violations;
}

function report({ violations, trail }: Check, message: string, isUnknownField = false): void {
  violations.push({
    location: trail.slice(),
    message: `${formatLocation(trail)}: ${message}`,
    isUnknownField,
  });
}

const ARTICLES: Record<string, string> = {
  object: 'a map',
  array: 'a list',
  integer: 'an integer',
};
const nameType = (type: string): string => ARTICLES[type] ?? `a ${type}`;

function hasAnyType(value: Json, types: readonly string[]): boolean {
  if (typeof value === 'object') return types.includes(isList(value) ? 'array' : 'object');
  if (typeof value === 'string') return types.includes('string');
  if (typeof value === 'boolean') return types.includes('boolean');
  return (
    types.includes('number') ||
    (types.includes('integer') && (typeof value === 'bigint' || Number.isInteger(value)))
  );
}

/** `whole` says that the node should be complete. A map made on the way to one field need not be, yet. */
function checkNode(value: Json, schema: Schema, whole: boolean, check: Check): void {
  // Null means "not set" to the API server.
  if (value === null) return;
  if (schema.types.length > 0 && !hasAnyType(value, schema.types)) {
    return report(
      check,
      `expected ${schema.types.map(nameType).join(' or ')}, got ${describeType(value)}`,
    );
  }
  const expected = schema.hasConstraints && unmetConstraint(value, schema);
  if (expected) report(check, `expected ${expected}`);
  if (schema.hasConstraints && !schema.isBuiltin && (whole || typeof value !== 'object'))
    checkForms(value, schema, check);
  if (isMap(value)) {
    for (const key in value) checkEntry(value[key]!, key, schema, whole, check);
    if (whole)
      for (const key of schema.required) checkRequired(field(value, key), key, schema, check);
  } else if (isList(value)) {
    for (let index = 0; index < value.length; index++)
      checkElement(value[index]!, index, schema, true, check);
  }
}

/** `allOf`, `anyOf`, `oneOf` and `not`. In a CRD they only narrow values, so the fields that they omit are not unknown. */
function checkForms(value: Json, schema: Schema, check: Check): void {
  const violationsOf = (form: Json): Violation[] =>
    validate(value, schema.derive(form), check.trail).filter(
      ({ isUnknownField }) => !isUnknownField,
    );
  const matching = (forms: Json | undefined): number =>
    asList(forms).filter((form) => violationsOf(form).length === 0).length;
  const { allOf, anyOf, oneOf, not } = schema.keywords;
  check.violations.push(...asList(allOf).flatMap(violationsOf));
  if (anyOf && matching(anyOf) === 0)
    report(check, 'expected a match for one of the forms in its schema');
  if (oneOf && matching(oneOf) !== 1)
    report(check, 'expected a match for exactly one of the forms in its schema');
  if (not && matching([not]) > 0)
    report(check, 'expected no match for the form that its schema forbids');
}

function checkEntry(value: Json, key: string, map: Schema, whole: boolean, check: Check): void {
  const schema = map.field(key);
  check.trail.push(key);
  if (schema) checkNode(value, schema, whole, check);
  else if (map.isClosed) report(check, `unknown field${suggest(key, map.fieldNames)}`, true);
  const expected = map.metadataMap && unmetByMetadataEntry(map.metadataMap, key, value);
  if (expected) report(check, `expected ${expected}`);
  check.trail.pop();
}

function checkElement(
  value: Json,
  index: number,
  list: Schema,
  whole: boolean,
  check: Check,
): void {
  check.trail.push(index);
  if (list.items) checkNode(value, list.items, whole, check);
  check.trail.pop();
}

function checkRequired(value: Json | undefined, key: string, map: Schema, check: Check): void {
  if ((value ?? map.field(key)?.default ?? null) === null)
    report(check, `the required field "${key}" is missing`);
}
