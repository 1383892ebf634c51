import { field, type Json } from '../../document/json.ts';
import { annotationsOf, gvkOf } from '../../document/resource.ts';

/** Sorts the keys of one map. */
export type KeyOrder = (keys: readonly string[]) => string[];

const words = (text: string): string[] => text.trim().split(/\s+/);

/** The order of kustomize and kpt, so that the three tools leave each other's files alone. */
const KUBERNETES = words(`
  << name generateName namespace clusterName apiVersion kind metadata type labels annotations spec
  status stringData data binaryData parallelism completions backoffLimit replicas selector
  manualSelector template ttlSecondsAfterFinished volumeClaimTemplates service serviceName
  podManagementPolicy updateStrategy strategy minReadySeconds revision revisionHistoryLimit paused
  progressDeadlineSeconds restartPolicy terminationGracePeriodSeconds activeDeadlineSeconds
  dnsPolicy serviceAccountName serviceAccount automountServiceAccountToken nodeName hostNetwork
  hostPID hostIPC shareProcessNamespace hostname subdomain schedulerName priorityClassName priority
  runtimeClassName enableServiceLinks nodeSelector hostAliases initContainers containers volumes
  imagePullSecrets affinity tolerations dnsConfig readinessGates image command args workingDir ports
  envFrom env resources volumeMounts volumeDevices livenessProbe readinessProbe lifecycle
  terminationMessagePath terminationMessagePolicy imagePullPolicy securityContext stdin stdinOnce
  tty clusterIP externalIPs loadBalancerIP loadBalancerSourceRanges externalName
  externalTrafficPolicy sessionAffinity protocol port targetPort hostPort containerPort hostIP
  readOnly mountPath subPath subPathExpr mountPropagation value valueFrom fieldRef resourceFieldRef
  configMapKeyRef secretKeyRef prefix configMapRef secretRef
`);

/** What identifies a map of any other document. */
const IDENTIFIERS = words('<< name key id');

function leading(first: readonly string[], arrange: (rest: string[]) => string[]): KeyOrder {
  const ranks = new Map(first.map((key, rank) => [key, rank]));
  return (keys) => [
    ...keys.filter((key) => ranks.has(key)).sort((a, b) => ranks.get(a)! - ranks.get(b)!),
    ...arrange(keys.filter((key) => !ranks.has(key))),
  ];
}

const resourceOrder = leading(KUBERNETES, (rest) => rest.sort());
const generalOrder = leading(IDENTIFIERS, (rest) => rest);

/** None for a document that opts out, nor for a rule, whose paths apply in the order given. */
export function keyOrderFor(document: Json): KeyOrder | undefined {
  const { group, kind, version } = gvkOf(document);
  const optsOut = field(annotationsOf(document), 'config.kubernetes.io/formatting') === 'none';
  if (optsOut || group === 'graft.dev') return undefined;
  return kind && version ? resourceOrder : generalOrder;
}
