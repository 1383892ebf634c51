import type { Json, JsonMap } from '../../document/json.ts';
import { gvkOf, labelsOf, nameOf, namespaceOf } from '../../document/resource.ts';

/**
 * What the API server's admission plugins know when they judge a request in one namespace. It is
 * plain data, so that it can be sent to another process. What is not known forbids nothing.
 */
export interface ClusterState {
  /** The cluster's minor version, such as 36. */
  readonly version?: number | undefined;
  readonly namespaceLabels?: JsonMap | undefined;
  /** Those of the namespace. */
  readonly limitRanges: readonly Json[];
  readonly runtimeClasses: Classes;
  readonly priorityClasses: Classes;
}

/** RuntimeClasses or PriorityClasses. */
export interface Classes {
  readonly items: readonly Json[];
  /** Whether a class that is not here does not exist. Files never tell that. */
  readonly isComplete: boolean;
}

/** What some objects, such as those of a set of files, tell of each namespace. */
export function clusterStateIn(objects: readonly Json[]): (namespace: string) => ClusterState {
  const ofKind = (group: string, kind: string): Json[] =>
    objects.filter((object) => isOfKind(object, group, kind));
  const labels = new Map(ofKind('', 'Namespace').map((each) => [nameOf(each), labelsOf(each)]));
  const limitRanges = ofKind('', 'LimitRange');
  const runtimeClasses = { items: ofKind('node.k8s.io', 'RuntimeClass'), isComplete: false };
  const priorityClasses = {
    items: ofKind('scheduling.k8s.io', 'PriorityClass'),
    isComplete: false,
  };
  return (namespace) => ({
    namespaceLabels: labels.get(namespace),
    // A manifest without a namespace goes wherever the others go.
    limitRanges: limitRanges.filter((each) => [namespace, ''].includes(namespaceOf(each))),
    runtimeClasses,
    priorityClasses,
  });
}

function isOfKind(object: Json, group: string, kind: string): boolean {
  const gvk = gvkOf(object);
  return gvk.kind === kind && gvk.group === group;
}

/** A cluster as it would be once the objects behind `given` were applied to it. */
export function overlayState(given: ClusterState, cluster: ClusterState): ClusterState {
  const overlayClasses = (upper: Classes, lower: Classes): Classes => ({
    items: overlayByName(upper.items, lower.items),
    isComplete: lower.isComplete,
  });
  return {
    version: cluster.version,
    namespaceLabels: given.namespaceLabels ?? cluster.namespaceLabels,
    limitRanges: overlayByName(given.limitRanges, cluster.limitRanges),
    runtimeClasses: overlayClasses(given.runtimeClasses, cluster.runtimeClasses),
    priorityClasses: overlayClasses(given.priorityClasses, cluster.priorityClasses),
  };
}

function overlayByName(upper: readonly Json[], lower: readonly Json[]): Json[] {
  return [...new Map([...lower, ...upper].map((each) => [nameOf(each), each])).values()];
}
