import {
  asList,
  asMap,
  asString,
  field,
  isMap,
  type Json,
  type JsonMap,
} from '../../document/json.ts';
import type { Location } from '../../document/location.ts';

const CONSTRAINT = /^(enum|format|pattern|min|max|allOf|anyOf|oneOf|not$)/;
const SELF_UNCHANGED = /^\s*(self\s*==\s*oldSelf|oldSelf\s*==\s*self)\s*$/;

/** One node of an OpenAPI v2 or v3 schema, with references followed and children made on first use. */
export class Schema {
  /** The node's OpenAPI keywords. */
  readonly keywords: JsonMap;
  /** The last part of the name of the definition that it refers to, such as `Container`. */
  readonly name: string | undefined;
  /** The JSON Schema types that it allows; any, if empty. */
  readonly types: readonly string[];
  readonly required: readonly string[];
  /** Whether it limits a value further than by its type. */
  readonly hasConstraints: boolean;
  /** Whether it is part of a built-in kind, whose schema is made from Go types and shows their zero values. */
  readonly isBuiltin: boolean;
  /** Set for an object's labels or annotations, whose entries have rules that no schema states. */
  metadataMap: 'labels' | 'annotations' | undefined;
  readonly #definitions: JsonMap;
  readonly #fields = new Map<string, Schema>();
  #values: Schema | null | undefined;
  #items: Schema | null | undefined;
  #listKeys: readonly string[] | null | undefined;

  constructor(node: Json | undefined, definitions: JsonMap = {}, inBuiltin = false) {
    const reference = referenceOf(node);
    this.keywords = reference
      ? { ...asMap(field(definitions, reference)), ...asMap(node) }
      : asMap(node);
    this.name = reference?.split('.').at(-1);
    this.types = typesOf(this.keywords, this.name);
    this.required = asList(this.keywords['required']).filter((key) => typeof key === 'string');
    this.hasConstraints =
      this.name === 'Quantity' || Object.keys(this.keywords).some((key) => CONSTRAINT.test(key));
    this.isBuiltin = reference?.startsWith('io.k8s.') ?? inBuiltin;
    this.#definitions = definitions;
  }

  /** The schema of a map's entry. */
  field(key: string): Schema | undefined {
    const known = this.#fields.get(key);
    if (known) return known;
    const node = field(this.keywords['properties'], key);
    if (node === undefined)
      return (this.#values ??= this.#child('additionalProperties')) ?? undefined;
    const schema = this.derive(node);
    if (this.name === 'ObjectMeta' && (key === 'labels' || key === 'annotations'))
      schema.metadataMap = key;
    this.#fields.set(key, schema);
    return schema;
  }

  /** The schema of a list's elements. */
  get items(): Schema | undefined {
    return (this.#items ??= this.#child('items')) ?? undefined;
  }

  at(location: Location): Schema | undefined {
    return location.reduce<Schema | undefined>(
      (schema, step) => (typeof step === 'number' ? schema?.items : schema?.field(step)),
      this,
    );
  }

  /** The schema of another node of the same OpenAPI document. */
  derive(node: Json): Schema {
    return new Schema(node, this.#definitions, this.isBuiltin);
  }

  /** The value that the API server fills in. A built-in kind's zero values are declared, but fill in nothing. */
  get default(): Json | undefined {
    const declared = this.keywords['default'];
    return this.isBuiltin && (!declared || typeof declared === 'object') ? undefined : declared;
  }

  get fieldNames(): string[] {
    return Object.keys(asMap(this.keywords['properties']));
  }

  /** Whether a key that has no schema of its own is a mistake. */
  get isClosed(): boolean {
    const {
      properties,
      additionalProperties,
      'x-kubernetes-preserve-unknown-fields': preserves,
    } = this.keywords;
    return (
      additionalProperties === false ||
      (properties !== undefined && !additionalProperties && !preserves)
    );
  }

  /** The fields that identify a list's elements: empty if it is declared to have none, undefined if nothing is said. */
  get listKeys(): readonly string[] | undefined {
    if (this.#listKeys === undefined) {
      const { 'x-kubernetes-list-map-keys': keys, 'x-kubernetes-patch-merge-key': key } =
        this.keywords;
      const declared = keys ?? (key ? [key] : this.keywords['x-kubernetes-list-type'] && []);
      this.#listKeys = declared
        ? asList(declared).filter((name) => typeof name === 'string')
        : null;
    }
    return this.#listKeys ?? undefined;
  }

  /** Whether a strategic merge adds to this list rather than replacing it. */
  get mergesElements(): boolean {
    return asString(this.keywords['x-kubernetes-patch-strategy'])?.includes('merge') ?? false;
  }

  /** Whether a CRD forbids changing this node once it is set. */
  get isImmutable(): boolean {
    const validations = asList(this.keywords['x-kubernetes-validations']);
    return validations.some((validation) =>
      SELF_UNCHANGED.test(asString(field(validation, 'rule')) ?? ''),
    );
  }

  #child(keyword: string): Schema | null {
    const node = this.keywords[keyword];
    return isMap(node) ? this.derive(node) : null;
  }
}

/** The name of the definition that a node refers to. OpenAPI v3 wraps a reference that has siblings in `allOf`. */
export function referenceOf(node: Json | undefined): string | undefined {
  const allOf = asList(field(node, 'allOf'));
  const reference =
    field(node, '$ref') ?? (allOf.length === 1 ? field(allOf[0], '$ref') : undefined);
  return asString(reference)?.split('/').at(-1);
}

function typesOf(keywords: JsonMap, name: string | undefined): string[] {
  if (name === 'Quantity') return ['string', 'number'];
  if (keywords['x-kubernetes-int-or-string'] || keywords['format'] === 'int-or-string')
    return ['integer', 'string'];
  // A RawExtension is declared an object, but holds anything.
  if (name === 'RawExtension') return [];
  return [keywords['type']].flat().filter((type) => typeof type === 'string');
}
