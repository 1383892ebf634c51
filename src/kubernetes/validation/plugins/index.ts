// The API server's admission plugins that can still refuse an object after a webhook changed it.
//
// Each has a file, and judges by what `ClusterState` knows. They see only Pods, claims and
// Namespaces: a workload is stored whatever its template holds, and its Pods are judged later.
import type { Check } from '../check.ts';
import { checkPriority, checkRuntimeClass } from './classes.ts';
import { checkClaimLimits, checkPodLimits } from './limit-ranger.ts';
import { checkPodSecurity, checkPodSecurityLabels } from './pod-security.ts';

/** Whether Pod Security, a LimitRange, a RuntimeClass or a PriorityClass forbids an object. */
export const checkAdmissionPlugins: Check = (object, admitted, sent) => {
  if (admitted.kind.group !== '') return [];
  switch (admitted.kind.kind) {
    case 'Pod':
      return [
        ...checkPodSecurity(object, admitted, sent),
        ...checkPodLimits(object, admitted, sent),
        ...checkRuntimeClass(object, admitted, sent),
        ...checkPriority(object, admitted, sent),
      ];
    case 'PersistentVolumeClaim':
      return checkClaimLimits(object, admitted, sent);
    case 'Namespace':
      return checkPodSecurityLabels(object, admitted, sent);
    default:
      return [];
  }
};
