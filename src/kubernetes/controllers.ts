/**
 * What a controller writes on its child and reads back belongs to that controller. If anything else
 * changes it, the controller writes it again, or no longer knows the child and makes another.
 */
import { asList, asMap, asString, field, valueAt, type Json } from '../document/json.ts';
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
      ...paths('spec.template', 'spec.selector', 'spec.replicas', 'spec.minReadySeconds'),
      ...ownLabels(child),
      // A Deployment copies its own annotations to its ReplicaSet, and compares them at each sync.
      ...annotations([...new Set([...Object.keys(annotationsOf(child)), ...ROLLOUT_ANNOTATIONS])]),
    ],
  ],
  ['apps/ControllerRevision', (child) => [...paths('data', 'revision'), ...ownLabels(child)]],
  ['batch/Job', () => annotations(['batch.kubernetes.io/cronjob-scheduled-timestamp'])],
  // A StatefulSet's retention policy is kept in the references of its claims.
  ['/PersistentVolumeClaim', () => []],
]);

const REQUIRED_NODES = 'spec.affinity.nodeAffinity.requiredDuringSchedulingIgnoredDuringExecution';
const JOB_ANNOTATIONS = [
  'job-completion-index',
  'job-index-failure-count',
  'job-index-ignored-failure-count',
].map((name) => `batch.kubernetes.io/${name}`);

/** A template may not say these otherwise, since its Pods would then end too soon, or never. */
const RUNS_FOR_EVER = paths('spec.restartPolicy', 'spec.activeDeadlineSeconds');

/** What else of a Pod belongs to each built-in controller. */
const BY_OWNER_OF_POD = new Map<string, (pod: Json) => ControlledPart[]>([
  ['v1/ReplicationController', () => RUNS_FOR_EVER],
  ['apps/v1/ReplicaSet', () => RUNS_FOR_EVER],
  [
    'apps/v1/DaemonSet',
    // The affinity and the name tell which node the Pod is for.
    (pod) => [...RUNS_FOR_EVER, ...paths(REQUIRED_NODES, 'spec.nodeName'), daemonTolerations(pod)],
  ],
  ['apps/v1/StatefulSet', (pod) => [...RUNS_FOR_EVER, ...claimedVolumes(pod)]],
  [
    'batch/v1/Job',
    () => [
      ...paths('spec.restartPolicy'),
      ...annotations(JOB_ANNOTATIONS),
      {
        location: ['metadata', 'finalizers'],
        element: (finalizer) => finalizer === 'batch.kubernetes.io/job-tracking',
      },
    ],
  ],
]);

const NODE_CONDITIONS =
  /^node\.kubernetes\.io\/(not-ready|unreachable|unschedulable|network-unavailable|\w+-pressure)$/;

/** A DaemonSet counts on its Pod to stay on a node in trouble, and replaces one that is evicted. */
function daemonTolerations(pod: Json): ControlledPart {
  const location = ['spec', 'tolerations'];
  const own = asList(valueAt(pod, location)).filter((toleration) =>
    NODE_CONDITIONS.test(asString(field(toleration, 'key')) ?? ''),
  );
  const isLike = (a: Json, b: Json): boolean =>
    field(a, 'key') === field(b, 'key') && field(a, 'effect') === field(b, 'effect');
  return { location, element: (other) => own.some((each) => isLike(each, other)) };
}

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

const OWN_ANNOTATIONS = new Map([
  [
    'apps/Deployment',
    annotations(['deployment.kubernetes.io/revision', 'deprecated.deployment.rollback.to']),
  ],
  ['apps/DaemonSet', annotations(['deprecated.daemonset.template.generation'])],
]);

/** The annotations in which a stored workload's own controller keeps its books. */
export function ownAnnotations(kind: string): readonly ControlledPart[] {
  return OWN_ANNOTATIONS.get(kind) ?? [];
}

/**
 * The parts of a workload's status that its controller reads back: all but a condition of a new
 * type. `changed` is the workload as a rule left it.
 */
export function ownStatus(sent: Json, changed: Json): ControlledPart[] {
  const status = asMap(field(sent, 'status'));
  const keys = Object.keys({ ...status, ...asMap(field(changed, 'status')) });
  const types = asList(status['conditions']).map((condition) => field(condition, 'type'));
  return [
    ...keys.filter((key) => key !== 'conditions').map((key) => ({ location: ['status', key] })),
    conditions([...types, 'Complete', 'Failed']),
  ];
}

const conditions = (types: readonly unknown[]): ControlledPart => ({
  location: ['status', 'conditions'],
  element: (condition) => types.includes(field(condition, 'type')),
});

/** The parts of a Pod's status by which its controller tells how far a rollout has come. */
export const POD_PROGRESS = [...paths('status.phase'), conditions(['Ready'])];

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
