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

export const kindOf = (object: Json | undefined): string => asString(field(object, 'kind')) ?? '';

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

export const apiVersionOf = ({ group, version }: Pick<Gvk, 'group' | 'version'>): string =>
  group ? `${group}/${version}` : version;

export const metadataField = (object: Json | undefined, key: string): Json | undefined =>
  field(field(object, 'metadata'), key);
export const nameOf = (object: Json | undefined): string =>
  asString(metadataField(object, 'name')) ?? '';
export const namespaceOf = (object: Json | undefined): string =>
  asString(metadataField(object, 'namespace')) ?? '';
export const labelsOf = (object: Json | undefined): JsonMap =>
  asMap(metadataField(object, 'labels'));
export const annotationsOf = (object: Json | undefined): JsonMap =>
  asMap(metadataField(object, 'annotations'));

export const isSecret = (object: Json): boolean => kindOf(object) === 'Secret';

export const withoutManagedFields = (object: JsonMap): JsonMap =>
  withField(object, 'metadata', withField(asMap(object['metadata']), 'managedFields', undefined));

/** `Deployment shop/web`, for messages. */
export function describeResource(object: Json | undefined): string {
  const name = nameOf(object) || asString(metadataField(object, 'generateName'));
  return `${kindOf(object) || 'document'} ${[namespaceOf(object), name].filter(Boolean).join('/')}`.trimEnd();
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

/** Where an object's Pod or Pod template is. A custom resource has one if it is laid out like a Deployment. */
export function podLocation(object: Json | undefined): Location | undefined {
  const known = WORKLOADS.get(kindOf(object));
  if (known) return known.pod;
  return isList(valueAt(object, [...TEMPLATE, 'spec', 'containers'])) ? TEMPLATE : undefined;
}
