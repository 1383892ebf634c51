import { InputError } from '../document/errors.ts';
import {
  asString,
  field,
  isList,
  isMap,
  mapElements,
  valueAt,
  withField,
  type Json,
} from '../document/json.ts';
import { formatLocation, type Location } from '../document/location.ts';
import { updateFields, type FieldSpec } from '../filters/kustomize/field-spec.ts';
import { isOfType, textOf, type PartialGvk } from '../filters/kustomize/id.ts';
import { Referents } from './referents.ts';
import type { ResourceSet } from './resource-set.ts';
import type { Resource } from './resource.ts';
import type { NameReference } from './specs/default-references.ts';

/** Makes each reference follow the resource that it named, to its final name and namespace. */
export function followRenames(set: ResourceSet, references: readonly NameReference[]): void {
  const referents = new Referents(set);
  for (const referrer of set) {
    const follow = (value: Json, reference: NameReference): Json => {
      const specs = reference.fieldSpecs.filter((spec) => isOfType(referrer.ids[0]!, spec));
      return updateFields(value, specs, (old, location, spec) => {
        const types = [reference, ...typeOfRoleRef(referrer, spec)];
        const rename = (name: Json): Json => renamed(name, location, referrer, types, referents);
        return isList(old) ? mapElements(old, rename) : old && rename(old);
      });
    };
    referrer.place.locateErrors(() =>
      set.change(referrer, (value) => references.reduce(follow, value)),
    );
  }
}

/** A binding says whether it means a Role or a ClusterRole. */
function typeOfRoleRef({ value }: Resource, { path }: FieldSpec): PartialGvk[] {
  if (!path.endsWith('roleRef/name')) return [];
  const group = asString(valueAt(value, ['roleRef', 'apiGroup']));
  const kind = asString(valueAt(value, ['roleRef', 'kind']));
  return group === undefined || kind === undefined ? [] : [{ group, kind }];
}

/** A reference is a name, or a map of a name and maybe a namespace. */
function renamed(
  old: Json,
  location: Location,
  referrer: Resource,
  types: PartialGvk[],
  referents: Referents,
): Json {
  const where = (): string => formatLocation(location);
  if (isList(old) || (isMap(old) && field(old, 'name') === undefined)) {
    throw new InputError(
      `${where()} is taken for a reference, but is neither a name nor a map with "name"`,
    );
  }
  const name = textOf(isMap(old) ? field(old, 'name') : old);
  const namespace = field(old, 'namespace');
  if (
    namespace === null &&
    referrer.id.kind === 'RoleBinding' &&
    field(old, 'kind') === 'ServiceAccount'
  ) {
    throw new InputError(`${where()} has a service account whose namespace is blank`);
  }
  const [first, ...others] = referents.find(
    referrer,
    types,
    name,
    namespace === undefined ? namespace : textOf(namespace),
  );
  if (!first) return old;
  const rival = others.find(
    ({ id }) => id.name !== first.id.name || (isMap(old) && id.namespace !== first.id.namespace),
  );
  if (rival) {
    throw new InputError(
      `"${name}" in ${where()} could mean ${first.toString()} or ${rival.toString()}`,
    );
  }
  if (!isMap(old)) return first.id.name === name ? old : first.id.name;
  return withField(
    withField(old, 'name', first.id.name),
    'namespace',
    first.id.namespace || namespace,
  );
}
