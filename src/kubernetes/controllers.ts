/**
 * What a controller writes on its child and reads back belongs to that controller. If anything else
 * changes it, the controller writes it again, or no longer knows the child and makes another.
 */
import { asList, asString, field, valueAt, type Json } from '../document/json.ts';
import type { Location } from '../document/location.ts';
import { annotationsOf, labelsOf, metadataField, nameOf } from '../document/resource.ts';

/** The controller of an object, as its `ownerReferences` name it. */
export interface Owner {
  readonly apiVersion: string;
  readonly kind: string;
  readonly name: string;
  readonly uid: string;
  readonly namespace: string;
}

/** A part of a child that belongs to its controller. */
export interface ControlledPart {
  readonly location: Location;
  /** If the part is one element of the list there: how to know it. */
  readonly element?: (element: Json) => boolean;
}

/** The controller of an object in this namespace, if it has one. */
export function controllerOf(object: Json, namespace: string): Owner | undefined {
  const reference = asList(metadataField(object, 'ownerReferences')).find(isController);
  if (!reference) return undefined;
  const text = (key: string): string => asString(field(reference, key)) ?? '';
  return {
    apiVersion: text('apiVersion'),
    kind: text('kind'),
    name: text('name'),
    uid: text('uid'),
    namespace,
  };
}

const isController = (reference: Json): boolean => field(reference, 'controller') === true;

/** The parts of a child, whose kind is given as `group/Kind`, that belong to its controller. */
export function controlledParts(kind: string, child: Json, owner: Owner): ControlledPart[] {
  const ofKind = BY_CHILD.get(kind)?.(child);
  if (!ofKind) return [];
  const ofOwner = kind === '/Pod' && BY_OWNER_OF_POD.get(ownerKind(owner))?.(child);
  const reference = { location: ['metadata', 'ownerReferences'], element: isController };
  return [reference, ...ofKind, ...(ofOwner || [])];
}

const ownerKind = ({ apiVersion, kind }: Owner): string => `${apiVersion}/${kind}`;

const paths = (...texts: string[]): ControlledPart[] =>
  texts.map((text) => ({ location: text.split('.') }));
const labels = (keys: readonly string[]): ControlledPart[] =>
  keys.map((key) => ({ location: ['metadata', 'labels', key] }));
const annotations = (keys: readonly string[]): ControlledPart[] =>
  keys.map((key) => ({ location: ['metadata', 'annotations', key] }));

/**
 * A controller finds its children by label, and any label that a child came with may be the one.
 */
const ownLabels = (child: Json): ControlledPart[] => labels(Object.keys(labelsOf(child)));

const ROLLOUT_ANNOTATIONS = [
  'revision',
  'revision-history',
  'desired-replicas',
  'max-replicas',
].map((name) => `deployment.kubernetes.io/${name}`);

/** What belongs to any controller. Operators treat these kinds much as the built-in ones do. */
const BY_CHILD = new Map<string, (child: Json) => ControlledPart[]>([
  ['/Pod', ownLabels],
  [
    'apps/ReplicaSet',
    (child) => [
      ...paths('spec.template', 'spec.selector', 'spec.replicas', 'spec.minReadySeconds', 'status'),
      ...ownLabels(child),
      // A Deployment copies its own annotations to its ReplicaSet, and compares them at each sync.
      ...annotations([...new Set([...Object.keys(annotationsOf(child)), ...ROLLOUT_ANNOTATIONS])]),
    ],
  ],
  ['apps/ControllerRevision', (child) => [...paths('data', 'revision'), ...ownLabels(child)]],
  [
    'batch/Job',
    () => [...paths('status'), ...annotations(['batch.kubernetes.io/cronjob-scheduled-timestamp'])],
  ],
  // A StatefulSet's retention policy is kept in the references of its claims.
  ['/PersistentVolumeClaim', () => []],
]);

const REQUIRED_NODES = 'spec.affinity.nodeAffinity.requiredDuringSchedulingIgnoredDuringExecution';
const JOB_ANNOTATIONS = [
  'job-completion-index',
  'job-index-failure-count',
  'job-index-ignored-failure-count',
].map((name) => `batch.kubernetes.io/${name}`);

/** What else of a Pod belongs to each built-in controller. */
const BY_OWNER_OF_POD = new Map<string, (pod: Json) => ControlledPart[]>([
  // These tell which node the Pod is for.
  ['apps/v1/DaemonSet', () => paths(REQUIRED_NODES, 'spec.nodeName')],
  ['apps/v1/StatefulSet', claimedVolumes],
  [
    'batch/v1/Job',
    () => [
      ...annotations(JOB_ANNOTATIONS),
      {
        location: ['metadata', 'finalizers'],
        element: (finalizer) => finalizer === 'batch.kubernetes.io/job-tracking',
      },
    ],
  ],
]);

/** A StatefulSet gives its Pod a volume for each claim template, with a claim named after both. */
function claimedVolumes(pod: Json): ControlledPart[] {
  const location = ['spec', 'volumes'];
  return asList(valueAt(pod, location)).flatMap((volume) => {
    const name = asString(field(volume, 'name'));
    const claim = valueAt(volume, ['persistentVolumeClaim', 'claimName']);
    if (claim !== `${name}-${nameOf(pod)}`) return [];
    return { location, element: (other: Json) => field(other, 'name') === name };
  });
}

/** The built-in controllers whose selectors can shun a label, with the name of each in URLs. */
const SELECTING = new Map([
  ['apps/v1/ReplicaSet', 'replicasets'],
  ['apps/v1/DaemonSet', 'daemonsets'],
  ['apps/v1/StatefulSet', 'statefulsets'],
  ['batch/v1/Job', 'jobs'],
]);

/** The resource of an owner, if it is a built-in one that finds its children by a selector. */
export function selectingResource(owner: Owner): string | undefined {
  return SELECTING.get(ownerKind(owner));
}

/** Whether children of this kind, given as `group/Kind`, are found by their owner's selector. */
export function isSelectedByOwner(kind: string): boolean {
  return kind === '/Pod' || kind === 'apps/ControllerRevision';
}

/** How many children a built-in owner may rightly make in one go. */
export function plannedChildren(owner: Json): number {
  const counts = [
    valueAt(owner, ['spec', 'replicas']),
    valueAt(owner, ['spec', 'completions']),
    valueAt(owner, ['spec', 'parallelism']),
    valueAt(owner, ['status', 'desiredNumberScheduled']),
  ];
  return Math.max(0, ...counts.filter((count) => typeof count === 'number'));
}
