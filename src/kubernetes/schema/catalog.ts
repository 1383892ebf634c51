// What OpenAPI says of each kind: its fields, their types and the keys of its lists.
//
// `openapi.ts` reads CRDs and OpenAPI documents into plain data, and `builtin.ts` reads the same
// data for Kubernetes' own kinds from disk. The catalog here turns that data into a `Schema`
// (`schema.ts`) when a kind is first asked for. `validate.ts` checks values against a schema, with
// the limits in `constraints.ts` and `formats.ts`. `defaults.ts` completes a custom resource as the
// API server does, and `list-keys.ts` tells a list's elements apart for merges.
import { asMap, field, isMap, mapValues, type Json, type JsonMap } from '../../document/json.ts';
import type { Gvk } from '../../document/resource.ts';
import { builtinKinds, findBuiltin, readBuiltinSchema } from './builtin.ts';
import type { KindSchema } from './openapi.ts';
import { Schema } from './schema.ts';

const ANY_FIELDS = { 'x-kubernetes-preserve-unknown-fields': true };

/** The fields that every resource has, and that a CRD therefore need not declare. */
const RESOURCE_FIELDS = {
  apiVersion: { type: 'string' },
  kind: { type: 'string' },
  metadata: { $ref: 'io.k8s.apimachinery.pkg.apis.meta.v1.ObjectMeta' },
};

const keyOf = ({ group, version, kind }: Gvk): string => `${kind}.${version}.${group}`;

/** Finds a kind's schema: among those given, from CRDs or OpenAPI, else among the built-in ones. */
export class SchemaCatalog {
  readonly #givenByKey: ReadonlyMap<string, KindSchema>;
  readonly #schemas = new Map<string, Schema>();
  #unknownKind: Schema | undefined;

  constructor(readonly given: readonly KindSchema[] = []) {
    this.#givenByKey = new Map(given.map((schema) => [keyOf(schema.gvk), schema]));
  }

  /** A kind's schema, if it is known. */
  find(gvk: Gvk): Schema | undefined {
    const key = keyOf(gvk);
    const cached = this.#schemas.get(key);
    if (cached) return cached;
    const source = this.#givenByKey.get(key) ?? readBuiltinSchema(gvk);
    if (!source) return undefined;
    const schema = rootSchema(source.root, source.definitions);
    this.#schemas.set(key, schema);
    return schema;
  }

  /**
   * Like `find`, but an unknown kind gets a schema that knows only `metadata`. A document without
   * a kind or a version is no Kubernetes object, and gets none.
   */
  schemaOf(gvk: Gvk): Schema | undefined {
    if (!gvk.kind || !gvk.version) return undefined;
    const known = this.find(gvk);
    if (known) return known;
    this.#unknownKind ??= rootSchema(ANY_FIELDS, {});
    return this.#unknownKind;
  }

  /** The kind that a resource such as `deployments` holds, if it is known. */
  kindOf(group: string, resource: string): string | undefined {
    const given = this.given.find(
      ({ gvk, custom }) => gvk.group === group && custom?.resource === resource,
    );
    if (given) return given.gvk.kind;
    return builtinKinds().find((each) => each.group === group && each.resource === resource)?.kind;
  }

  /** Whether a kind is namespaced and which subresources it has, if that is known. */
  servingOf(
    gvk: Gvk,
  ): { readonly namespaced: boolean; readonly subresources: readonly string[] } | undefined {
    return this.#givenByKey.get(keyOf(gvk))?.custom ?? findBuiltin(gvk);
  }
}

/** The built-in schemas alone. */
export const BUILTIN_SCHEMAS = new SchemaCatalog();

let metadataDefinitions: JsonMap | undefined;

function rootSchema(root: Json, definitions: JsonMap): Schema {
  if (field(root, '$ref') !== undefined) return new Schema(root, definitions);
  // A CRD has no definition of `metadata`, so it borrows those of a small built-in kind.
  const configMap = { group: '', version: 'v1', kind: 'ConfigMap' };
  metadataDefinitions ??= readBuiltinSchema(configMap)!.definitions;
  return new Schema(withResourceFields(root), metadataDefinitions);
}

/** Adds the fields of every resource to a CRD's node, and to each resource that it embeds. */
function withResourceFields(node: Json): Json {
  const own = asMap(completeChildren(node));
  const properties = { ...asMap(own['properties']), ...RESOURCE_FIELDS };
  // A node that declared no fields took any, and adding ours must not close it.
  if (own['properties'] === undefined) return { ...own, ...ANY_FIELDS, properties };
  return { ...own, properties };
}

function completeChildren(node: Json): Json {
  if (!isMap(node)) return node;
  return mapValues(node, (value, keyword) => {
    if (keyword === 'properties') return mapValues(asMap(value), completeChild);
    if (keyword === 'items' || keyword === 'additionalProperties') return completeChild(value);
    return value;
  });
}

function completeChild(node: Json): Json {
  const isResource = field(node, 'x-kubernetes-embedded-resource');
  return isResource ? withResourceFields(node) : completeChildren(node);
}
