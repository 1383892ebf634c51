// What the API server checks in a custom resource, by its CRD.
//
// The walk here goes wherever rules changed something, and pairs each value with the stored one
// (`node.ts`). At each place it checks the schema's keywords, the uniqueness of a list's elements,
// an embedded resource's type and name, and the CEL rules (`cel-rules.ts`, `cel-values.ts`).
import {
  asList,
  asMap,
  asString,
  equal,
  field,
  isList,
  isMap,
  valueAt,
  withField,
  type Json,
  type JsonList,
  type JsonMap,
} from '../../../document/json.ts';
import { metadataField, nameOf } from '../../../document/resource.ts';
import { Budget } from '../../../expression/budget.ts';
import { withDefaults } from '../../schema/defaults.ts';
import type { Schema } from '../../schema/schema.ts';
import { validateNode } from '../../schema/validate.ts';
import type { Admitted, Check, Violation } from '../check.ts';
import { failedRules } from './cel-rules.ts';
import { checkEmbeddedResource } from './embedded-resource.ts';
import { finderIn, identityOf, isKeyed, isRatcheted, locationOf, type Node } from './node.ts';

/** What one walk needs and finds. */
interface Walk {
  readonly admitted: Admitted;
  /** Whether rules made the object. The API server drops a user's stray nulls, but not theirs. */
  readonly isPatched: boolean;
  readonly budget: Budget;
  readonly violations: Violation[];
  readonly duplicates: Violation[];
}

const MAX_REPLICAS = 2 ** 31 - 1;

/** Checks a custom resource against its CRD. */
export const checkCustomResource: Check = (object, admitted, sent) => {
  const { schema, oldObject } = admitted;
  if (admitted.scaledSchema) return checkScale(object, admitted.scaledSchema, admitted, sent);
  if (!schema || schema.isBuiltin || !isMap(object)) return [];
  const value = asValidated(object, schema, admitted);
  const stored = oldObject ?? undefined;
  const { violations, duplicates } = walkObject({ value, schema, sent, stored }, admitted);
  violations.push(...checkReplicas(value, schema));
  if (duplicates.length === 0) return violations;
  // An object that is stored with a duplicate in any list may have them in all.
  const before = { value: oldObject, schema, sent: undefined, stored: undefined };
  if (stored && walkObject(before, admitted).duplicates.length > 0) return violations;
  return [...violations, ...duplicates];
};

/** Between admission and validation, an object gets its generated name and its stored status. */
function asValidated(object: JsonMap, schema: Schema, admitted: Admitted): JsonMap {
  let value = object;
  const prefix = asString(metadataField(object, 'generateName'));
  if (prefix && !nameOf(object)) {
    const name = `${prefix.slice(0, 58)}xxxxx`;
    value = withField(value, 'metadata', withField(asMap(object['metadata']), 'name', name));
  }
  if (!admitted.subresource && field(schema.keywords['x-subresources'], 'status')) {
    value = withField(value, 'status', field(admitted.oldObject, 'status'));
  }
  return value;
}

/** A field that the `scale` subresource shows must be a count, whatever its schema allows. */
function checkReplicas(object: Json, schema: Schema): Violation[] {
  const scale = field(schema.keywords['x-subresources'], 'scale');
  if (!scale) return [];
  return ['specReplicasPath', 'statusReplicasPath'].flatMap((key) => {
    const location = (asString(field(scale, key)) ?? '').split('.').slice(1);
    const count = location.length > 0 ? (valueAt(object, location) ?? 0) : 0;
    const isCount = typeof count === 'number' && Number.isInteger(count);
    if (isCount && count >= 0 && count <= MAX_REPLICAS) return [];
    return { location, reason: `expected a number of replicas from 0 to ${MAX_REPLICAS}` };
  });
}

const REPLICAS = ['spec', 'replicas'];

/** A Scale's count goes into the custom resource, and must suit its own field there. */
function checkScale(
  scale: Json,
  scaled: Schema,
  admitted: Admitted,
  sent: Json | undefined,
): Violation[] {
  const path = asString(valueAt(scaled.keywords['x-subresources'], ['scale', 'specReplicasPath']));
  const schema = path && scaled.at(path.split('.').slice(1));
  if (!schema) return [];
  // A Scale leaves out a count of zero.
  const countIn = (object: Json | undefined): Json => valueAt(object, REPLICAS) ?? 0;
  const root = {
    value: countIn(scale),
    schema,
    sent: countIn(sent),
    stored: countIn(admitted.oldObject),
  };
  return walkObject(root, admitted).violations.map((each) => ({ ...each, location: REPLICAS }));
}

function walkObject(root: Omit<Node, 'parent' | 'step'>, admitted: Admitted): Walk {
  const { value, schema, sent, stored } = root;
  const isPatched = sent !== undefined;
  const budget = new Budget(Infinity, admitted.watchCost);
  const walk = { admitted, isPatched, budget, violations: [], duplicates: [] };
  visit({ value, schema, sent, stored, parent: undefined, step: undefined }, walk, false);
  return walk;
}

/** With `isThorough`, it also visits what no rule changed. */
function visit(node: Node, walk: Walk, isThorough: boolean): void {
  const { schema } = node;
  const value = withDefaults(node.value, schema);
  checkKeywords(node, value, walk);
  if (value === null) return;
  if (isList(value)) visitElements(node, value, walk, isThorough);
  if (isMap(value)) visitEntries(node, value, walk, isThorough);
  if (schema.keywords['x-kubernetes-validations']) {
    walk.violations.push(...failedRules(node, walk.budget));
  }
}

function checkKeywords(node: Node, value: Json, walk: Walk): void {
  const found = validateNode(value, node.schema, walk.admitted.version);
  if (found.length === 0) return;
  // A stray null in a map was never stored, though it compares equal to an absent field.
  const isStrayNull = value === null && typeof node.step === 'string' && !node.schema.isNullable;
  if (!isStrayNull && isRatcheted(node)) return;
  for (const { location, reason } of found) {
    walk.violations.push({ location: [...locationOf(node), ...location], reason });
  }
}

function visitEntries(parent: Node, map: JsonMap, walk: Walk, isThorough: boolean): void {
  if (parent.parent && parent.schema.keywords['x-kubernetes-embedded-resource']) {
    walk.violations.push(...checkEmbeddedResource(map, locationOf(parent), walk.admitted));
  }
  // Nulls that a rule wrote are put back, to be reported.
  const written = asMap(parent.value);
  const entries = walk.isPatched && map !== written ? { ...written, ...map } : map;
  for (const step in entries) {
    const value = entries[step]!;
    const sent = field(parent.sent, step);
    if ((!isThorough || value === null) && equal(value, sent)) continue;
    const schema = parent.schema.field(step);
    if (!schema || schema.isBuiltin) continue;
    const stored = field(parent.stored, step);
    visit({ value, schema, sent, stored, parent, step }, walk, isThorough);
  }
}

function visitElements(parent: Node, list: JsonList, walk: Walk, isThorough: boolean): void {
  const schema = parent.schema.items;
  if (!schema) return;
  checkUniqueness(parent, list, walk);
  const keyed = isKeyed(parent.schema);
  const sentAs = keyed ? finderIn(parent.sent, parent.schema) : undefined;
  const storedAs = keyed ? finderIn(parent.stored, parent.schema) : undefined;
  // A list without keys is ratcheted as a whole, so any change exposes each element's old faults.
  const visitsAll = isThorough || (!keyed && parent.stored !== undefined);
  for (const [step, value] of list.entries()) {
    const sent = sentAs ? sentAs(value) : asList(parent.sent)[step];
    if (!visitsAll && equal(value, sent)) continue;
    visit({ value, schema, sent, stored: storedAs?.(value), parent, step }, walk, visitsAll);
  }
}

function checkUniqueness(node: Node, list: JsonList, walk: Walk): void {
  const { schema } = node;
  const keyed = isKeyed(schema);
  if (!keyed && schema.keywords['x-kubernetes-list-type'] !== 'set') return;
  const seen = new Set<string>();
  for (const [index, element] of list.entries()) {
    const identity = identityOf(element, schema);
    if (seen.has(identity)) {
      const what = keyed ? schema.listKeys?.join(' and ') : 'value';
      const reason = `an earlier element has the same ${what}`;
      walk.duplicates.push({ location: [...locationOf(node), index], reason });
    }
    seen.add(identity);
  }
}
