import { asMap, field, isMap, mapValues, type Json, type JsonMap } from '../../document/json.ts';
import type { Gvk } from '../../document/resource.ts';
import { builtinKinds, findBuiltin, readBuiltinSchema } from './builtin.ts';
import type { KindSchema } from './openapi.ts';
import { Schema } from './schema.ts';

const OBJECT_META = 'io.k8s.apimachinery.pkg.apis.meta.v1.ObjectMeta';
const keyOf = ({ group, version, kind }: Gvk): string => `${kind}.${version}.${group}`;

/** The schemas of kinds: those given, from CRDs or a cluster's OpenAPI, and behind them the built-in ones. */
export class SchemaCatalog {
  readonly #given: ReadonlyMap<string, KindSchema>;
  readonly #made = new Map<string, Schema>();
  #anyObject: Schema | undefined;

  constructor(readonly given: readonly KindSchema[] = []) {
    this.#given = new Map(given.map((schema) => [keyOf(schema.gvk), schema]));
  }

  /** A kind's schema, if it is known. */
  find(gvk: Gvk): Schema | undefined {
    const key = keyOf(gvk);
    const made = this.#made.get(key);
    if (made) return made;
    const source = this.#given.get(key) ?? readBuiltinSchema(gvk);
    if (!source) return undefined;
    const schema = toSchema(source.root, source.definitions);
    this.#made.set(key, schema);
    return schema;
  }

  /** The kind that a resource such as `deployments` holds, if it is known. */
  kindOf(group: string, resource: string): string | undefined {
    const custom = this.given.find(
      ({ gvk, custom }) => gvk.group === group && custom?.resource === resource,
    );
    return (
      custom?.gvk.kind ??
      builtinKinds().find((each) => each.group === group && each.resource === resource)?.kind
    );
  }

  /** How a kind is served, if it is known. */
  servingOf(
    gvk: Gvk,
  ): { readonly namespaced: boolean; readonly subresources: readonly string[] } | undefined {
    return this.#given.get(keyOf(gvk))?.custom ?? findBuiltin(gvk);
  }

  /** A kind's schema; for an unknown kind, one that knows only `metadata`; none for what is no Kubernetes object. */
  schemaOf(gvk: Gvk): Schema | undefined {
    if (!gvk.kind || !gvk.version) return undefined;
    return (
      this.find(gvk) ??
      (this.#anyObject ??= toSchema({ 'x-kubernetes-preserve-unknown-fields': true }, {}))
    );
  }
}

/** The built-in schemas alone. */
export const BUILTIN_SCHEMAS = new SchemaCatalog();

let metadataDefinitions: JsonMap | undefined;

function toSchema(root: Json, definitions: JsonMap): Schema {
  if (field(root, '$ref') !== undefined) return new Schema(root, definitions);
  metadataDefinitions ??= readBuiltinSchema({
    group: '',
    version: 'v1',
    kind: 'ConfigMap',
  })!.definitions;
  return new Schema(asResource(root), metadataDefinitions);
}

/** A CRD leaves out the fields that every resource has, at its root and wherever it embeds one. */
function asResource(node: Json): Json {
  const own = asMap(withEmbeddedResources(node));
  const common = {
    apiVersion: { type: 'string' },
    kind: { type: 'string' },
    metadata: { $ref: OBJECT_META },
  };
  const open = own['properties'] === undefined && { 'x-kubernetes-preserve-unknown-fields': true };
  return { ...own, ...open, properties: { ...asMap(own['properties']), ...common } };
}

function withEmbeddedResources(node: Json): Json {
  const child = (each: Json): Json =>
    field(each, 'x-kubernetes-embedded-resource') ? asResource(each) : withEmbeddedResources(each);
  if (!isMap(node)) return node;
  return mapValues(node, (value, keyword) => {
    if (keyword === 'properties') return mapValues(asMap(value), child);
    return keyword === 'items' || keyword === 'additionalProperties' ? child(value) : value;
  });
}
