/** What a cluster's administrator sets up: Nodes, Namespaces, volumes and classes. */
import { asList, asMap, asString, field, type JsonMap } from '../../../document/json.ts';
import { printJson } from '../../../formats/json.ts';
import { cidr, parseCidr } from './addresses.ts';
import { accessModes } from './claims.ts';
import {
  dnsLabel,
  inAnyCase,
  labelValue,
  noBacksteps,
  positiveAmount,
  qualifiedName,
  subdomain,
} from './formats.ts';
import { finalizerWithDomain, labels } from './metadata.ts';
import { overhead } from './pod-spec.ts';
import { nodeSelector, toleration } from './scheduling.ts';
import {
  all,
  distinct,
  emptyOr,
  exactlyOneOf,
  given,
  isSet,
  listOf,
  mapOf,
  must,
  notEmpty,
  onCreate,
  oneOf,
  required,
  seenAs,
  shape,
  unique,
  withFeature,
  type Fields,
} from './validators.ts';
import { driverName, SHARED_SOURCES } from './volume-sources.ts';

const together =
  (...keys: string[]) =>
  (map: JsonMap): string =>
    JSON.stringify(keys.map((key) => asString(map[key]) ?? ''));

const taint = shape({ key: required(qualifiedName), value: labelValue, effect: required() });

const onePerFamily = must('must have at most one range of each family', (ranges) => {
  const families = asList(ranges).map((range) => parseCidr(range)?.bits);
  return new Set(families).size === families.length;
});

/** Where the two disagree, `podCIDR` replaces `podCIDRs`. */
const withAgreedRanges = (spec: JsonMap): JsonMap =>
  spec['podCIDR'] && spec['podCIDR'] !== asList(spec['podCIDRs'])[0]
    ? { ...spec, podCIDRs: [] }
    : spec;

const nodeSpec = shape({
  taints: listOf(taint, unique('key', together('key', 'effect'))),
  podCIDR: emptyOr(cidr),
  podCIDRs: listOf(cidr, onePerFamily),
});

/** A Node. */
export const node = shape({ spec: seenAs(withAgreedRanges, nodeSpec) });

/** A Namespace. */
export const namespace = shape({
  spec: shape({ finalizers: onCreate(listOf(all(qualifiedName, finalizerWithDomain))) }),
});

const secretRef = shape({ name: required(subdomain), namespace: required(dnsLabel) });

const SOURCES: Fields = {
  ...SHARED_SOURCES,
  local: shape({ path: required(noBacksteps) }),
  csi: shape({
    driver: required(driverName),
    volumeHandle: required(),
    controllerPublishSecretRef: secretRef,
    controllerExpandSecretRef: secretRef,
    nodePublishSecretRef: secretRef,
    nodeExpandSecretRef: secretRef,
  }),
};

const capacity = all(shape({ storage: required(positiveAmount) }), mapOf(oneOf('storage')));

/** A PersistentVolume. */
export const persistentVolume = shape({
  spec: required(
    shape(
      {
        ...SOURCES,
        accessModes: required(accessModes),
        capacity: required(capacity),
        nodeAffinity: shape({ required: required(nodeSelector) }),
        storageClassName: emptyOr(subdomain),
        volumeAttributesClassName: withFeature('VolumeAttributesClass', subdomain),
        volumeMode: notEmpty,
      },
      exactlyOneOf(...Object.keys(SOURCES)),
      given('for a local volume', ({ local }) => isSet(local), { nodeAffinity: required() }),
      given(
        'for volumeAttributesClassName',
        (spec, walk) =>
          isSet(spec['volumeAttributesClassName']) && walk.has('VolumeAttributesClass'),
        { csi: required() },
      ),
      given(
        'once it is set',
        (_, walk) => isSet(walk.stored('spec')['volumeAttributesClassName']),
        { volumeAttributesClassName: required() },
      ),
      given("for the host's root", ({ hostPath }) => field(hostPath, 'path') === '/', {
        persistentVolumeReclaimPolicy: must(
          'must not be Recycle',
          (policy) => policy !== 'Recycle',
        ),
      }),
    ),
  ),
});

const topologyLabel = shape({ key: required(qualifiedName), values: required(distinct) });

/** A StorageClass. */
export const storageClass = shape({
  provisioner: required(inAnyCase(qualifiedName)),
  parameters: mapOf(notEmpty),
  reclaimPolicy: emptyOr(oneOf('Delete', 'Retain')),
  volumeBindingMode: notEmpty,
  allowedTopologies: listOf(
    shape({ matchLabelExpressions: required(listOf(topologyLabel, unique('key'))) }),
    unique('matchLabelExpressions', (term) => printJson(term)),
  ),
});

/** A PriorityClass. */
export const priorityClass = shape(
  { preemptionPolicy: notEmpty },
  given(
    "but in Kubernetes' own classes",
    ({ metadata }) => !asString(asMap(metadata)['name'])?.startsWith('system-'),
    { value: must('must be at most 1000000000', (value) => !(Number(value) > 1e9)) },
  ),
);

/** A RuntimeClass. */
export const runtimeClass = shape({
  handler: required(dnsLabel),
  overhead: shape({ podFixed: overhead }),
  scheduling: shape({
    nodeSelector: labels,
    tolerations: listOf(toleration, unique('key', together('key', 'operator', 'value', 'effect'))),
  }),
});
