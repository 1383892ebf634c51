import {
  asMap,
  asString,
  field,
  isMap,
  isScalar,
  valueAt,
  type Json,
} from '../../document/json.ts';
import { fieldSpec, type FieldSpec } from '../../filters/kustomize/field-spec.ts';
import type { Root } from '../sources/root.ts';
import { parseSettings } from '../sources/settings.ts';
import type { Configuration } from './configuration.ts';
import type { NameReference } from './default-references.ts';

/**
 * Reads a file of `crds`: OpenAPI definitions by name, whose extensions mark labels, annotations
 * and references.
 */
export function readCrds(root: Root, path: string): Partial<Configuration> {
  const { value: definitions, place } = parseSettings(
    root.readText(path),
    root.nameOf(path),
    root.context,
  );
  if (
    !isMap(definitions) ||
    Object.values(definitions).some((each) => each !== null && isScalar(each))
  ) {
    throw place.error(
      '"crds" takes OpenAPI definitions by name; a CustomResourceDefinition goes under "resources"',
    );
  }
  const found = {
    commonAnnotations: [] as FieldSpec[],
    commonLabels: [] as FieldSpec[],
    namePrefix: [] as FieldSpec[],
  };
  const nameReference: NameReference[] = [];
  const propertiesOf = (name: string): [string, Json][] => {
    const schema = field(definitions[name], 'Schema') ?? field(definitions[name], 'schema');
    return Object.entries(asMap(valueAt(schema, ['properties'])));
  };

  /** `names` are the definitions that lead here, so that one which holds itself is entered once. */
  const collect = (kind: string, names: readonly string[], parent: string): void => {
    for (const [key, property] of propertiesOf(names.at(-1)!)) {
      const mark = (name: string): string | undefined =>
        asString(field(property, `x-kubernetes-${name}`));
      const spec = fieldSpec(parent + key, { kind });
      if (mark('annotation') !== undefined) found.commonAnnotations.push(spec);
      if (mark('label-selector') !== undefined) found.commonLabels.push(spec);
      if (mark('identity') !== undefined) found.namePrefix.push(spec);
      const target = { version: mark('object-ref-api-version'), kind: mark('object-ref-kind') };
      if (target.version !== undefined && target.kind !== undefined) {
        const nameSpec = fieldSpec(`${spec.path}/${mark('object-ref-name-key') ?? 'name'}`, {
          kind,
        });
        nameReference.push({ ...target, fieldSpecs: [nameSpec] });
      }
      const reference = asString(field(property, '$ref'));
      if (reference && !names.includes(reference)) {
        collect(kind, [...names, reference], `${spec.path}/`);
      }
    }
  };
  for (const name of Object.keys(definitions)) {
    const keys = propertiesOf(name).map(([key]) => key);
    const isKind = ['apiVersion', 'kind', 'metadata'].every((key) => keys.includes(key));
    if (isKind) collect(name.slice(name.lastIndexOf('.') + 1), [name], '');
  }
  return { ...found, nameReference };
}
