import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import type { Json } from '../../document/json.ts';
import { defineFilter, type Filter } from '../filter.ts';
import { fields } from '../options.ts';
import { DEFAULT_SPECS } from './default-specs.ts';
import { fieldSpecs, scalarText, specsFor, updateFields, type FieldSpec } from './field-spec.ts';
import { idOf } from './id.ts';
import { onResource } from './step.ts';

export const replica = fields({ name: z.string(), count: z.int().optional() });
export type Replica = z.output<typeof replica>;

export const setReplicas = (resource: Json, count: number, specs: readonly FieldSpec[]): Json =>
  updateFields(resource, specsFor(resource, specs), (old, location) => {
    scalarText(old, location);
    return count;
  });

export function replicaStep(
  { name, count }: Replica,
  specs: readonly FieldSpec[] = DEFAULT_SPECS.replicas,
): Filter {
  if (count === undefined) throw new InputError('"count" is missing');
  return onResource((resource) =>
    idOf(resource).name === name ? setReplicas(resource, count, specs) : resource,
  );
}

export const replicaShape = { replica, fieldSpecs: fieldSpecs.optional() };

export const ReplicaCountTransformer = defineFilter(replicaShape, (options) =>
  replicaStep(options.replica, options.fieldSpecs),
);
