/** Security contexts, and what a Pod's operating system and host namespaces rule out. */
import { asList, asMap, field, type Json } from '../../../document/json.ts';
import { CONTAINER_LISTS } from '../../../document/path.ts';
import { format, matching, maxLength, relativePath, subdomain } from './formats.ts';
import {
  absent,
  all,
  anything,
  given,
  isSet,
  listOf,
  must,
  notEmpty,
  oneOf,
  range,
  required,
  shape,
  unique,
  unless,
  unset,
  when,
  withFeature,
  type Fields,
  type Relation,
} from './validators.ts';
import type { Validator } from './walk.ts';

const id = range(0, 2 ** 31 - 1);

const localhostNeedsProfile: Relation = ({ type, localhostProfile }, walk) => {
  if (type === 'Localhost' && !isSet(localhostProfile)) {
    walk.report('is required when type is Localhost', 'localhostProfile');
  }
};

const profile = (localhostProfile: Validator): Validator =>
  shape(
    { type: required(), localhostProfile },
    localhostNeedsProfile,
    unless('type', 'Localhost', { localhostProfile: absent }),
  );

/** For a text with no white space at either end. */
export const trimmed = format('must not start or end with a space', (text) => text === text.trim());

const NETBIOS_NAME = /^(?!\.)[^\\/:*?"<>|]{1,15}$/;
const HOST_LABEL = /^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/i;
const USER_NAME = /^(?![. ]+$)[^"/\\:;|=,+*?<>@[\]]{1,104}$/;

const windowsUser = format('must be a Windows user, as in NAME or DOMAIN\\NAME', (text) => {
  const slash = text.indexOf('\\');
  if (/\p{Cc}/u.test(text) || !USER_NAME.test(text.slice(slash + 1))) return false;
  if (slash < 0) return true;
  const domain = text.slice(0, slash);
  const isDnsName = domain.length < 256 && domain.split('.').every((part) => HOST_LABEL.test(part));
  return isDnsName || NETBIOS_NAME.test(domain);
});

const IN_POD_AND_CONTAINER: Fields = {
  runAsUser: id,
  runAsGroup: id,
  seccompProfile: profile(relativePath),
  appArmorProfile: profile(all(notEmpty, trimmed, maxLength(4095))),
  windowsOptions: shape({
    gmsaCredentialSpecName: subdomain,
    gmsaCredentialSpec: all(notEmpty, maxLength(64 * 1024)),
    runAsUserName: windowsUser,
  }),
};

const withoutAdmin = must(
  'must not hold CAP_SYS_ADMIN',
  (added) => !asList(added).includes('CAP_SYS_ADMIN'),
);

/** A container's `securityContext`. */
export const containerSecurity = shape(
  { ...IN_POD_AND_CONTAINER, procMount: withFeature('ProcMountType', notEmpty) },
  when('allowPrivilegeEscalation', false, {
    privileged: oneOf(false),
    capabilities: shape({ add: withoutAdmin }),
  }),
);

const sysctlName = matching(
  /^(?=.{1,253}$)[a-z0-9]+(?:(?:[_-]+|[./])[a-z0-9]+)*$/,
  'must be the name of a kernel parameter, such as net.core.somaxconn',
);

/** A Pod's `securityContext`. */
export const podSecurity = shape({
  ...IN_POD_AND_CONTAINER,
  fsGroup: id,
  supplementalGroups: listOf(id),
  sysctls: listOf(shape({ name: required(sysctlName) }), unique('name')),
  fsGroupChangePolicy: notEmpty,
  supplementalGroupsPolicy: withFeature('SupplementalGroupsPolicy', notEmpty),
  seLinuxChangePolicy: withFeature(
    'SELinuxMount',
    oneOf('Recursive', 'MountOption'),
    withFeature('SELinuxChangePolicy', oneOf('Recursive')),
  ),
});

/** The fields of a Pod's spec by which each of its containers has these fields. */
export const inEveryContainer = (fields: Fields): Fields =>
  Object.fromEntries(CONTAINER_LISTS.map((list) => [list, listOf(shape(fields))]));

const allAbsent = (keys: string): Fields =>
  Object.fromEntries(keys.split(' ').map((key) => [key, absent]));

const NOT_ON_WINDOWS = 'appArmorProfile seLinuxOptions seccompProfile runAsUser runAsGroup';

const onOs = (name: string, fields: Fields): Relation =>
  given(`when os.name is ${name}`, ({ os }) => field(os, 'name') === name, fields);

const onWindows = onOs('windows', {
  hostPID: unset,
  hostIPC: unset,
  hostUsers: withFeature('UserNamespacesSupport', absent),
  shareProcessNamespace: absent,
  securityContext: shape({
    ...allAbsent(`${NOT_ON_WINDOWS} fsGroup fsGroupChangePolicy supplementalGroups`),
    sysctls: unset,
    supplementalGroupsPolicy: withFeature('SupplementalGroupsPolicy', absent),
    seLinuxChangePolicy: withFeature('SELinuxChangePolicy', absent),
  }),
  ...inEveryContainer({
    securityContext: shape({
      ...allAbsent(`${NOT_ON_WINDOWS} capabilities readOnlyRootFilesystem`),
      ...allAbsent('privileged allowPrivilegeEscalation procMount'),
    }),
  }),
});

const withoutWindowsOptions = { securityContext: shape({ windowsOptions: absent }) };

const onLinux = onOs('linux', {
  ...withoutWindowsOptions,
  ...inEveryContainer(withoutWindowsOptions),
});

function withoutSysctls(pattern: RegExp): Fields {
  const name = format('must not be set', (text) => !pattern.test(text.replaceAll('/', '.')));
  return { securityContext: shape({ sysctls: listOf(shape({ name })) }) };
}

const IPC_SYSCTLS =
  /^(kernel\.(sem|shm(all|max|mni|_rmid_forced)?|msg(max|mnb|mni)?)$|fs\.mqueue\.)/;

const inUserNamespace = given(
  'when hostUsers is false',
  ({ hostUsers }, walk) => hostUsers === false && walk.has('UserNamespacesSupport'),
  {
    hostNetwork: withFeature('UserNamespacesHostNetworkSupport', anything, unset),
    hostPID: unset,
    hostIPC: unset,
    ...inEveryContainer({ volumeDevices: withFeature('UserNamespaceDeviceCheck', unset) }),
  },
);

function hostProcessOf(holder: Json): Json | undefined {
  const { windowsOptions } = asMap(asMap(holder)['securityContext']);
  return field(windowsOptions, 'hostProcess');
}

/** Host processes are all of a Pod's containers or none, and need the host's network. */
const hostProcesses: Relation = (spec, walk) => {
  const ofPod = hostProcessOf(spec);
  const hasContainer = (test: (container: Json) => boolean): boolean =>
    CONTAINER_LISTS.some((list) => asList(spec[list]).some(test));
  if (ofPod !== true && !hasContainer((each) => hostProcessOf(each) === true)) return;
  if (ofPod === false || hasContainer((each) => (hostProcessOf(each) ?? ofPod) !== true)) {
    walk.report('must set windowsOptions.hostProcess alike for the Pod and all of its containers');
  }
  if (spec['hostNetwork'] !== true) walk.report('must be true for host processes', 'hostNetwork');
};

/** How the fields of a Pod's spec limit its security contexts, and each other. */
export const POD_SECURITY_RELATIONS: readonly Relation[] = [
  onWindows,
  onLinux,
  inUserNamespace,
  hostProcesses,
  when('hostPID', true, { shareProcessNamespace: unset }),
  when('hostNetwork', true, withoutSysctls(/^net\./)),
  when('hostIPC', true, withoutSysctls(IPC_SYSCTLS)),
];
