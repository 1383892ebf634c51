// The "baseline" and "restricted" Pod Security Standards, in each of their versions.
import { asList, asMap, asString, field, valueAt, type Json } from '../../../document/json.ts';
import type { Location } from '../../../document/location.ts';
import { annotationsOf } from '../../../document/resource.ts';
import type { Violation } from '../check.ts';

/** A level, and the minor versions of it that may be in force. Usually the two are the same. */
export interface Standard {
  readonly isRestricted: boolean;
  /** A demand counts if this version makes it. */
  readonly oldest: number;
  /** An allowance counts if this version makes it. */
  readonly newest: number;
}

/** A Pod's spec or one of its containers. Both can have a `securityContext`. */
interface Part {
  readonly value: Json | undefined;
  readonly location: Location;
}

/** One Pod as it is being judged. */
interface Review extends Standard {
  readonly pod: Json;
  readonly spec: Part;
  readonly containers: readonly Part[];
  readonly violations: Violation[];
}

const CAPABILITIES = new Set<Json>([
  ...['AUDIT_WRITE', 'CHOWN', 'DAC_OVERRIDE', 'FOWNER', 'FSETID', 'KILL', 'MKNOD'],
  ...['NET_BIND_SERVICE', 'SETFCAP', 'SETGID', 'SETPCAP', 'SETUID', 'SYS_CHROOT'],
]);

/** Each safe sysctl, with the version that first allowed it. */
const SYSCTLS = new Map<Json, number>([
  ['kernel.shm_rmid_forced', 0],
  ['net.ipv4.ip_local_port_range', 0],
  ['net.ipv4.ip_unprivileged_port_start', 0],
  ['net.ipv4.ping_group_range', 0],
  ['net.ipv4.tcp_syncookies', 0],
  ['net.ipv4.ip_local_reserved_ports', 27],
  ['net.ipv4.tcp_fin_timeout', 29],
  ['net.ipv4.tcp_keepalive_intvl', 29],
  ['net.ipv4.tcp_keepalive_probes', 29],
  ['net.ipv4.tcp_keepalive_time', 29],
  ['net.ipv4.tcp_rmem', 32],
  ['net.ipv4.tcp_wmem', 32],
]);

/** Each SELinux type for containers, with the version that first allowed it. */
const SELINUX_TYPES = new Map<Json, number>([
  ['container_t', 0],
  ['container_init_t', 0],
  ['container_kvm_t', 0],
  ['container_engine_t', 31],
]);

/** The keys of a volume that "restricted" allows. One with only a name becomes an `emptyDir`. */
const RESTRICTED_VOLUME_KEYS = new Set([
  ...['name', 'configMap', 'csi', 'downwardAPI', 'emptyDir', 'ephemeral', 'image'],
  ...['persistentVolumeClaim', 'projected', 'secret'],
]);

/** The places where a container can have the kubelet call another host. */
const CALLED_HOSTS = [
  ['livenessProbe'],
  ['readinessProbe'],
  ['startupProbe'],
  ['lifecycle', 'postStart'],
  ['lifecycle', 'preStop'],
].flatMap((handler) => [
  [...handler, 'httpGet', 'host'],
  [...handler, 'tcpSocket', 'host'],
]);

const APPARMOR_ANNOTATION = 'container.apparmor.security.beta.kubernetes.io/';
const APPARMOR_PROFILE = /^($|runtime\/default$|localhost\/)/;
const SECCOMP_ANNOTATION = /^(container\.)?seccomp\.security\.alpha\.kubernetes\.io\//;
const SECCOMP_PROFILE = /^((runtime|docker)\/default$|localhost\/)/;

/** What a standard has against a Pod. Each reason begins with "forbids" or "requires". */
export function unmetStandards(pod: Json, standard: Standard): Violation[] {
  const spec = { value: field(pod, 'spec'), location: ['spec'] };
  const containers = [
    ...elementsOf(spec, ['initContainers']),
    ...elementsOf(spec, ['containers']),
    ...elementsOf(spec, ['ephemeralContainers']),
  ];
  const { isRestricted, oldest, newest } = standard;
  const review: Review = { isRestricted, oldest, newest, pod, spec, containers, violations: [] };
  checkHostAccess(review);
  checkProfiles(review);
  checkPrivileges(review);
  if (isRestricted) {
    checkRestrictedUser(review);
    checkRestrictedLinux(review);
  }
  return review.violations;
}

function checkHostAccess(review: Review): void {
  const { spec, containers } = review;
  for (const key of ['hostNetwork', 'hostPID', 'hostIPC']) {
    forbid(review, spec, [key], Boolean, "the host's namespaces");
  }
  for (const volume of elementsOf(spec, ['volumes'])) {
    for (const key of Object.keys(asMap(volume.value))) {
      const isAllowed = review.isRestricted ? RESTRICTED_VOLUME_KEYS.has(key) : key !== 'hostPath';
      if (!isAllowed) forbid(review, volume, [key], Boolean, 'this type of volume');
    }
  }
  for (const container of containers) {
    for (const port of elementsOf(container, ['ports'])) {
      forbid(review, port, ['hostPort'], Boolean, 'host ports');
    }
    if (review.oldest < 34) continue;
    for (const path of CALLED_HOSTS) {
      forbid(review, container, path, Boolean, 'a host in a probe or a hook');
    }
  }
}

/** AppArmor, seccomp and SELinux. */
function checkProfiles(review: Review): void {
  const isUnconfined = (type: Json): boolean => type !== 'RuntimeDefault' && type !== 'Localhost';
  const isOtherType = (type: Json): boolean => type !== '' && !allows(review, SELINUX_TYPES, type);
  for (const part of [review.spec, ...review.containers]) {
    const context = securityOf(part);
    if (!context.value) continue;
    forbid(review, context, ['appArmorProfile', 'type'], isUnconfined, 'this AppArmor profile');
    if (review.oldest >= 19) {
      forbid(review, context, ['seccompProfile', 'type'], isUnconfined, 'this seccomp profile');
    }
    forbid(review, context, ['seLinuxOptions', 'type'], isOtherType, 'this SELinux type');
    forbid(review, context, ['seLinuxOptions', 'user'], Boolean, 'an SELinux user');
    forbid(review, context, ['seLinuxOptions', 'role'], Boolean, 'an SELinux role');
    forbid(review, context, ['windowsOptions', 'hostProcess'], Boolean, 'host processes');
  }
  for (const [key, value] of Object.entries(annotationsOf(review.pod))) {
    if (isForbiddenAnnotation(review, key, asString(value) ?? '')) {
      const location = ['metadata', 'annotations', key];
      review.violations.push({ location, reason: 'forbids this profile' });
    }
  }
}

function isForbiddenAnnotation(
  { newest, containers }: Review,
  key: string,
  value: string,
): boolean {
  if (key.startsWith(APPARMOR_ANNOTATION)) return !APPARMOR_PROFILE.test(value);
  // Annotations chose the seccomp profile until there was a field for it.
  const seccomp = newest < 19 && SECCOMP_ANNOTATION.exec(key);
  if (!seccomp || SECCOMP_PROFILE.test(value)) return false;
  const subject = key.slice(seccomp[0].length);
  if (!seccomp[1]) return subject === 'pod';
  return containers.some((container) => field(container.value, 'name') === subject);
}

function checkPrivileges(review: Review): void {
  const isUnsafe = (name: Json): boolean => !allows(review, SYSCTLS, name);
  for (const sysctl of elementsOf(securityOf(review.spec), ['sysctls'])) {
    forbid(review, sysctl, ['name'], isUnsafe, 'this sysctl');
  }
  const mayUnmask = !review.isRestricted && hasUserNamespace(review);
  for (const context of review.containers.map(securityOf)) {
    if (!context.value) continue;
    forbid(review, context, ['privileged'], Boolean, 'privileged containers');
    if (!mayUnmask) {
      forbid(review, context, ['procMount'], (type) => type !== 'Default', 'an unmasked /proc');
    }
    for (const added of elementsOf(context, ['capabilities', 'add'])) {
      forbid(review, added, [], (name) => !mayAdd(review, name), 'this capability');
    }
  }
}

function mayAdd(review: Review, capability: Json): boolean {
  if (!review.isRestricted || review.oldest < 22) return CAPABILITIES.has(capability);
  return isExemptAsWindows(review) || capability === 'NET_BIND_SERVICE';
}

function checkRestrictedUser(review: Review): void {
  if (hasUserNamespace(review)) return;
  for (const context of [review.spec, ...review.containers].map(securityOf)) {
    forbid(review, context, ['runAsNonRoot'], (value) => value === false, 'running as root');
    if (review.oldest >= 23) {
      forbid(review, context, ['runAsUser'], (user) => user === 0, 'running as root');
    }
  }
  requireInherited(review, 'runAsNonRoot', 'true');
}

function checkRestrictedLinux(review: Review): void {
  if (isExemptAsWindows(review)) return;
  if (review.oldest >= 19) requireInherited(review, 'seccompProfile', 'a profile');
  for (const { value, location } of review.containers.map(securityOf)) {
    if (review.oldest >= 8 && field(value, 'allowPrivilegeEscalation') !== false) {
      const place = [...location, 'allowPrivilegeEscalation'];
      review.violations.push({ location: place, reason: 'requires false here' });
    }
    if (review.oldest >= 22 && !asList(valueAt(value, ['capabilities', 'drop'])).includes('ALL')) {
      const place = [...location, 'capabilities', 'drop'];
      review.violations.push({ location: place, reason: 'requires ALL here' });
    }
  }
}

function allows({ newest }: Review, table: ReadonlyMap<Json, number>, value: Json): boolean {
  const since = table.get(value);
  return since !== undefined && since <= newest;
}

function hasUserNamespace({ spec, newest }: Review): boolean {
  return newest >= 35 && field(spec.value, 'hostUsers') === false;
}

function isExemptAsWindows({ spec, newest }: Review): boolean {
  return newest >= 25 && valueAt(spec.value, ['os', 'name']) === 'windows';
}

/** Reports a value that is set and is forbidden. */
function forbid(
  review: Review,
  part: Part,
  path: Location,
  isForbidden: (value: Json) => boolean,
  what: string,
): void {
  const value = valueAt(part.value, path) ?? null;
  if (value === null || !isForbidden(value)) return;
  review.violations.push({ location: [...part.location, ...path], reason: `forbids ${what}` });
}

/** Reports each container that neither has a security setting nor inherits it from the Pod. */
function requireInherited(review: Review, key: string, what: string): void {
  if (field(securityOf(review.spec).value, key)) return;
  for (const { value, location } of review.containers.map(securityOf)) {
    if ((field(value, key) ?? null) !== null) continue;
    const reason = `requires ${what} here or in the Pod's securityContext`;
    review.violations.push({ location: [...location, key], reason });
  }
}

function securityOf({ value, location }: Part): Part {
  return { value: field(value, 'securityContext'), location: [...location, 'securityContext'] };
}

function elementsOf({ value, location }: Part, path: Location): Part[] {
  return asList(valueAt(value, path)).map((element, index) => ({
    value: element,
    location: [...location, ...path, index],
  }));
}
