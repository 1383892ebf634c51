import { asList, asMap, equal, field, valueAt, withField, type Json } from '../document/json.ts';
import type { Location } from '../document/location.ts';
import { annotationsOf } from '../document/resource.ts';
import { amountOf } from '../expression/functions/quantity.ts';

/** An update of a stored object. */
export interface Update {
  readonly stored: Json;
  readonly object: Json;
  /** The object before a rule made `object` of it. */
  readonly sent: Json;
  /** The cluster's minor version, if it is known. */
  readonly version: number | undefined;
}

/** The parts of an object that the API server does not let an update change. */
export interface Immutable {
  readonly fixed: readonly Location[];
  /** Places inside those parts where this update's values are allowed after all. */
  readonly except?: readonly Location[];
}

/** What is immutable in an update of a built-in kind, which is given as `group/Kind`. */
export function immutableIn(kind: string, update: Update): Immutable | undefined {
  const always = ALWAYS.get(kind);
  return always ? { fixed: paths(always) } : DEPENDING.get(kind)?.(update);
}

const paths = (text: string): Location[] => text.split(/\s+/).map((path) => path.split('.'));

/** Those of the paths that have a value already. */
const onceSet = (stored: Json, text: string): Location[] =>
  paths(text).filter((location) => Boolean(valueAt(stored, location)));

const ALWAYS = new Map([
  ['/ResourceQuota', 'spec.scopes'],
  ['apps/Deployment', 'spec.selector'],
  ['apps/ReplicaSet', 'spec.selector'],
  ['apps/DaemonSet', 'spec.selector'],
  ['apps/ControllerRevision', 'data'],
  ['rbac.authorization.k8s.io/RoleBinding', 'roleRef'],
  ['rbac.authorization.k8s.io/ClusterRoleBinding', 'roleRef'],
  ['storage.k8s.io/StorageClass', 'parameters provisioner reclaimPolicy volumeBindingMode'],
  ['storage.k8s.io/CSIDriver', 'spec.attachRequired spec.volumeLifecycleModes'],
  ['storage.k8s.io/VolumeAttachment', 'spec'],
  ['storage.k8s.io/VolumeAttributesClass', 'parameters driverName'],
  ['scheduling.k8s.io/PriorityClass', 'value preemptionPolicy'],
  ['node.k8s.io/RuntimeClass', 'handler'],
  ['networking.k8s.io/IngressClass', 'spec.controller'],
  ['discovery.k8s.io/EndpointSlice', 'addressType'],
  ['certificates.k8s.io/CertificateSigningRequest', 'spec'],
  ['resource.k8s.io/ResourceClaim', 'spec'],
  ['resource.k8s.io/ResourceClaimTemplate', 'spec'],
  [
    'apiextensions.k8s.io/CustomResourceDefinition',
    'spec.group spec.scope spec.names.kind spec.names.plural',
  ],
]);

const DEPENDING = new Map<string, (update: Update) => Immutable>([
  ['/Pod', pod],
  ['/PersistentVolumeClaim', claim],
  ['/PersistentVolume', volume],
  ['/Service', service],
  ['/ConfigMap', ({ stored }) => ({ fixed: ifMarked(stored, 'data binaryData immutable') })],
  [
    '/Secret',
    ({ stored }) => ({ fixed: [['type'], ...ifMarked(stored, 'data stringData immutable')] }),
  ],
  [
    '/Node',
    ({ stored }) => ({
      fixed: [
        ['spec', 'externalID'],
        ...onceSet(stored, 'spec.podCIDR spec.podCIDRs spec.providerID'),
      ],
    }),
  ],
  ['apps/StatefulSet', statefulSet],
  ['batch/Job', job],
]);

function ifMarked(stored: Json, text: string): Location[] {
  return field(stored, 'immutable') === true ? paths(text) : [];
}

const FIXED_POD_ANNOTATION =
  /^(container\.apparmor\.security\.beta\.kubernetes\.io\/|kubernetes\.io\/config\.mirror$)/;

/** A Pod's images count as fixed, since a new image would restart its container. */
function pod({ stored, object }: Update): Immutable {
  const keys = Object.keys({ ...annotationsOf(stored), ...annotationsOf(object) });
  const annotations = keys
    .filter((key) => FIXED_POD_ANNOTATION.test(key))
    .map((key) => ['metadata', 'annotations', key]);

  const old = asMap(field(stored, 'spec'));
  const spec = asMap(field(object, 'spec'));
  const except: Location[] = [];
  if (holdsAll(timeless(spec['tolerations']), timeless(old['tolerations']))) {
    except.push(['spec', 'tolerations']);
  }
  if (holdsAll(old['schedulingGates'], spec['schedulingGates'])) {
    except.push(['spec', 'schedulingGates']);
  }
  const deadline = spec['activeDeadlineSeconds'];
  if (
    typeof deadline === 'number' &&
    deadline <= Number(old['activeDeadlineSeconds'] ?? Infinity)
  ) {
    except.push(['spec', 'activeDeadlineSeconds']);
  }
  if (asList(old['schedulingGates']).length > 0) except.push(...narrowedScheduling(stored, object));
  return { fixed: [['spec'], ...annotations], except };
}

function holdsAll(list: Json | undefined, wanted: Json | undefined): boolean {
  return asList(wanted).every((element) => asList(list).some((other) => equal(other, element)));
}

function timeless(tolerations: Json | undefined): Json[] {
  return asList(tolerations).map((each) => withField(asMap(each), 'tolerationSeconds', undefined));
}

const NODE_AFFINITY = ['spec', 'affinity', 'nodeAffinity'];
const REQUIRED_NODES = [...NODE_AFFINITY, 'requiredDuringSchedulingIgnoredDuringExecution'];

/** While a Pod is gated, its choice of nodes may be narrowed, but not widened. */
function narrowedScheduling(stored: Json, object: Json): Location[] {
  const selector = ['spec', 'nodeSelector'];
  const newKeys = Object.keys(asMap(valueAt(object, selector)))
    .map((key) => [...selector, key])
    .filter((location) => valueAt(stored, location) === undefined);

  const oldTerms = asList(valueAt(stored, [...REQUIRED_NODES, 'nodeSelectorTerms']));
  const terms = asList(valueAt(object, [...REQUIRED_NODES, 'nodeSelectorTerms']));
  const isNarrowed =
    oldTerms.length === 0 ||
    (oldTerms.length === terms.length && oldTerms.every((old, at) => onlyAdds(old, terms[at])));
  const preferred = [...NODE_AFFINITY, 'preferredDuringSchedulingIgnoredDuringExecution'];
  return [...newKeys, preferred, ...(isNarrowed ? [REQUIRED_NODES] : [])];
}

function onlyAdds(oldTerm: Json, term: Json | undefined): boolean {
  const lists = ['matchExpressions', 'matchFields'];
  // An empty term selects no node, so anything added to it would widen it.
  if (lists.every((key) => asList(field(oldTerm, key)).length === 0)) return equal(oldTerm, term);
  return lists.every((key) => {
    const old = asList(field(oldTerm, key));
    return equal(old, asList(field(term, key)).slice(0, old.length));
  });
}

/** A claim's size counts as fixed, since only some storage classes let a claim grow. */
function claim({ stored, object, sent }: Update): Immutable {
  if (valueAt(stored, ['status', 'phase']) !== 'Pending') {
    const attributes = ['spec', 'volumeAttributesClassName'];
    const except = valueAt(object, attributes) === undefined ? [] : [attributes];
    const size = ['spec', 'resources', 'requests', 'storage'];
    const grows = (claim: Json): boolean =>
      amountOf(valueAt(claim, size)) > amountOf(valueAt(stored, size));
    if (grows(sent) && grows(object)) except.push(size);
    return { fixed: [['spec']], except };
  }
  // A pending claim may still be given the volume or class that it lacks.
  const hasOldClass = 'volume.beta.kubernetes.io/storage-class' in annotationsOf(stored);
  const open = paths(hasOldClass ? 'spec.volumeName' : 'spec.volumeName spec.storageClassName');
  const except = open.filter((location) => valueAt(stored, location) === undefined);
  return { fixed: [['spec']], except };
}

const VOLUME_SOURCES = `awsElasticBlockStore azureDisk azureFile cephfs cinder csi fc flexVolume
  flocker gcePersistentDisk glusterfs hostPath iscsi local nfs photonPersistentDisk portworxVolume
  quobyte rbd scaleIO storageos vsphereVolume`.split(/\s+/);

function volume({ stored }: Update): Immutable {
  const sources = VOLUME_SOURCES.map((key) => ['spec', key]);
  const secret = ['spec', 'csi', 'controllerExpandSecretRef'];
  const mayGetSecret = valueAt(stored, ['spec', 'csi']) && !valueAt(stored, secret);
  return {
    fixed: [['spec', 'volumeMode'], ...sources, ...onceSet(stored, 'spec.nodeAffinity')],
    except: mayGetSecret ? [secret] : [],
  };
}

/** Addresses are fixed only while the Service has a type that uses them. */
function service({ stored, object }: Update): Immutable {
  const types = [stored, object].map((each) => valueAt(each, ['spec', 'type']));
  const fixed: Location[] = [];
  if (!types.includes('ExternalName')) {
    fixed.push(...paths('spec.clusterIP spec.clusterIPs spec.ipFamilies'));
  }
  if (types.every((type) => type === 'LoadBalancer')) {
    fixed.push(['spec', 'loadBalancerClass']);
    const isLocal = valueAt(object, ['spec', 'externalTrafficPolicy']) === 'Local';
    if (isLocal) fixed.push(...onceSet(stored, 'spec.healthCheckNodePort'));
  }
  return { fixed };
}

function statefulSet({ version = Infinity }: Update): Immutable {
  const fields =
    'spec.selector spec.serviceName spec.volumeClaimTemplates spec.podManagementPolicy';
  return { fixed: paths(version < 31 ? `${fields} spec.revisionHistoryLimit` : fields) };
}

const JOB_FIELDS = `spec.selector spec.template spec.completions spec.completionMode
  spec.podFailurePolicy spec.successPolicy spec.backoffLimitPerIndex spec.managedBy`;
const SCHEDULING_FIELDS = `metadata.labels metadata.annotations spec.nodeSelector spec.tolerations
  spec.affinity.nodeAffinity spec.schedulingGates`;
/** From this version on, a suspended Job's resources may change too, even if it has run before. */
const LOOSER_JOBS = 36;

function job({ stored, object, version = LOOSER_JOBS }: Update): Immutable {
  const except: Location[] = [];
  const spec = asMap(field(object, 'spec'));
  if (spec['completionMode'] === 'Indexed' && spec['completions'] === spec['parallelism']) {
    except.push(['spec', 'completions']);
    // A new number of completions holds only together with its parallelism.
    const isScaled = spec['completions'] !== valueAt(stored, ['spec', 'completions']);
    if (isScaled) except.push(['spec', 'parallelism']);
  }
  const hasStarted = Boolean(valueAt(stored, ['status', 'startTime']));
  const isIdle = !hasStarted || (version >= LOOSER_JOBS && hasStopped(stored));
  if (valueAt(stored, ['spec', 'suspend']) === true && isIdle) {
    const places = paths(SCHEDULING_FIELDS);
    if (version >= LOOSER_JOBS) places.push(...resourcesOfSameContainers(stored, object));
    except.push(...places.map((location) => ['spec', 'template', ...location]));
  }
  return { fixed: paths(JOB_FIELDS), except };
}

function hasStopped(job: Json): boolean {
  const isSuspended = asList(valueAt(job, ['status', 'conditions'])).some(
    (condition) =>
      field(condition, 'type') === 'Suspended' && field(condition, 'status') === 'True',
  );
  return isSuspended && !valueAt(job, ['status', 'active']);
}

function resourcesOfSameContainers(stored: Json, object: Json): Location[] {
  return ['containers', 'initContainers'].flatMap((list) => {
    const location = ['spec', 'template', 'spec', list];
    return asList(valueAt(stored, location)).flatMap((container, index) => {
      const isSame = valueAt(object, [...location, index, 'name']) === field(container, 'name');
      return isSame ? [['spec', list, index, 'resources']] : [];
    });
  });
}
