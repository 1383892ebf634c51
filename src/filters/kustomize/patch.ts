import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import {
  asMap,
  describeType,
  field,
  isList,
  isMap,
  withField,
  type Json,
  type JsonMap,
} from '../../document/json.ts';
import { metadataField } from '../../document/resource.ts';
import { update } from '../../document/walk.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import type { Operation } from '../json-patch.ts';
import { merge, type MergeOptions } from '../merge/two-way.ts';
import { fields } from '../options.ts';
import { readOperations } from './json6902.ts';
import { target } from './target.ts';

const allowed = fields({
  allowNameChange: z.boolean().optional(),
  allowKindChange: z.boolean().optional(),
});
/** Which parts of a resource's id a patch may change. */
export type Allowed = z.output<typeof allowed>;

/** A PatchTransformer's options, and an element of a kustomization's `patches`. */
export const patchShape = {
  patch: z.string().optional(),
  path: z.string().optional(),
  target: target.optional(),
  options: allowed.optional(),
};

/** A PatchJson6902Transformer's options. */
export const json6902Shape = {
  jsonOp: z.string().optional(),
  path: z.string().optional(),
  target: target.optional(),
};

/** A PatchStrategicMergeTransformer's options. */
export const strategicMergeShape = {
  paths: z.array(z.string()).default([]),
  patches: z.string().optional(),
};

/** The operations of a text that is a JSON Patch; undefined for any other text. */
export function operationsIn(documents: readonly Json[]): Operation[] | undefined {
  if (!isList(documents[0])) return undefined;
  if (documents.length > 1) throw new InputError('a JSON Patch is one list, not several documents');
  return readOperations(documents[0]);
}

/** Checks that a document can be a strategic merge patch. */
export function asMergePatch(document: Json): JsonMap {
  if (isMap(document)) return document;
  throw new InputError(
    `a patch is a resource to merge or a list of operations, not ${describeType(document)}`,
  );
}

/**
 * A strategic merge that leaves the resource's id alone, but for what is allowed. Undefined if the
 * patch deletes it.
 */
export function applyMergePatch(
  resource: Json,
  patch: JsonMap,
  { allowNameChange, allowKindChange }: Allowed = {},
  schema?: Schema,
  options?: MergeOptions,
): Json | undefined {
  let body = withField(patch, 'apiVersion', field(resource, 'apiVersion'));
  if (!allowKindChange) body = withField(body, 'kind', field(resource, 'kind'));
  const merged = merge(resource, body, schema, options);
  if (merged === undefined) return undefined;
  let result: Json = asMap(merged);
  for (const key of allowNameChange ? ['namespace'] : ['namespace', 'name']) {
    result = update(result, ['metadata', key], () => metadataField(resource, key) ?? undefined);
  }
  return result;
}
