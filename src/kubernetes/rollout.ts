/** Which changes restart Pods, and how to tell from a workload's status that they are back. */
import { asList, field, valueAt, type Json } from '../document/json.ts';
import type { Location } from '../document/location.ts';
import { gvkOf, kindOf, WORKLOADS } from '../document/resource.ts';

/** The built-in kinds that replace their Pods when the template changes. */
const ROLLING = ['Deployment', 'StatefulSet', 'DaemonSet'];
/** In seconds, as for a Deployment. */
const DEFAULT_PROGRESS_DEADLINE = 600;

const isPod = (object: Json): boolean => kindOf(object) === 'Pod' && gvkOf(object).group === '';

/** A custom resource that is laid out like a Deployment is taken to act like one. */
function rollsItsPods(object: Json): boolean {
  const { group, kind } = gvkOf(object);
  if (WORKLOADS.get(kind)?.group === group) return ROLLING.includes(kind);
  return valueAt(object, ['spec', 'template', 'spec', 'containers']) !== undefined;
}

/** Whether some change of the object would restart Pods. */
export const canRestartPods = (object: Json): boolean => isPod(object) || rollsItsPods(object);

/** Whether a change at this place of the object would. */
export function restartsPods(object: Json, location: Location): boolean {
  if (isPod(object)) return location[0] === 'spec' && location[3] === 'image';
  return location[0] === 'spec' && location[1] === 'template' && rollsItsPods(object);
}

function numberAt(object: Json, ...location: string[]): number | undefined {
  const value = valueAt(object, location);
  return typeof value === 'number' ? value : undefined;
}

function conditionOf(object: Json, type: string): Json | undefined {
  const conditions = asList(valueAt(object, ['status', 'conditions']));
  return conditions.find((condition) => field(condition, 'type') === type);
}

/** A workload's Pods, counted. */
export interface Replicas {
  readonly desired: number;
  /** How many a change of the template replaces, with no one's help. */
  readonly rolling: number;
  readonly current: number;
  readonly updated: number;
  readonly available: number;
}

/** Counts the Pods of an object for which `canRestartPods` holds. */
export function replicasOf(object: Json): Replicas {
  const status = (key: string): number | undefined => numberAt(object, 'status', key);
  if (isPod(object)) {
    const available = Number(field(conditionOf(object, 'Ready'), 'status') === 'True');
    return { desired: 1, rolling: 1, current: 1, updated: 1, available };
  }
  const desired = status('desiredNumberScheduled') ?? numberAt(object, 'spec', 'replicas') ?? 1;
  const strategy = valueAt(object, ['spec', 'updateStrategy']) ?? null;
  const isManual =
    valueAt(object, ['spec', 'paused']) === true || field(strategy, 'type') === 'OnDelete';
  const kept = isManual ? desired : (numberAt(strategy, 'rollingUpdate', 'partition') ?? 0);
  // A built-in kind leaves out a count of none. A custom one may not count new Pods at all.
  const uncounted = gvkOf(object).group === 'apps' ? 0 : desired;
  return {
    desired,
    rolling: Math.max(desired - kept, 0),
    current: status('replicas') ?? desired,
    updated: status('updatedReplicas') ?? status('updatedNumberScheduled') ?? uncounted,
    available:
      status('availableReplicas') ?? status('numberAvailable') ?? status('readyReplicas') ?? 0,
  };
}

/** By its own `Available` condition if it has one, and else if all of its Pods are. */
export function isAvailable(object: Json): boolean {
  const { desired, available } = replicasOf(object);
  const condition = conditionOf(object, 'Available');
  return (
    available > 0 && (condition ? field(condition, 'status') === 'True' : available >= desired)
  );
}

/** Whether the status tells of the present spec. Not every kind says which one it tells of. */
function isObserved(object: Json): boolean {
  const observed = Number(valueAt(object, ['status', 'observedGeneration']) ?? NaN);
  return !(observed < (numberAt(object, 'metadata', 'generation') ?? 0));
}

/** Whether the Pods are replaced, and as many are available as were before. */
export function isRolledOut(object: Json, availableBefore: number): boolean {
  const { desired, rolling, current, updated, available } = replicasOf(object);
  if (!isObserved(object)) return false;
  const isReplaced = rolling === 0 || (updated >= rolling && current <= desired);
  return isReplaced && available >= Math.min(availableBefore, desired);
}

/** Whether the workload's controller says that its rollout is stuck. */
export function hasPassedDeadline(object: Json): boolean {
  const reason = field(conditionOf(object, 'Progressing'), 'reason');
  return isObserved(object) && reason === 'ProgressDeadlineExceeded';
}

/** How many milliseconds its rollout may go without progress. */
export function progressDeadlineOf(object: Json): number {
  return 1000 * (numberAt(object, 'spec', 'progressDeadlineSeconds') ?? DEFAULT_PROGRESS_DEADLINE);
}
