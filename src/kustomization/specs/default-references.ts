import { specs, typeNamed } from '../../filters/kustomize/default-specs.ts';
import type { FieldSpec } from '../../filters/kustomize/field-spec.ts';
import type { PartialGvk } from '../../filters/kustomize/id.ts';

/** The fields that hold the name of a resource of some type. */
export interface NameReference extends PartialGvk {
  readonly fieldSpecs: readonly FieldSpec[];
}

const POD_SPECS: Record<string, string> = {
  Pod: 'spec',
  PodTemplate: 'template/spec',
  CronJob: 'spec/jobTemplate/spec/template/spec',
};

/** Paths below the Pod spec of each of these workloads. */
const inPods = (types: string, paths: readonly string[]): FieldSpec[] =>
  types.split(' ').flatMap((type) => {
    const podSpec = POD_SPECS[typeNamed(type).kind!] ?? 'spec/template/spec';
    return paths.flatMap((path) => specs(type, `${podSpec}/${path}`));
  });

const inContainers = (...paths: string[]): string[] =>
  paths.flatMap((path) => [`containers/${path}`, `initContainers/${path}`]);

const to = (types: string, ...fieldSpecs: FieldSpec[][]): NameReference[] =>
  types.split(' ').map((type) => ({ ...typeNamed(type), fieldSpecs: fieldSpecs.flat() }));

// kustomize has different gaps for each kind of reference; they are kept, so that the output is the
// same.
const CONFIGURED = '/v1/Pod PodTemplate Deployment ReplicaSet DaemonSet StatefulSet Job CronJob';
const SCHEDULED = 'Pod Deployment ReplicationController DaemonSet StatefulSet Job CronJob';
const RBAC = 'rbac.authorization.k8s.io';
const ADMISSION = 'admissionregistration.k8s.io';
const NGINX = String.raw`metadata/annotations/nginx.ingress.kubernetes.io\/`;

/** The references between built-in kinds that follow a change of name. */
export const DEFAULT_NAME_REFERENCES: readonly NameReference[] = [
  to(
    '/v1/ConfigMap',
    inPods(CONFIGURED, ['volumes/configMap/name', 'volumes/projected/sources/configMap/name']),
    inPods(
      CONFIGURED,
      inContainers('env/valueFrom/configMapKeyRef/name', 'envFrom/configMapRef/name'),
    ),
    specs('Node', 'spec/configSource/configMap'),
    specs('Role ClusterRole', 'rules/resourceNames'),
    specs('Ingress', `${NGINX}fastcgi-params-configmap`),
  ),
  to(
    '/v1/Secret',
    inPods(CONFIGURED, [
      'volumes/secret/secretName',
      'volumes/projected/sources/secret/name',
      'imagePullSecrets/name',
    ]),
    inPods(CONFIGURED, inContainers('env/valueFrom/secretKeyRef/name', 'envFrom/secretRef/name')),
    inPods('serving.knative.dev/v1/Service', ['containers/env/valueFrom/secretKeyRef/name']),
    specs('Ingress', ['spec/tls/secretName', `${NGINX}auth-secret`, `${NGINX}auth-tls-secret`]),
    specs('Ingress', String.raw`metadata/annotations/ingress.kubernetes.io\/auth-secret`),
    specs('ServiceAccount', 'imagePullSecrets/name'),
    specs('StorageClass', ['parameters/secretName', 'parameters/secretRef']),
    specs('StorageClass', ['parameters/adminSecretName', 'parameters/userSecretName']),
    specs('Role ClusterRole', 'rules/resourceNames'),
    specs('PersistentVolume', 'spec/azureFile/secretName'),
  ),
  to(
    '/v1/Service',
    specs('apps/StatefulSet', 'spec/serviceName'),
    specs('Ingress', [
      'spec/rules/http/paths/backend/service/name',
      'spec/defaultBackend/service/name',
    ]),
    specs('Ingress', ['spec/rules/http/paths/backend/serviceName', 'spec/backend/serviceName']),
    specs('apiregistration.k8s.io/APIService', 'spec/service/name'),
    specs(`${ADMISSION}/ValidatingWebhookConfiguration`, 'webhooks/clientConfig/service'),
    specs(`${ADMISSION}/MutatingWebhookConfiguration`, 'webhooks/clientConfig/service'),
  ),
  to(
    '/v1/ServiceAccount',
    specs(`${RBAC}/RoleBinding ${RBAC}/ClusterRoleBinding`, 'subjects'),
    inPods(SCHEDULED, ['serviceAccountName']),
  ),
  to(`${RBAC}/Role`, specs(`${RBAC}/RoleBinding`, 'roleRef/name')),
  to(
    `${RBAC}/ClusterRole`,
    specs(`${RBAC}/RoleBinding ${RBAC}/ClusterRoleBinding`, 'roleRef/name'),
  ),
  to(
    'Deployment ReplicationController ReplicaSet StatefulSet',
    specs('HorizontalPodAutoscaler', 'spec/scaleTargetRef/name'),
  ),
  to('/v1/PersistentVolumeClaim', inPods(SCHEDULED, ['volumes/persistentVolumeClaim/claimName'])),
  to(
    '/v1/PersistentVolume',
    specs('PersistentVolumeClaim', 'spec/volumeName'),
    specs('ClusterRole', 'rules/resourceNames'),
  ),
  to(
    'storage.k8s.io/v1/StorageClass',
    specs('PersistentVolume PersistentVolumeClaim', 'spec/storageClassName'),
    specs('StatefulSet', 'spec/volumeClaimTemplates/spec/storageClassName'),
  ),
  to('scheduling.k8s.io/v1/PriorityClass', inPods(SCHEDULED, ['priorityClassName'])),
  to(
    `${ADMISSION}/ValidatingAdmissionPolicy`,
    specs(`${ADMISSION}/ValidatingAdmissionPolicyBinding`, 'spec/policyName'),
  ),
].flat();

/** The fields in which `$(NAME)` stands for a var. */
export const DEFAULT_VAR_REFERENCES: readonly FieldSpec[] = [
  inPods(
    'Pod Deployment ReplicaSet DaemonSet StatefulSet Job CronJob',
    inContainers('args', 'command', 'env/value', 'volumeMounts/mountPath'),
  ),
  inPods('Pod Deployment ReplicaSet DaemonSet Job', ['volumes/nfs/server']),
  specs('CronJob', 'spec/jobTemplate/spec/template/volumes/nfs/server'),
  specs('StatefulSet', 'spec/volumeClaimTemplates/spec/nfs/server'),
  specs('PersistentVolume', 'spec/nfs/server'),
  specs('Deployment', 'spec/template/metadata/annotations'),
  specs('Ingress', ['spec/rules/host', 'spec/tls/hosts', 'spec/tls/secretName']),
  specs('Service', ['spec/ports/port', 'spec/ports/targetPort']),
  specs('', ['metadata/labels', 'metadata/annotations']),
].flat();
