import * as z from 'zod';
import { InputError } from '../document/errors.ts';
import {
  describeType,
  isList,
  isMap,
  isScalar,
  mapElements,
  mapValues,
  type Json,
} from '../document/json.ts';
import { formatLocation, type Location } from '../document/location.ts';
import { gvkOf } from '../document/resource.ts';
import { findField, splitFieldPath } from '../filters/kustomize/field-path.ts';
import {
  specsFor,
  typeShape,
  updateFields,
  type FieldSpec,
} from '../filters/kustomize/field-spec.ts';
import { describeId, sameType, textOf } from '../filters/kustomize/id.ts';
import { fields } from '../filters/options.ts';
import type { Context } from './context.ts';
import type { Place } from './place.ts';
import type { ResourceSet } from './resource-set.ts';
import type { Resource } from './resource.ts';

const text = z.string().optional();

/** The syntax of an element of `vars`. */
export const variable = fields({
  name: z.string(),
  objref: fields({ apiVersion: text, ...typeShape, name: z.string(), namespace: text }),
  fieldref: fields({ fieldPath: text }).optional(),
});

/**
 * An element of `vars`. Its resource is found at the end of its kustomization, and read at the end
 * of the build.
 */
export interface Var {
  readonly name: string;
  readonly fieldPath: string;
  readonly resource: Resource;
  readonly place: Place;
}

/** Finds the one resource that a var names. */
export function bindVar(
  { name, objref, fieldref }: z.output<typeof variable>,
  set: ResourceSet,
  place: Place,
): Var {
  const type = objref.apiVersion
    ? gvkOf({ apiVersion: objref.apiVersion, kind: objref.kind ?? '' })
    : objref;
  const wanted = { ...type, group: type.group || objref.group };
  const [resource, another] = set
    .named(objref.name)
    .filter(({ ids }) =>
      ids.some(
        (id) =>
          id.name === objref.name &&
          sameType(id, wanted) &&
          (!objref.namespace || objref.namespace === id.scope),
      ),
    );
  if (!resource) {
    throw place.error(`the var ${name} finds no ${describeId(objref)} of that apiVersion`);
  }
  if (another) {
    throw place.error(`the var ${name} could mean ${resource.toString()} or ${another.toString()}`);
  }
  return { name, fieldPath: fieldref?.fieldPath || 'metadata.name', resource, place };
}

/** Adds a var, whose name must be new. */
export function addVar(vars: Map<string, Var>, added: Var): void {
  const known = vars.get(added.name)?.place.toString();
  if (known === undefined) {
    vars.set(added.name, added);
    return;
  }
  const where =
    known === added.place.toString()
      ? ', since this kustomization is used twice'
      : `; see ${known}`;
  throw added.place.error(`the var ${added.name} is defined twice${where}`);
}

function valueOf({ name, fieldPath, resource, place }: Var, set: ResourceSet): Json {
  if (!set.has(resource)) {
    throw place.error(`the var ${name} names ${resource.toString()}, which has been deleted`);
  }
  const path = splitFieldPath(fieldPath.replace(/\[(\d+)\](?=\.|$)/g, '.$1'));
  const value = place.locateErrors(() => findField(resource.value, path)?.value);
  if (value === undefined) {
    throw place.error(`the var ${name} finds no ${fieldPath} in ${resource.toString()}`);
  }
  return value ?? '';
}

/** Replaces each `$(NAME)` of a var, and `$$` with `$`, in the fields that the specs name. */
export function expandVars(
  set: ResourceSet,
  vars: Map<string, Var>,
  specs: readonly FieldSpec[],
  context: Context,
): void {
  if (vars.size === 0) return;
  const values = new Map([...vars].map(([name, each]) => [name, valueOf(each, set)]));
  const unused = new Map(vars);
  const use = (name: string | undefined): Json | undefined => {
    const value = name === undefined ? undefined : values.get(name);
    if (!isScalar(value)) return undefined;
    unused.delete(name!);
    return value;
  };
  const expand = (value: Json): Json => {
    if (typeof value !== 'string' || !value.includes('$')) return value;
    // A reference that is the whole text keeps the type of its value.
    const whole = use(/^\$\(([^)]*)\)$/.exec(value)?.[1]);
    return (
      whole ??
      value.replace(/\$\$|\$\(([^)]*)\)/g, (all, name?: string) =>
        textOf(all === '$$' ? '$' : (use(name) ?? all)),
      )
    );
  };
  const expandField = (old: Json | undefined, location: Location): Json | undefined => {
    if (isMap(old)) return mapValues(old, expand);
    if (!isList(old)) return old && expand(old);
    return mapElements(old, (element, index) => {
      if (typeof element === 'string') return expand(element);
      throw new InputError(
        `${formatLocation([...location, index])} is ${describeType(element)}, not a string`,
      );
    });
  };
  set.changeAll((value) => updateFields(value, specsFor(value, specs), expandField));
  for (const { name, place } of unused.values()) {
    context.warn(place.format(`the var ${name} replaces nothing`));
  }
}
