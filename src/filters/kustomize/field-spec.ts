import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import {
  asMap,
  describeType,
  field,
  isList,
  isMap,
  isScalar,
  withField,
  type Json,
} from '../../document/json.ts';
import { formatLocation, type Location } from '../../document/location.ts';
import { gvkOf } from '../../document/resource.ts';
import { update, type ForeignStep, type Step } from '../../document/walk.ts';
import { compiled, fields } from '../options.ts';
import { isOfType, textOf, type PartialGvk } from './id.ts';

/**
 * Where a transformer acts: a path in the resources of some type. A list on the way stands for each
 * of its elements.
 */
export interface FieldSpec extends PartialGvk {
  readonly path: string;
  readonly create: boolean;
  /** The path's keys. */
  readonly keys: readonly string[];
  /** The path, for the walker. */
  readonly steps: readonly Step[];
}

/** Reads a path such as `spec/containers[]/image`, in which `\/` is a slash inside a key. */
export function fieldSpec(path: string, type: PartialGvk = {}, create = false): FieldSpec {
  const parts = path.replace(/^\//, '').split(/(?<!\\)\//);
  const keys = parts.map((part) => part.replace(/\[\]$/, '').replaceAll('\\/', '/').trim());
  const steps = keys.map((key, index) => keyStep(key, parts[index]!.endsWith('[]'), create, path));
  return { group: type.group, version: type.version, kind: type.kind, path, create, keys, steps };
}

const NOT_NULL: Step = { type: 'where', test: (element) => element !== null };

/**
 * One key of a spec. As in kustomize, a `key[]` is never created, but a null there becomes `[]`.
 */
function keyStep(key: string, holdsList: boolean, create: boolean, path: string): ForeignStep {
  const step: ForeignStep = (node, location) => {
    if (isList(node)) return { next: [NOT_NULL, step] };
    if (key === '') throw new InputError(`the field spec "${path}" has an empty field name`);
    if (node !== undefined && node !== null && !isMap(node)) {
      const found = `${formatLocation(location)} is ${describeType(node)}`;
      throw new InputError(`${found}, but the field spec "${path}" goes through it`);
    }
    const child = field(node, key);
    if (child === null && holdsList) return { node: withField(asMap(node), key, []) };
    return child !== undefined || (create && !holdsList) ? { next: [key] } : {};
  };
  return step;
}

/** The options that narrow something to resources of a type. */
export const typeShape = {
  group: z.string().optional(),
  version: z.string().optional(),
  kind: z.string().optional(),
};

/** The syntax of a list of field specs. */
export const fieldSpecs: z.ZodType<FieldSpec[]> = z.array(
  compiled(
    fields({ ...typeShape, path: z.string().default(''), create: z.boolean().optional() }),
    (spec) => fieldSpec(spec.path, spec, spec.create),
  ),
);

/** The specs that are for a resource's type. */
export function specsFor(resource: Json, specs: readonly FieldSpec[]): FieldSpec[] {
  const gvk = gvkOf(resource);
  return specs.filter((spec) => isOfType(gvk, spec));
}

/** Changes the fields that the specs name, whatever the resource's type. */
export function updateFields(
  resource: Json,
  specs: readonly FieldSpec[],
  change: (old: Json | undefined, location: Location, spec: FieldSpec) => Json | undefined,
): Json {
  for (const spec of specs) {
    resource = update(resource, spec.steps, (old, location) => change(old, location, spec));
  }
  return resource;
}

/** The text of a field that must not be a map or a list. */
export function scalarText(value: Json | undefined, location: Location): string {
  if (value === undefined || isScalar(value)) return textOf(value);
  throw new InputError(`${formatLocation(location)} is ${describeType(value)}, not a single value`);
}

/**
 * Adds specs to others. One is left out when a spec of the same path, for its type or a narrower
 * one, is there.
 */
export function addSpecs(specs: readonly FieldSpec[], more: readonly FieldSpec[]): FieldSpec[] {
  const all = [...specs];
  for (const spec of more) {
    const known = all.find((other) => other.path === spec.path && isOfType(other, spec));
    if (!known) {
      all.push(spec);
    } else if (known.create !== spec.create) {
      const subject = spec.kind ? `${spec.path} of ${spec.kind}` : spec.path;
      throw new InputError(`two field specs for ${subject} differ in "create"`);
    }
  }
  return all;
}
