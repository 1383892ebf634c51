import {
  asMap,
  asString,
  field,
  isList,
  valueAt,
  withField,
  type Json,
  type JsonMap,
} from './json.ts';
import type { Location } from './location.ts';

/** The type of a Kubernetes object. The core group is the empty string. */
export interface Gvk {
  readonly group: string;
  readonly version: string;
  readonly kind: string;
}

/** An object's kind, or the empty string. */
export const kindOf = (object: Json | undefined): string => asString(field(object, 'kind')) ?? '';

/** An object's type, from its `apiVersion` and `kind`. */
export function gvkOf(object: Json | undefined): Gvk {
  const apiVersion = asString(field(object, 'apiVersion')) ?? '';
  const slash = apiVersion.indexOf('/');
  return {
    group: apiVersion.slice(0, Math.max(slash, 0)),
    version: apiVersion.slice(slash + 1),
    kind: kindOf(object),
  };
}

/** Reads `{group, version, kind}`, as reviews and OpenAPI give it. */
export function readGvk(json: Json | undefined): Gvk {
  const { group, version, kind } = asMap(json);
  return {
    group: asString(group) ?? '',
    version: asString(version) ?? '',
    kind: asString(kind) ?? '',
  };
}

/** `apps/v1`, or `v1` for the core group. */
export const apiVersionOf = ({ group, version }: Pick<Gvk, 'group' | 'version'>): string =>
  group ? `${group}/${version}` : version;

/** One field of an object's `metadata`. */
export const metadataField = (object: Json | undefined, key: string): Json | undefined =>
  field(field(object, 'metadata'), key);
/** An object's name, or the empty string. */
export const nameOf = (object: Json | undefined): string =>
  asString(metadataField(object, 'name')) ?? '';
/** An object's namespace, or the empty string. */
export const namespaceOf = (object: Json | undefined): string =>
  asString(metadataField(object, 'namespace')) ?? '';
/** An object's labels, or an empty map. */
export const labelsOf = (object: Json | undefined): JsonMap =>
  asMap(metadataField(object, 'labels'));
/** An object's annotations, or an empty map. */
export const annotationsOf = (object: Json | undefined): JsonMap =>
  asMap(metadataField(object, 'annotations'));

/** Whether an object is a Secret, whose values no message may show. */
export const isSecret = (object: Json): boolean => kindOf(object) === 'Secret';

/** An object without `metadata.managedFields`. */
export const withoutManagedFields = (object: JsonMap): JsonMap =>
  withField(object, 'metadata', withField(asMap(object['metadata']), 'managedFields', undefined));

/** `Deployment shop/web`, for messages. */
export function describeResource(object: Json | undefined): string {
  const name = nameOf(object) || asString(metadataField(object, 'generateName'));
  const fullName = [namespaceOf(object), name].filter(Boolean).join('/');
  return `${kindOf(object) || 'document'} ${fullName}`.trimEnd();
}

const TEMPLATE = ['spec', 'template'];

/** The built-in kinds that are or hold a Pod, with their API group and the place of that Pod. */
export const WORKLOADS: ReadonlyMap<string, { readonly group: string; readonly pod: Location }> =
  new Map([
    ['Pod', { group: '', pod: [] }],
    ['PodTemplate', { group: '', pod: ['template'] }],
    ['ReplicationController', { group: '', pod: TEMPLATE }],
    ['Deployment', { group: 'apps', pod: TEMPLATE }],
    ['ReplicaSet', { group: 'apps', pod: TEMPLATE }],
    ['StatefulSet', { group: 'apps', pod: TEMPLATE }],
    ['DaemonSet', { group: 'apps', pod: TEMPLATE }],
    ['Job', { group: 'batch', pod: TEMPLATE }],
    ['CronJob', { group: 'batch', pod: ['spec', 'jobTemplate', ...TEMPLATE] }],
  ]);

/**
 * Where an object's Pod or Pod template is. A custom resource has one if it is laid out like a
 * Deployment.
 */
export function podLocation(object: Json | undefined): Location | undefined {
  const known = WORKLOADS.get(kindOf(object));
  if (known) return known.pod;
  return isList(valueAt(object, [...TEMPLATE, 'spec', 'containers'])) ? TEMPLATE : undefined;
}
