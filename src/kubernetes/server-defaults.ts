import type { Schema } from './schema/schema.ts';

/**
 * The fields that the API server fills in before any webhook is called, by definition. OpenAPI
 * omits most of them.
 */
const FILLED_IN: Readonly<Record<string, string>> = {
  Container: 'imagePullPolicy terminationMessagePath terminationMessagePolicy resources',
  EphemeralContainer: 'imagePullPolicy terminationMessagePath terminationMessagePolicy resources',
  PodSpec: 'restartPolicy dnsPolicy schedulerName terminationGracePeriodSeconds securityContext',
  'Pod PodSpec': 'enableServiceLinks serviceAccountName priority preemptionPolicy tolerations',
  Probe: 'timeoutSeconds periodSeconds successThreshold failureThreshold',
  HTTPGetAction: 'scheme path',
  ConfigMapVolumeSource: 'defaultMode',
  SecretVolumeSource: 'defaultMode',
  ProjectedVolumeSource: 'defaultMode',
  DownwardAPIVolumeSource: 'defaultMode',
  DeploymentSpec: 'replicas strategy revisionHistoryLimit progressDeadlineSeconds',
  DeploymentStrategy: 'type',
  RollingUpdateDeployment: 'maxSurge maxUnavailable',
  ReplicaSetSpec: 'replicas',
  StatefulSetSpec:
    'replicas podManagementPolicy updateStrategy revisionHistoryLimit persistentVolumeClaimRetentionPolicy',
  DaemonSetSpec: 'updateStrategy revisionHistoryLimit',
  'Job JobSpec': 'backoffLimit parallelism completionMode suspend podReplacementPolicy',
  CronJobSpec: 'concurrencyPolicy suspend successfulJobsHistoryLimit failedJobsHistoryLimit',
  ServiceSpec: 'type sessionAffinity internalTrafficPolicy',
  ServicePort: 'targetPort',
  Secret: 'type',
  PersistentVolumeClaimSpec: 'volumeMode',
  PersistentVolumeSpec: 'persistentVolumeReclaimPolicy volumeMode',
  StorageClass: 'reclaimPolicy volumeBindingMode',
  HorizontalPodAutoscalerSpec: 'minReplicas',
  NetworkPolicySpec: 'policyTypes',
};

/** Whether a field of this kind always has a value by the time that a webhook sees it. */
export function isFilledInByServer(kind: string, parent: Schema, key: string): boolean {
  const listed = [FILLED_IN[`${parent.name}`], FILLED_IN[`${kind} ${parent.name}`]];
  const hasDefault = parent.fieldNames.includes(key) && parent.field(key)?.default !== undefined;
  return hasDefault || listed.some((names) => names?.split(' ').includes(key));
}
