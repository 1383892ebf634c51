import { asList, asMap, equal, field, valueAt, withField, type Json } from '../document/json.ts';
import type { Location } from '../document/location.ts';
import { amountOf } from '../expression/functions/quantity.ts';

/** A part of an object that the API server does not let an update change. */
export interface Immutable {
  readonly location: Location;
  /** Whether it is fixed in this stored object; always, if absent. */
  readonly when?: ((stored: Json) => boolean) | undefined;
  /** Places inside it that may change after all, in some ways. */
  readonly except?: readonly Exception[];
}

type Exception = readonly [
  Location,
  allows: (value: Json | undefined, stored: Json | undefined, object: Json) => boolean,
];

const fixed = (paths: string, when?: Immutable['when']): Immutable[] =>
  paths.split(' ').map((path) => ({ location: path.split('.'), when }));
const fixedOnceSet = (paths: string): Immutable[] =>
  fixed(paths).map(({ location }) => ({
    location,
    when: (stored) => Boolean(valueAt(stored, location)),
  }));

const isMarkedImmutable = (stored: Json): boolean => field(stored, 'immutable') === true;
const hasServiceType = (stored: Json, type: string): boolean =>
  valueAt(stored, ['spec', 'type']) === type;

const timeless = (toleration: Json): Json =>
  withField(asMap(toleration), 'tolerationSeconds', undefined);
const holdsAll = (
  list: Json | undefined,
  wanted: Json | undefined,
  view = (element: Json): Json => element,
): boolean =>
  asList(wanted).every((element) =>
    asList(list).some((other) => equal(view(other), view(element))),
  );

const POD_EXCEPTIONS: Exception[] = [
  [['spec', 'tolerations'], (value, stored) => holdsAll(value, stored, timeless)],
  [['spec', 'schedulingGates'], (value, stored) => holdsAll(stored, value)],
  [
    ['spec', 'activeDeadlineSeconds'],
    (value, stored) => typeof value === 'number' && !(typeof stored === 'number' && value > stored),
  ],
];

const isPending = (claim: Json): boolean => valueAt(claim, ['status', 'phase']) === 'Pending';

const CLAIM_EXCEPTIONS: Exception[] = [
  [
    ['spec', 'resources', 'requests', 'storage'],
    (value, stored, claim) => !isPending(claim) && amountOf(value) >= amountOf(stored),
  ],
  [
    ['spec', 'volumeAttributesClassName'],
    (value, _, claim) => !isPending(claim) && value !== undefined,
  ],
];

/**
 * By `group/Kind`. A running Pod's images count as fixed, since a new image would restart its
 * container.
 */
export const IMMUTABLE: ReadonlyMap<string, readonly Immutable[]> = new Map([
  ['/Pod', [{ location: ['spec'], except: POD_EXCEPTIONS }]],
  ['/PersistentVolumeClaim', [{ location: ['spec'], except: CLAIM_EXCEPTIONS }]],
  [
    '/PersistentVolume',
    [
      ...fixed('spec.volumeMode spec.csi spec.hostPath spec.local spec.nfs spec.iscsi spec.fc'),
      ...fixedOnceSet('spec.nodeAffinity'),
    ],
  ],
  [
    '/Service',
    [
      ...fixed(
        'spec.clusterIP spec.clusterIPs spec.ipFamilies spec.ipFamilyPolicy',
        (stored) => !hasServiceType(stored, 'ExternalName'),
      ),
      ...fixed('spec.loadBalancerClass', (stored) => hasServiceType(stored, 'LoadBalancer')),
      ...fixedOnceSet('spec.healthCheckNodePort'),
    ],
  ],
  ['/ConfigMap', fixed('data binaryData immutable', isMarkedImmutable)],
  ['/Secret', [...fixed('type'), ...fixed('data stringData immutable', isMarkedImmutable)]],
  ['/Node', fixedOnceSet('spec.podCIDR spec.podCIDRs spec.providerID')],
  ['/ResourceQuota', fixed('spec.scopes')],
  ['apps/Deployment', fixed('spec.selector')],
  ['apps/ReplicaSet', fixed('spec.selector')],
  ['apps/DaemonSet', fixed('spec.selector')],
  [
    'apps/StatefulSet',
    fixed('spec.selector spec.serviceName spec.volumeClaimTemplates spec.podManagementPolicy'),
  ],
  ['apps/ControllerRevision', fixed('data')],
  [
    'batch/Job',
    fixed(
      'spec.selector spec.template spec.completions spec.completionMode spec.podFailurePolicy spec.successPolicy spec.backoffLimitPerIndex spec.managedBy',
    ),
  ],
  ['rbac.authorization.k8s.io/RoleBinding', fixed('roleRef')],
  ['rbac.authorization.k8s.io/ClusterRoleBinding', fixed('roleRef')],
  ['storage.k8s.io/StorageClass', fixed('parameters provisioner reclaimPolicy volumeBindingMode')],
  ['storage.k8s.io/CSIDriver', fixed('spec.attachRequired spec.volumeLifecycleModes')],
  ['storage.k8s.io/VolumeAttachment', fixed('spec')],
  ['storage.k8s.io/VolumeAttributesClass', fixed('parameters driverName')],
  ['scheduling.k8s.io/PriorityClass', fixed('value preemptionPolicy')],
  ['node.k8s.io/RuntimeClass', fixed('handler')],
  ['networking.k8s.io/IngressClass', fixed('spec.controller')],
  ['discovery.k8s.io/EndpointSlice', fixed('addressType')],
  ['certificates.k8s.io/CertificateSigningRequest', fixed('spec')],
  ['resource.k8s.io/ResourceClaim', fixed('spec')],
  ['resource.k8s.io/ResourceClaimTemplate', fixed('spec')],
  [
    'apiextensions.k8s.io/CustomResourceDefinition',
    fixed('spec.group spec.scope spec.names.kind spec.names.plural'),
  ],
]);
