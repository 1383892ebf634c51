import * as z from 'zod';
import { DEFAULT_SPECS, type SpecTable } from '../../filters/kustomize/default-specs.ts';
import {
  addSpecs,
  fieldSpecs,
  typeShape,
  type FieldSpec,
} from '../../filters/kustomize/field-spec.ts';
import { sameType } from '../../filters/kustomize/id.ts';
import { fields } from '../../filters/options.ts';
import { byType } from '../sort.ts';
import type { Root } from '../sources/root.ts';
import { parseSettings, readSettings } from '../sources/settings.ts';
import {
  DEFAULT_NAME_REFERENCES,
  DEFAULT_VAR_REFERENCES,
  type NameReference,
} from './default-references.ts';

/** Where a build's transformers act, and which fields hold names and vars. A base hands its own up to its users. */
export interface Configuration extends SpecTable {
  readonly varReference: readonly FieldSpec[];
  readonly nameReference: readonly NameReference[];
}

const DEFAULT_TABLES = { ...DEFAULT_SPECS, varReference: DEFAULT_VAR_REFERENCES };
const TABLE_NAMES = Object.keys(DEFAULT_TABLES) as (keyof typeof DEFAULT_TABLES)[];

const eachTable = <T>(
  make: (name: (typeof TABLE_NAMES)[number]) => T,
): Record<(typeof TABLE_NAMES)[number], T> =>
  Object.fromEntries(TABLE_NAMES.map((name) => [name, make(name)])) as ReturnType<
    typeof eachTable<T>
  >;

export const DEFAULT_CONFIGURATION: Configuration = {
  ...DEFAULT_TABLES,
  nameReference: DEFAULT_NAME_REFERENCES.toSorted(byType),
};

/** The order counts: of two specs for one path, the narrower comes first, and the next merge drops the other. */
export function mergeConfigurations(
  first: Configuration | undefined,
  second: Partial<Configuration>,
): Configuration {
  if (second === DEFAULT_CONFIGURATION && (first ?? second) === second)
    return DEFAULT_CONFIGURATION;
  const nameReference = [...(first?.nameReference ?? [])];
  for (const added of second.nameReference ?? []) {
    const index = nameReference.findIndex((known) => sameType(known, added));
    if (index < 0) nameReference.push(added);
    else
      nameReference[index] = {
        ...added,
        fieldSpecs: addSpecs(nameReference[index]!.fieldSpecs, added.fieldSpecs),
      };
  }
  return {
    ...eachTable((name) =>
      addSpecs(first?.[name] ?? [], second[name]?.toSorted(byType) ?? []).sort(byType),
    ),
    nameReference: nameReference.sort(byType),
  };
}

const syntax = fields({
  ...eachTable(() => fieldSpecs.default([])),
  nameReference: z.array(fields({ ...typeShape, fieldSpecs: fieldSpecs.default([]) })).default([]),
});

/** Reads a file of `configurations`. */
export function readConfiguration(root: Root, path: string): Configuration {
  const { value, place } = parseSettings(root.readText(path), root.nameOf(path), root.context);
  return readSettings(syntax, value ?? {}, place);
}
