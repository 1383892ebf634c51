import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import { describeType, field, isList, isMap, isScalar, type Json } from '../../document/json.ts';
import { formatLocation, type Location } from '../../document/location.ts';
import { gvkOf } from '../../document/resource.ts';
import { update, type Change } from '../../document/walk.ts';
import { compiled, fields } from '../options.ts';
import { isOfType, textOf, type PartialGvk } from './id.ts';

/** Where a transformer acts: a path in the resources of some type. A list on the way stands for each of its elements. */
export interface FieldSpec extends PartialGvk {
  readonly path: string;
  readonly create: boolean;
  /** The path's keys. One written `key[]` is a list, and is never created. */
  readonly steps: readonly { readonly key: string; readonly isList: boolean }[];
}

export function fieldSpec(path: string, type: PartialGvk = {}, create = false): FieldSpec {
  const steps = path
    .replace(/^\//, '')
    .split(/(?<!\\)\//)
    .map((step) => ({
      key: step.replace(/\[\]$/, '').replaceAll('\\/', '/').trim(),
      isList: step.endsWith('[]'),
    }));
  return { group: type.group, version: type.version, kind: type.kind, path, create, steps };
}

export const typeShape = {
  group: z.string().optional(),
  version: z.string().optional(),
  kind: z.string().optional(),
};

export const fieldSpecs: z.ZodType<FieldSpec[]> = z.array(
  compiled(
    fields({ ...typeShape, path: z.string().default(''), create: z.boolean().optional() }),
    (spec) => fieldSpec(spec.path, spec, spec.create),
  ),
);

export function specsFor(resource: Json, specs: readonly FieldSpec[]): FieldSpec[] {
  const gvk = gvkOf(resource);
  return specs.filter((spec) => isOfType(gvk, spec));
}

/** The places that a spec names in a resource. A null met at a `key[]` goes to `nullLists`. */
export function locate(
  resource: Json,
  spec: FieldSpec,
  create: boolean,
  nullLists?: Location[],
): Location[] {
  const found: Location[] = [];
  const visit = (node: Json | undefined, depth: number, location: Location): void => {
    const step = spec.steps[depth];
    if (!step) return void found.push(location);
    if (isList(node))
      return node.forEach(
        (each, index) => each !== null && visit(each, depth, [...location, index]),
      );
    if (step.key === '')
      throw new InputError(`the field spec "${spec.path}" has an empty field name`);
    if (node !== undefined && node !== null && !isMap(node)) {
      const type = describeType(node);
      throw new InputError(
        `${formatLocation(location)} is ${type}, but the field spec "${spec.path}" goes through it`,
      );
    }
    const child = field(node, step.key);
    if (child === null && step.isList) nullLists?.push([...location, step.key]);
    else if (child !== undefined || (create && !step.isList))
      visit(child, depth + 1, [...location, step.key]);
  };
  visit(resource, 0, []);
  return found;
}

/** As in kustomize, a spec that says `key[]` makes an empty list of a null there. */
export const fillLists = (resource: Json, nullLists: readonly Location[]): Json =>
  nullLists.reduce((current: Json, location) => update(current, location, () => []), resource);

/** Changes the fields that the specs name, whatever the resource's type. */
export function updateFields(
  resource: Json,
  specs: readonly FieldSpec[],
  change: (old: Json | undefined, location: Location, spec: FieldSpec) => Json | undefined,
): Json {
  for (const spec of specs) {
    const nullLists: Location[] = [];
    const changeOne: Change = (old, location) => change(old, location, spec);
    for (const location of locate(resource, spec, spec.create, nullLists)) {
      resource = update(resource, location, changeOne);
    }
    resource = fillLists(resource, nullLists);
  }
  return resource;
}

/** The text of a field that must not be a map or a list. */
export function scalarText(value: Json | undefined, location: Location): string {
  if (value === undefined || isScalar(value)) return textOf(value);
  throw new InputError(`${formatLocation(location)} is ${describeType(value)}, not a single value`);
}

/** Adds specs to others. One is left out when a spec of the same path, for its type or a narrower one, is there. */
export function addSpecs(specs: readonly FieldSpec[], more: readonly FieldSpec[]): FieldSpec[] {
  const all = [...specs];
  for (const spec of more) {
    const known = all.find((other) => other.path === spec.path && isOfType(other, spec));
    if (!known) all.push(spec);
    else if (known.create !== spec.create) {
      throw new InputError(
        `two field specs for ${spec.path}${spec.kind ? ` of ${spec.kind}` : ''} differ in "create"`,
      );
    }
  }
  return all;
}
