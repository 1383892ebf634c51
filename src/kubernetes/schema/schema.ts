import {
  asList,
  asMap,
  asString,
  field,
  isMap,
  type Json,
  type JsonList,
  type JsonMap,
} from '../../document/json.ts';
import type { Location } from '../../document/location.ts';

const CONSTRAINT_KEYWORD = /^(enum|format|pattern|min|max|multipleOf|allOf|anyOf|oneOf|not$)/;
const UNCHANGED_RULE = /^\s*(self\s*==\s*oldSelf|oldSelf\s*==\s*self)\s*$/;

/** Kubernetes names its own definitions for Go packages, and a CRD's for its reversed group. */
const BUILTIN_DEFINITION = /^io\.k8s\.(api\.|[^.]+\.pkg\.)/;

/** Fields that some version declares required, though the API server does without them. */
const NEEDLESS = new Set([
  'HTTPHeader.value',
  'ISCSIVolumeSource.lun',
  'LimitRangeSpec.limits',
  'PodFailurePolicyOnPodConditionsPattern.status',
  'PreferredSchedulingTerm.preference',
  'PriorityClass.value',
  'RoleRef.apiGroup',
  'SleepAction.seconds',
  'Sysctl.value',
]);

/** A node's `allOf`, `anyOf`, `oneOf` and `not`. */
export interface Forms {
  readonly allOf: readonly Schema[];
  readonly anyOf: readonly Schema[];
  readonly oneOf: readonly Schema[];
  readonly not: Schema | undefined;
}

/**
 * One node of an OpenAPI v2 or v3 schema, with its reference followed. Its children are made when
 * they are first asked for, and then kept.
 */
export class Schema {
  /** The node's OpenAPI keywords. */
  readonly keywords: JsonMap;
  /** The last part of the name of the definition that it refers to, such as `Container`. */
  readonly name: string | undefined;
  /** The JSON Schema types that it allows; any, if empty. */
  readonly types: readonly string[];
  readonly required: readonly string[];
  /** The values that it allows; any, if empty. */
  readonly enum: JsonList;
  /** The fields that identify a list's elements. Undefined if the schema does not say. */
  readonly listKeys: readonly string[] | undefined;
  /** Whether it limits a value further than by its type. */
  readonly hasConstraints: boolean;
  /** Whether it is part of a built-in kind, whose schema was generated from Go types. */
  readonly isBuiltin: boolean;
  /** Set for an object's labels or annotations, whose entries have rules that no schema states. */
  readonly metadataMap: 'labels' | 'annotations' | undefined;
  readonly #definitions: JsonMap;
  readonly #fields = new Map<string, Schema>();
  #values: Schema | undefined;
  #items: Schema | undefined;
  #defaultedFields: readonly string[] | undefined;
  #forms: Forms | undefined;

  /** `parent` and `key` say where the node is, for one that is not a root. */
  constructor(node: Json | undefined, definitions: JsonMap = {}, parent?: Schema, key?: string) {
    const reference = referenceOf(node);
    if (reference) {
      this.keywords = { ...asMap(field(definitions, reference)), ...asMap(node) };
      this.isBuiltin = BUILTIN_DEFINITION.test(reference);
    } else {
      this.keywords = asMap(node);
      this.isBuiltin = parent?.isBuiltin ?? false;
    }
    this.name = reference?.split('.').at(-1);
    this.types = typesOf(this.keywords, this.name);
    this.required = stringsIn(this.keywords['required']).filter(
      (key) => !NEEDLESS.has(`${this.name}.${key}`),
    );
    this.enum = asList(this.keywords['enum']);
    this.listKeys = declaredListKeys(this.keywords);
    this.hasConstraints =
      this.name === 'Quantity' ||
      Object.keys(this.keywords).some((keyword) => CONSTRAINT_KEYWORD.test(keyword));
    const isMetadataMap = key === 'labels' || key === 'annotations';
    this.metadataMap = isMetadataMap && parent?.name === 'ObjectMeta' ? key : undefined;
    this.#definitions = definitions;
  }

  /** The schema of a map's entry. */
  field(key: string): Schema | undefined {
    const cached = this.#fields.get(key);
    if (cached) return cached;
    const node = field(this.keywords['properties'], key);
    if (node === undefined) {
      this.#values ??= this.#child('additionalProperties');
      return this.#values;
    }
    const schema = new Schema(node, this.#definitions, this, key);
    this.#fields.set(key, schema);
    return schema;
  }

  /** The schema of a list's elements. */
  get items(): Schema | undefined {
    this.#items ??= this.#child('items');
    return this.#items;
  }

  /** The schema of what lies at a location below this node, or at its first `depth` steps. */
  at(location: Location, depth = location.length): Schema | undefined {
    if (depth === 0) return this;
    let schema = this.#step(location[0]!);
    for (let index = 1; schema && index < depth; index++) schema = schema.#step(location[index]!);
    return schema;
  }

  /** Whether what lies at a location below this node is a list. */
  hasListAt(location: Location): boolean {
    return this.at(location)?.items !== undefined;
  }

  /** The schema of another node of the same OpenAPI document. */
  derive(node: Json): Schema {
    return new Schema(node, this.#definitions, this);
  }

  /** The value that the API server fills in. */
  get default(): Json | undefined {
    const declared = this.keywords['default'];
    // Built-in kinds declare Go's zero values ("", 0, {}) as defaults, but nothing is filled in.
    const isZeroValue = !declared || typeof declared === 'object';
    return this.isBuiltin && isZeroValue ? undefined : declared;
  }

  /** The keys that a map's schema declares. */
  get fieldNames(): string[] {
    return Object.keys(asMap(this.keywords['properties']));
  }

  /** The declared keys that have a default. */
  get defaultedFields(): readonly string[] {
    this.#defaultedFields ??= Object.entries(asMap(this.keywords['properties']))
      .filter(([, node]) => (field(node, 'default') ?? null) !== null)
      .map(([key]) => key);
    return this.#defaultedFields;
  }

  /** Whether null is a value here. Elsewhere the API server takes it for "not set". */
  get isNullable(): boolean {
    return this.keywords['nullable'] === true;
  }

  /** The schemas that a value is also matched against. */
  get forms(): Forms {
    const all = (keyword: string): Schema[] =>
      asList(this.keywords[keyword]).map((node) => this.derive(node));
    this.#forms ??= {
      allOf: all('allOf'),
      anyOf: all('anyOf'),
      oneOf: all('oneOf'),
      not: this.#child('not'),
    };
    return this.#forms;
  }

  /** Whether a key that has no schema of its own is a mistake. */
  get isClosed(): boolean {
    const { properties, additionalProperties } = this.keywords;
    if (additionalProperties === false) return true;
    if (additionalProperties || this.keywords['x-kubernetes-preserve-unknown-fields']) return false;
    return properties !== undefined;
  }

  /** Whether a strategic merge adds to this list rather than replacing it. */
  get mergesElements(): boolean {
    return asString(this.keywords['x-kubernetes-patch-strategy'])?.includes('merge') ?? false;
  }

  /** Whether a CRD forbids changing this node once it is set. */
  get isImmutable(): boolean {
    const validations = asList(this.keywords['x-kubernetes-validations']);
    return validations.some((each) => UNCHANGED_RULE.test(asString(field(each, 'rule')) ?? ''));
  }

  #step(step: string | number): Schema | undefined {
    return typeof step === 'number' ? this.items : this.field(step);
  }

  #child(keyword: string): Schema | undefined {
    const node = this.keywords[keyword];
    return isMap(node) ? this.derive(node) : undefined;
  }
}

/** The name of the definition that a node refers to, if it refers to one. */
export function referenceOf(node: Json | undefined): string | undefined {
  // OpenAPI v3 wraps a reference in `allOf` where the node has other keywords too.
  const allOf = asList(field(node, 'allOf'));
  const wrapped = allOf.length === 1 ? field(allOf[0], '$ref') : undefined;
  const reference = asString(field(node, '$ref') ?? wrapped);
  return reference?.split('/').at(-1);
}

function typesOf(keywords: JsonMap, name: string | undefined): string[] {
  if (name === 'Quantity') return ['string', 'number'];
  if (keywords['x-kubernetes-int-or-string'] || keywords['format'] === 'int-or-string') {
    return ['integer', 'string'];
  }
  // A RawExtension is declared an object, but holds anything.
  if (name === 'RawExtension') return [];
  const { type } = keywords;
  return typeof type === 'string' ? [type] : stringsIn(type);
}

function declaredListKeys(keywords: JsonMap): string[] | undefined {
  const mapKeys = keywords['x-kubernetes-list-map-keys'];
  if (mapKeys) return stringsIn(mapKeys);
  const mergeKey = keywords['x-kubernetes-patch-merge-key'];
  if (mergeKey) return stringsIn([mergeKey]);
  // A set or an atomic list is known to have no keys.
  return keywords['x-kubernetes-list-type'] ? [] : undefined;
}

function stringsIn(list: Json | undefined): string[] {
  return asList(list).filter((element) => typeof element === 'string');
}
