import { fieldSpec, type FieldSpec } from './field-spec.ts';
import type { PartialGvk } from './id.ts';

/** Where each field of a kustomization acts. The names are those of a `configurations` file. */
export type SpecTable = Readonly<Record<keyof typeof DEFAULT_SPECS, readonly FieldSpec[]>>;

/** Reads `Kind`, `group/Kind` or `group/version/Kind`, where an empty group is any. */
export function typeNamed(name: string): PartialGvk {
  const parts = name.split('/');
  return { kind: parts.pop(), group: parts[0], version: parts[1] };
}

/** A spec for each of the paths in each of the types, which spaces separate. */
export const specs = (
  types: string,
  paths: string | readonly string[],
  create = false,
): FieldSpec[] =>
  types
    .split(' ')
    .flatMap((type) => [paths].flat().map((path) => fieldSpec(path, typeNamed(type), create)));

const ANY = '';
const CREATE = true;

const metadataSpecs = (map: string, statefulSet: string): FieldSpec[] => [
  ...specs(ANY, `metadata/${map}`, CREATE),
  ...specs(
    `/v1/ReplicationController Deployment ReplicaSet DaemonSet ${statefulSet} batch/Job`,
    `spec/template/metadata/${map}`,
    CREATE,
  ),
  ...specs(
    'batch/CronJob',
    [`spec/jobTemplate/metadata/${map}`, `spec/jobTemplate/spec/template/metadata/${map}`],
    CREATE,
  ),
];

const templateLabels = [
  ...metadataSpecs('labels', 'apps/StatefulSet'),
  ...specs('apps/StatefulSet', 'spec/volumeClaimTemplates[]/metadata/labels', CREATE),
];

const SCHEDULING_TERMS = [
  'topologySpreadConstraints',
  ...['podAffinity', 'podAntiAffinity'].flatMap((affinity) => [
    `affinity/${affinity}/preferredDuringSchedulingIgnoredDuringExecution/podAffinityTerm`,
    `affinity/${affinity}/requiredDuringSchedulingIgnoredDuringExecution`,
  ]),
];

const selectors = [
  ...specs('/v1/Service /v1/ReplicationController', 'spec/selector', CREATE),
  ...specs('Deployment ReplicaSet DaemonSet apps/StatefulSet', 'spec/selector/matchLabels', CREATE),
  ...specs('batch/Job policy/PodDisruptionBudget', 'spec/selector/matchLabels'),
  ...specs('batch/CronJob', 'spec/jobTemplate/spec/selector/matchLabels'),
  ...specs(
    'apps/Deployment apps/StatefulSet',
    SCHEDULING_TERMS.map((term) => `spec/template/spec/${term}/labelSelector/matchLabels`),
  ),
  ...specs(
    'networking.k8s.io/NetworkPolicy',
    ['spec', 'spec/ingress/from', 'spec/egress/to'].map(
      (parent) => `${parent}/podSelector/matchLabels`,
    ),
  ),
];

const IMAGES = ['containers[]/image', 'initContainers[]/image', 'volumes[]/image/reference'];

/** kustomize's defaults. */
export const DEFAULT_SPECS = {
  namePrefix: specs(ANY, 'metadata/name'),
  nameSuffix: specs(ANY, 'metadata/name'),
  namespace: [
    ...specs('Namespace', 'metadata/name', CREATE),
    ...specs('apiregistration.k8s.io/APIService', 'spec/service/namespace', CREATE),
    ...specs(
      'apiextensions.k8s.io/CustomResourceDefinition',
      'spec/conversion/webhook/clientConfig/service/namespace',
    ),
  ],
  labels: [] as FieldSpec[],
  templateLabels,
  commonLabels: [...selectors, ...templateLabels],
  commonAnnotations: metadataSpecs('annotations', 'StatefulSet'),
  images: specs(
    ANY,
    IMAGES.flatMap((path) => [`spec/${path}`, `spec/template/spec/${path}`]),
    CREATE,
  ),
  replicas: specs(
    'Deployment ReplicationController ReplicaSet StatefulSet',
    'spec/replicas',
    CREATE,
  ),
};
