import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import type { Json } from '../../document/json.ts';
import { defineFilter, type Filter } from '../filter.ts';
import { fields } from '../options.ts';
import { DEFAULT_SPECS } from './default-specs.ts';
import { fieldSpecs, scalarText, specsFor, updateFields, type FieldSpec } from './field-spec.ts';
import { idOf } from './id.ts';
import { onResource } from './step.ts';

/** The syntax of an element of a kustomization's `replicas`. */
export const replica = fields({ name: z.string(), count: z.int().optional() });
/** The name of a workload, and how many replicas it is to have. */
export type Replica = z.output<typeof replica>;

/** Writes a count to the fields that the specs name. */
export const setReplicas = (resource: Json, count: number, specs: readonly FieldSpec[]): Json =>
  updateFields(resource, specsFor(resource, specs), (old, location) => {
    // Throws if the field is a map or a list.
    scalarText(old, location);
    return count;
  });

/** The step that scales the resource of a name. */
export function replicaStep(
  { name, count }: Replica,
  specs: readonly FieldSpec[] = DEFAULT_SPECS.replicas,
): Filter {
  if (count === undefined) throw new InputError('"count" is missing');
  return onResource((resource) =>
    idOf(resource).name === name ? setReplicas(resource, count, specs) : resource,
  );
}

/** A ReplicaCountTransformer's options. */
export const replicaShape = { replica, fieldSpecs: fieldSpecs.optional() };

/** Scales the resource of a name. */
export const ReplicaCountTransformer = defineFilter(replicaShape, (options) =>
  replicaStep(options.replica, options.fieldSpecs),
);
