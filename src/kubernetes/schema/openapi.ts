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

/** One kind's schema, whole in itself and without descriptions. It is plain data, to be stored or sent to a worker. */
export interface KindSchema {
  readonly gvk: Gvk;
  readonly root: Json;
  readonly definitions: JsonMap;
  /** What a CRD says of its kind beside the schema. */
  readonly custom?: {
    readonly resource: string;
    readonly namespaced: boolean;
    readonly subresources: readonly string[];
  };
}

/** The schemas of the kinds in a CRD, or in an OpenAPI v2 or v3 document. */
export function kindSchemasOf(document: Json): KindSchema[] {
  if (field(document, 'kind') === 'CustomResourceDefinition')
    return crdSchemas(field(document, 'spec'));
  const raw = asMap(field(document, 'definitions') ?? valueAt(document, ['components', 'schemas']));
  const all = mapValues(raw, compact);
  return Object.keys(raw).flatMap((name) =>
    asList(field(raw[name], 'x-kubernetes-group-version-kind')).map((gvk) => {
      const root = { $ref: name };
      return {
        gvk: readGvk(gvk),
        root,
        definitions: Object.fromEntries(reachable(root, all, new Map())),
      };
    }),
  );
}

function crdSchemas(spec: Json | undefined): KindSchema[] {
  const [group, kind] = [field(spec, 'group') ?? '', valueAt(spec, ['names', 'kind']) ?? ''];
  return asList(field(spec, 'versions')).map((version) => ({
    gvk: readGvk({ group, kind, version: field(version, 'name') ?? '' }),
    root: compact(valueAt(version, ['schema', 'openAPIV3Schema']) ?? {}),
    definitions: {},
    custom: {
      resource: asString(valueAt(spec, ['names', 'plural'])) ?? '',
      namespaced: field(spec, 'scope') === 'Namespaced',
      subresources: Object.keys(asMap(field(version, 'subresources'))),
    },
  }));
}

const UNUSED = new Set([
  'description',
  'example',
  'title',
  'externalDocs',
  'x-kubernetes-group-version-kind',
]);

function compact(node: Json): Json {
  if (!isMap(node)) return node;
  const reference = referenceOf(node);
  const kept = mapValues(node, (value, keyword) => {
    if (UNUSED.has(keyword) || (keyword === 'allOf' && reference)) return undefined;
    if (keyword === 'properties') return mapValues(asMap(value), compact);
    return keyword === 'items' || keyword === 'additionalProperties' ? compact(value) : value;
  });
  return reference ? { ...kept, $ref: reference } : kept;
}

function reachable(
  node: Json | undefined,
  all: JsonMap,
  found: Map<string, Json>,
): Map<string, Json> {
  if (typeof node !== 'object' || node === null) return found;
  const name = referenceOf(node);
  const definition = name === undefined || found.has(name) ? undefined : field(all, name);
  if (definition !== undefined) reachable(definition, all, found.set(name!, definition));
  for (const child of Object.values(node)) reachable(child, all, found);
  return found;
}
