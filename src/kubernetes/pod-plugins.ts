/**
 * What the built-in admission plugins derive from a field of a Pod's spec, and check against it.
 */
export const DERIVED_IN_POD: ReadonlyMap<unknown, readonly string[]> = new Map([
  ['priorityClassName', ['priority', 'preemptionPolicy']],
  ['runtimeClassName', ['overhead']],
]);

/** The name of the volume that the ServiceAccount plugin adds. */
export const TOKEN_VOLUME = /^kube-api-access-/;

/** Where that plugin mounts it in each container. */
export const TOKEN_MOUNT_PATH = '/var/run/secrets/kubernetes.io/serviceaccount';
