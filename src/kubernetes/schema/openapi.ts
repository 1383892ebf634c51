import {
  asList,
  asMap,
  asString,
  field,
  isMap,
  mapValues,
  valueAt,
  type Json,
  type JsonMap,
} from '../../document/json.ts';
import { readGvk, type Gvk } from '../../document/resource.ts';
import { referenceOf } from './schema.ts';

/** One kind's schema as plain data, so that it can be stored or sent to another process. */
export interface KindSchema {
  readonly gvk: Gvk;
  readonly root: Json;
  /** Every definition that the root refers to, directly or not. */
  readonly definitions: JsonMap;
  /** What a CRD says of its kind beside the schema. */
  readonly custom?: {
    readonly resource: string;
    readonly namespaced: boolean;
    readonly subresources: readonly string[];
  };
}

/** Keywords that graft never reads. Descriptions alone are most of a schema's bytes. */
const UNUSED_KEYWORDS = new Set([
  'description',
  'example',
  'title',
  'externalDocs',
  'x-kubernetes-group-version-kind',
]);

/** The schemas of the kinds in a CRD, or in an OpenAPI v2 or v3 document. */
export function kindSchemasOf(document: Json): KindSchema[] {
  const isCrd = field(document, 'kind') === 'CustomResourceDefinition';
  return isCrd ? crdSchemas(field(document, 'spec')) : openApiSchemas(document);
}

function crdSchemas(spec: Json | undefined): KindSchema[] {
  const group = field(spec, 'group') ?? '';
  const kind = valueAt(spec, ['names', 'kind']) ?? '';
  return asList(field(spec, 'versions')).map((version) => ({
    gvk: readGvk({ group, kind, version: field(version, 'name') ?? '' }),
    root: {
      ...asMap(compact(valueAt(version, ['schema', 'openAPIV3Schema']) ?? {})),
      // Not a keyword of OpenAPI. Subresources change what is validated, so the root carries them.
      'x-subresources': asMap(field(version, 'subresources')),
    },
    definitions: {},
    custom: {
      resource: asString(valueAt(spec, ['names', 'plural'])) ?? '',
      namespaced: field(spec, 'scope') === 'Namespaced',
      subresources: Object.keys(asMap(field(version, 'subresources'))),
    },
  }));
}

function openApiSchemas(document: Json): KindSchema[] {
  const v2 = field(document, 'definitions');
  const written = asMap(v2 ?? valueAt(document, ['components', 'schemas']));
  const compacted = mapValues(written, compact);
  return Object.entries(written).flatMap(([name, definition]) =>
    asList(field(definition, 'x-kubernetes-group-version-kind')).map((gvk) => {
      const root = { $ref: name };
      return { gvk: readGvk(gvk), root, definitions: definitionsUsedBy(root, compacted) };
    }),
  );
}

/** A node without its unused keywords, and with each reference as a bare definition's name. */
function compact(node: Json): Json {
  if (!isMap(node)) return node;
  const reference = referenceOf(node);
  const kept = mapValues(node, (value, keyword) => {
    if (UNUSED_KEYWORDS.has(keyword) || (keyword === 'allOf' && reference)) return undefined;
    if (keyword === 'properties') return mapValues(asMap(value), compact);
    if (keyword === 'items' || keyword === 'additionalProperties') return compact(value);
    return value;
  });
  return reference ? { ...kept, $ref: reference } : kept;
}

function definitionsUsedBy(root: Json, definitions: JsonMap): JsonMap {
  const used = new Map<string, Json>();
  const visit = (node: Json): void => {
    if (typeof node !== 'object' || node === null) return;
    const name = referenceOf(node) ?? '';
    const definition = field(definitions, name);
    if (definition !== undefined && !used.has(name)) {
      used.set(name, definition);
      visit(definition);
    }
    Object.values(node).forEach(visit);
  };
  visit(root);
  return Object.fromEntries(used);
}
