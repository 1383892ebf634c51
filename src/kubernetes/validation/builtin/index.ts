/**
 * The checks that the API server makes of built-in kinds, and of any kind's metadata. Each file has
 * one subject, written in the words of validators.ts; features.ts says where versions differ.
 *
 * The API server fills in defaults again after a patch, and manifests have none yet, so an absent
 * field always stands for its default. Types and enums are left to the schema, and changes to
 * immutable fields to the guard that drops them.
 */
import type { Check } from '../check.ts';
import { withoutEarlier } from '../earlier.ts';
import { autoscaler, disruptionBudget, scale } from './availability.ts';
import { claim } from './claims.ts';
import { configMap, secret } from './data.ts';
import { asPrefix, dnsLabel, maxLength, pathSegment, serviceName, subdomain } from './formats.ts';
import {
  namespace,
  node,
  persistentVolume,
  priorityClass,
  runtimeClass,
  storageClass,
} from './infrastructure.ts';
import { cronJob, job } from './job.ts';
import { finalizerWithDomain, metadata } from './metadata.ts';
import { ingress, ingressClass, networkPolicy } from './networking.ts';
import { pod, podTemplate } from './pod.ts';
import { limitRange, resourceQuota } from './quotas.ts';
import { clusterRole, clusterRoleBinding, role, roleBinding } from './rbac.ts';
import { endpoints, service } from './service.ts';
import { all, anything, atLeastOneOf, emptyOr, listOf, required, shape } from './validators.ts';
import { Walk, type Validator } from './walk.ts';
import {
  daemonSet,
  deployment,
  replicaSet,
  replicationController,
  statefulSet,
} from './workloads.ts';

/** A kind with this body, whose names have this format. */
function kind(body: Validator, name = subdomain): Validator {
  const ofKind = shape(
    {
      name: emptyOr(name),
      generateName: emptyOr(asPrefix(name)),
      namespace: emptyOr(dnsLabel),
      finalizers: listOf(finalizerWithDomain),
    },
    atLeastOneOf('name', 'generateName'),
  );
  return all(shape({ metadata: required(all(metadata, ofKind)) }), body);
}

const anyKind = shape({ metadata });

/** By API group and kind. */
const KINDS: Readonly<Record<string, Readonly<Record<string, Validator>>>> = {
  '': {
    ConfigMap: kind(configMap),
    Endpoints: kind(endpoints),
    LimitRange: kind(limitRange),
    Namespace: kind(namespace, dnsLabel),
    Node: kind(node),
    PersistentVolume: kind(persistentVolume),
    PersistentVolumeClaim: kind(claim),
    Pod: kind(pod),
    PodTemplate: kind(shape({ template: required(podTemplate) })),
    ReplicationController: kind(replicationController),
    ResourceQuota: kind(resourceQuota),
    Secret: kind(secret),
    Service: kind(service, serviceName),
    ServiceAccount: kind(anything),
  },
  apps: {
    DaemonSet: kind(daemonSet),
    Deployment: kind(deployment),
    ReplicaSet: kind(replicaSet),
    StatefulSet: kind(statefulSet, dnsLabel),
  },
  autoscaling: { HorizontalPodAutoscaler: kind(autoscaler), Scale: scale },
  // The controller adds 11 characters to a CronJob's name to name its Jobs.
  batch: { CronJob: kind(cronJob, all(subdomain, maxLength(52))), Job: kind(job) },
  'networking.k8s.io': {
    Ingress: kind(ingress),
    IngressClass: kind(ingressClass),
    NetworkPolicy: kind(networkPolicy),
  },
  'node.k8s.io': { RuntimeClass: kind(runtimeClass) },
  policy: { PodDisruptionBudget: all(anyKind, disruptionBudget) },
  'rbac.authorization.k8s.io': {
    ClusterRole: kind(clusterRole, pathSegment),
    ClusterRoleBinding: kind(clusterRoleBinding, pathSegment),
    Role: kind(role, pathSegment),
    RoleBinding: kind(roleBinding, pathSegment),
  },
  'scheduling.k8s.io': { PriorityClass: kind(priorityClass) },
  'storage.k8s.io': { StorageClass: kind(storageClass) },
};

const BY_GROUP = new Map(
  Object.entries(KINDS).map(([group, kinds]) => [group, new Map(Object.entries(kinds))]),
);

/** What the API server's own validation would refuse. */
export const checkBuiltin: Check = (object, admitted, sent) => {
  const validator = BY_GROUP.get(admitted.kind.group)?.get(admitted.kind.kind) ?? anyKind;
  const walk = new Walk(admitted);
  validator(object, walk, sent);
  if (walk.violations.length === 0 || walk.isCreate) return walk.violations;
  // What is stored was accepted, perhaps by an older version or a feature gate, and may stay.
  const stored = new Walk(admitted);
  validator(admitted.oldObject, stored, undefined);
  return withoutEarlier(walk.violations, stored.violations);
};
