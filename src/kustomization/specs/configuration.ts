// The tables that say which fields a build changes. They start as kustomize's defaults, and a
// kustomization adds to them with `configurations` (this file) and `crds` (crds.ts).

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

/**
 * Where a build's transformers act, and which fields hold names and vars. A base hands its own up
 * to its users.
 */
export interface Configuration extends SpecTable {
  readonly varReference: readonly FieldSpec[];
  readonly nameReference: readonly NameReference[];
}

const DEFAULT_TABLES = { ...DEFAULT_SPECS, varReference: DEFAULT_VAR_REFERENCES };
type TableName = keyof typeof DEFAULT_TABLES;

function eachTable<T>(make: (name: TableName) => T): Record<TableName, T> {
  const names = Object.keys(DEFAULT_TABLES) as TableName[];
  return Object.fromEntries(names.map((name) => [name, make(name)])) as Record<TableName, T>;
}

/** kustomize's own tables, which every kustomization starts from. */
export const DEFAULT_CONFIGURATION: Configuration = {
  ...DEFAULT_TABLES,
  nameReference: DEFAULT_NAME_REFERENCES.toSorted(byType),
};

/**
 * The order counts: of two specs for one path, the narrower comes first, and the next merge drops
 * the other.
 */
export function mergeConfigurations(
  first: Configuration | undefined,
  second: Partial<Configuration>,
): Configuration {
  const isFirstDefault = first === undefined || first === DEFAULT_CONFIGURATION;
  if (isFirstDefault && second === DEFAULT_CONFIGURATION) return DEFAULT_CONFIGURATION;
  const nameReference = [...(first?.nameReference ?? [])];
  for (const added of second.nameReference ?? []) {
    const index = nameReference.findIndex((known) => sameType(known, added));
    if (index < 0) {
      nameReference.push(added);
    } else {
      const fieldSpecs = addSpecs(nameReference[index]!.fieldSpecs, added.fieldSpecs);
      nameReference[index] = { ...added, fieldSpecs };
    }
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
