import { isList, isMap, putField, type Json } from '../document/json.ts';
import { printYaml } from '../formats/print-yaml.ts';

function sortKeys(value: Json): Json {
  if (isList(value)) return value.map(sortKeys);
  if (!isMap(value)) return value;
  const sorted: Record<string, Json> = {};
  for (const key of Object.keys(value).sort()) putField(sorted, key, sortKeys(value[key]!));
  return sorted;
}

/** A stream of YAML documents laid out as kustomize does it, with keys in order. */
export const printDocuments = (documents: readonly Json[]): string =>
  documents.map((document) => printYaml(sortKeys(document))).join('---\n');
