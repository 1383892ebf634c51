/** The spec that a Pod and a Pod template share. */
import { asList } from '../../../document/json.ts';
import { ipAddress } from './addresses.ts';
import { container, ephemeralContainer, initContainer, resizeInPlace } from './container.ts';
import { dnsLabel, format, isSubdomain, maxLength, qualifiedName, subdomain } from './formats.ts';
import { labels } from './metadata.ts';
import { containersSuitPod } from './pod-references.ts';
import { containerResources, podLevelResources } from './resources.ts';
import { affinity, spreadConstraints, toleration } from './scheduling.ts';
import { inEveryContainer, POD_SECURITY_RELATIONS, podSecurity } from './security.ts';
import {
  all,
  atMost,
  emptyOr,
  exactlyOneOf,
  given,
  isSet,
  listOf,
  mapsIn,
  must,
  notEmpty,
  oneOf,
  range,
  required,
  shape,
  unique,
  unset,
  valuesOf,
  when,
  withFeature,
  type Relation,
} from './validators.ts';
import { volumes } from './volumes.ts';
import type { Validator } from './walk.ts';

const RELAXED_PART = /^_?[a-z0-9]+(?:[_-]+[a-z0-9]+)*$/;

const searchDomain = format('must be a DNS name', (text, walk) => {
  const name = text.replace(/\.$/, '');
  if (!walk.has('RelaxedDNSSearchValidation')) return isSubdomain(name);
  const isDomain = name.length <= 253 && name.split('.').every((part) => RELAXED_PART.test(part));
  return isDomain || text === '.';
});

const shortSearchList = must(
  'must have at most 2048 characters in all',
  (domains) => asList(domains).map(String).join(' ').length <= 2048,
);

const dnsConfig = shape({
  nameservers: listOf(ipAddress, atMost(3)),
  searches: listOf(searchDomain, atMost(32), shortSearchList),
  options: listOf(shape({ name: required() })),
});

const resourceClaim = shape(
  { name: required(dnsLabel), resourceClaimName: subdomain, resourceClaimTemplateName: subdomain },
  exactlyOneOf('resourceClaimName', 'resourceClaimTemplateName'),
);

/** Overhead is held to what a container's limits are. */
export const overhead: Validator = (amounts, walk) => {
  const earlier = walk.violations.length;
  containerResources({ limits: amounts }, walk, undefined);
  walk.amend(earlier, ({ location, reason }) => ({ location: location.slice(1), reason }));
};

const oldAccountField = given(
  'without serviceAccountName',
  ({ serviceAccountName, serviceAccount }) => !serviceAccountName && isSet(serviceAccount),
  { serviceAccount: emptyOr(subdomain) },
);

const hostnameOverride = given(
  'for hostnameOverride',
  ({ hostnameOverride }, walk) => isSet(hostnameOverride) && walk.has('HostnameOverride'),
  { setHostnameAsFQDN: unset, hostNetwork: unset },
);

const debugTargetsExist: Relation = ({ containers, initContainers, ephemeralContainers }, walk) => {
  if (!ephemeralContainers) return;
  const names = valuesOf([...asList(containers), ...asList(initContainers)], 'name');
  mapsIn(ephemeralContainers).forEach(({ targetContainerName }, index) => {
    if (!targetContainerName || names.has(targetContainerName)) return;
    const place = ['ephemeralContainers', index, 'targetContainerName'];
    walk.report('must name a container of the Pod', ...place);
  });
};

/** A Pod's spec, with the relations that need more than one of its fields. */
export const podSpec = shape(
  {
    containers: required(listOf(container)),
    initContainers: listOf(initContainer),
    ephemeralContainers: listOf(ephemeralContainer),
    volumes,
    resourceClaims: withFeature('DynamicResourceAllocation', listOf(resourceClaim, unique('name'))),
    securityContext: podSecurity,
    os: shape({ name: required(oneOf('linux', 'windows')) }),
    serviceAccountName: emptyOr(subdomain),
    activeDeadlineSeconds: range(1, 2 ** 31 - 1),
    readinessGates: listOf(shape({ conditionType: required(qualifiedName) })),

    hostname: emptyOr(dnsLabel),
    subdomain: emptyOr(dnsLabel),
    hostnameOverride: withFeature('HostnameOverride', all(subdomain, maxLength(64))),
    hostAliases: listOf(shape({ ip: required(ipAddress), hostnames: listOf(subdomain) })),
    dnsConfig,

    nodeName: emptyOr(subdomain),
    nodeSelector: labels,
    affinity,
    tolerations: listOf(toleration),
    topologySpreadConstraints: spreadConstraints,
    schedulingGates: listOf(shape({ name: required(qualifiedName) }), unique('name')),
    priorityClassName: emptyOr(subdomain),
    preemptionPolicy: notEmpty,
    runtimeClassName: subdomain,
    overhead,
  },
  containersSuitPod,
  podLevelResources,
  debugTargetsExist,
  oldAccountField,
  hostnameOverride,
  when('dnsPolicy', 'None', { dnsConfig: required(shape({ nameservers: required() })) }),
  when(
    'restartPolicy',
    'Never',
    inEveryContainer({ resizePolicy: withFeature('InPlacePodVerticalScaling', resizeInPlace) }),
  ),
  ...POD_SECURITY_RELATIONS,
);
