/** Services and their Endpoints. */
import { asList, asMap, asString, equal, field, type JsonMap } from '../../../document/json.ts';
import { cidr, endpointAddress, ipAddress, parseIp } from './addresses.ts';
import {
  dnsLabel,
  format,
  isSubdomain,
  portName,
  portNumber,
  qualifiedName,
  subdomain,
} from './formats.ts';
import { labels } from './metadata.ts';
import {
  absent,
  all,
  atLeastOneOf,
  atMost,
  distinct,
  emptyOr,
  given,
  isFilled,
  isSet,
  listOf,
  mapsIn,
  notEmpty,
  oneOf,
  range,
  required,
  seenAs,
  shape,
  unique,
  unless,
  unset,
  valuesOf,
  when,
  withFeature,
  type Relation,
} from './validators.ts';
import type { Validator, Walk } from './walk.ts';

const portOrZero = range(0, 65535);

const namedIfSeveral: Validator = (ports, walk) => {
  if (asList(ports).length < 2) return;
  mapsIn(ports).forEach(({ name }, index) => {
    if (!name) walk.report('is required when there are several ports', index, 'name');
  });
};

const uniqueByProtocol = (key: string): Validator =>
  unique(key, (port) =>
    port[key] ? `${Number(port[key])} ${asString(port['protocol']) || 'TCP'}` : '',
  );

const PORT_FIELDS = {
  name: emptyOr(dnsLabel),
  port: required(portNumber),
  appProtocol: qualifiedName,
};

const ports = listOf(
  shape({ ...PORT_FIELDS, targetPort: all(portOrZero, emptyOr(portName)), nodePort: portOrZero }),
  namedIfSeveral,
  unique('name'),
  uniqueByProtocol('port'),
  uniqueByProtocol('nodePort'),
);

const paddedCidr: Validator = (value, walk) => cidr(asString(value)?.trim() ?? value, walk, null);

const isExternal = ({ type }: JsonMap): boolean => type === 'ExternalName';
const isHeadless = ({ clusterIP }: JsonMap): boolean => clusterIP === 'None';
const hasNodePorts = ({ type }: JsonMap): boolean => type === 'NodePort' || type === 'LoadBalancer';

const isReachedFromOutside = (spec: JsonMap): boolean =>
  hasNodePorts(spec) || (!isExternal(spec) && isFilled(spec['externalIPs']));

const hasHealthCheck = ({ type, externalTrafficPolicy }: JsonMap): boolean =>
  type === 'LoadBalancer' && externalTrafficPolicy === 'Local';

/** The fields that only some Services have, with the test for each. */
const DEPENDS_ON_TYPE: Readonly<Record<string, (spec: JsonMap) => boolean>> = {
  clusterIP: (spec) => !isExternal(spec),
  clusterIPs: (spec) => !isExternal(spec),
  ipFamilies: (spec) => !isExternal(spec),
  ipFamilyPolicy: (spec) => !isExternal(spec),
  externalTrafficPolicy: isReachedFromOutside,
  healthCheckNodePort: hasHealthCheck,
  allocateLoadBalancerNodePorts: ({ type }) => type === 'LoadBalancer',
  loadBalancerClass: ({ type }) => type === 'LoadBalancer',
};

/** On UPDATE, the API server keeps the addresses and drops what is left over from an old type. */
function asUpdated(spec: JsonMap, walk: Walk): JsonMap {
  if (walk.isCreate) return spec;
  const stored = walk.stored('spec');
  const updated = { ...spec };
  for (const key of ['clusterIP', 'clusterIPs', 'ipFamilyPolicy']) {
    if (!isExternal(spec) && !isFilled(spec[key])) updated[key] = spec[key] ?? stored[key] ?? null;
  }
  for (const [key, belongs] of Object.entries(DEPENDS_ON_TYPE)) {
    if (!belongs(spec) && equal(spec[key], stored[key])) delete updated[key];
  }
  const allocated = valuesOf(stored['ports'], 'nodePort');
  const isLeftOver = ({ nodePort }: JsonMap): boolean => !nodePort || allocated.has(nodePort);
  if (!hasNodePorts(spec) && hasNodePorts(stored) && mapsIn(spec['ports']).every(isLeftOver)) {
    updated['ports'] = mapsIn(spec['ports']).map((port) => ({ ...port, nodePort: 0 }));
  }
  return updated;
}

const addressesAgree: Relation = (spec, walk) => {
  const { clusterIP, clusterIPs, ipFamilies, ipFamilyPolicy } = spec;
  if (isExternal(spec)) return;
  const addresses = isFilled(clusterIPs) ? asList(clusterIPs) : [clusterIP ?? ''];
  if (addresses[0] !== (clusterIP ?? '')) walk.report('must start with clusterIP', 'clusterIPs');
  const families = addresses.map((address) => parseIp(address)?.bits);
  if (addresses.length === 2 && (isHeadless(spec) || families[0] === families[1])) {
    walk.report('must have at most one address of each family', 'clusterIPs');
  }
  asList(ipFamilies).forEach((family, index) => {
    if (families[index] === (family === 'IPv4' ? 128 : 32)) {
      walk.report('must be the family of the address in clusterIPs', 'ipFamilies', index);
    }
  });
  const hasNoSelector = Object.keys(asMap(spec['selector'])).length === 0;
  const isDualByDefault = isHeadless(spec) && hasNoSelector;
  const isSingle = isSet(ipFamilyPolicy) ? ipFamilyPolicy === 'SingleStack' : !isDualByDefault;
  for (const key of ['clusterIPs', 'ipFamilies']) {
    // On UPDATE, SingleStack releases a second address that was not touched.
    if (isSingle && asList(spec[key]).length === 2 && !equal(spec[key], walk.stored('spec')[key])) {
      walk.report('must have one element unless ipFamilyPolicy is dual-stack', key);
    }
  }
};

/** An update may leave out what was allocated, but not give it another value. */
const allocationsStay: Relation = (spec, walk) => {
  const stored = walk.stored('spec');
  if (walk.isCreate || isExternal(spec) || isExternal(stored)) return;
  const keys = ['clusterIP'];
  if (!isHeadless(stored)) keys.push('ipFamilies');
  if (hasHealthCheck(spec)) keys.push('healthCheckNodePort');
  for (const key of keys) {
    // A second family may come and go.
    const [now, before] = [spec[key], stored[key]].map((value) => asList(value)[0] ?? value);
    if (isFilled(now) && now !== 0 && before && now !== before) {
      walk.report('must not change once it is allocated', key);
    }
  }
};

const clusterAddress: Validator = (value, walk) => {
  if (value !== 'None') ipAddress(value, walk, null);
};

const externalName = format('must be a DNS name', (name) => isSubdomain(name.replace(/\.$/, '')));

const serviceSpec = shape(
  {
    ports,
    selector: labels,
    clusterIP: emptyOr(clusterAddress),
    clusterIPs: listOf(clusterAddress, atMost(2)),
    ipFamilies: listOf(oneOf('IPv4', 'IPv6'), distinct),
    ipFamilyPolicy: notEmpty,
    internalTrafficPolicy: notEmpty,
    externalIPs: listOf(endpointAddress),
    loadBalancerSourceRanges: listOf(paddedCidr),
    loadBalancerClass: qualifiedName,
    healthCheckNodePort: portOrZero,
    trafficDistribution: withFeature(
      'PreferSameTrafficDistribution',
      oneOf('PreferClose', 'PreferSameZone', 'PreferSameNode'),
      withFeature('ServiceTrafficDistribution', oneOf('PreferClose')),
    ),
  },
  addressesAgree,
  allocationsStay,
  given(
    'unless the Service is headless or an ExternalName',
    (spec) => !isHeadless(spec) && !isExternal(spec),
    { ports: required() },
  ),
  given('for a NodePort or LoadBalancer', hasNodePorts, {
    clusterIP: format('must not be None', (address) => address !== 'None'),
  }),
  given('when type is ClusterIP', ({ type }) => !type || type === 'ClusterIP', {
    ports: listOf(shape({ nodePort: unset })),
  }),
  when('type', 'ExternalName', {
    externalName: required(externalName),
    clusterIP: unset,
    clusterIPs: unset,
    ipFamilies: unset,
    ipFamilyPolicy: absent,
  }),
  unless('type', 'LoadBalancer', {
    loadBalancerSourceRanges: unset,
    allocateLoadBalancerNodePorts: absent,
    loadBalancerClass: absent,
  }),
  given(
    'unless type is NodePort or LoadBalancer, or there are externalIPs',
    (spec) => !isReachedFromOutside(spec),
    { externalTrafficPolicy: unset },
  ),
  given(
    'unless type is LoadBalancer and externalTrafficPolicy is Local',
    (spec) => !hasHealthCheck(spec),
    { healthCheckNodePort: unset },
  ),
  when('sessionAffinity', 'ClientIP', {
    sessionAffinityConfig: shape({ clientIP: shape({ timeoutSeconds: range(1, 86_400) }) }),
  }),
);

const SOURCE_RANGES = 'service.beta.kubernetes.io/load-balancer-source-ranges';
const TOPOLOGY_MODE = 'service.kubernetes.io/topology-mode';
const TOPOLOGY_HINTS = 'service.kubernetes.io/topology-aware-hints';

const annotationsSuitService: Relation = ({ metadata, spec }, walk) => {
  const annotations = asMap(field(metadata, 'annotations'));
  const mode = annotations[TOPOLOGY_MODE];
  if (isSet(mode) && mode !== (annotations[TOPOLOGY_HINTS] ?? mode)) {
    walk.report(`must agree with ${TOPOLOGY_HINTS}`, 'metadata', 'annotations', TOPOLOGY_MODE);
  }
  const ranges = asString(annotations[SOURCE_RANGES])?.trim();
  if (ranges === undefined || isFilled(field(spec, 'loadBalancerSourceRanges'))) return;
  const place = ['metadata', 'annotations', SOURCE_RANGES];
  if (field(spec, 'type') !== 'LoadBalancer') {
    walk.report('must not be set unless type is LoadBalancer', ...place);
  }
  for (const each of ranges ? ranges.split(',') : []) walk.visit(place, paddedCidr, each);
};

/** A Service. Which addresses and ports the cluster can allocate is not known here. */
export const service = shape(
  { spec: required(seenAs(asUpdated, serviceSpec)) },
  annotationsSuitService,
);

const addresses = listOf(
  shape({ ip: required(endpointAddress), hostname: emptyOr(dnsLabel), nodeName: subdomain }),
);

/** An Endpoints object. */
export const endpoints = shape({
  subsets: listOf(
    shape(
      {
        addresses,
        notReadyAddresses: addresses,
        ports: listOf(shape(PORT_FIELDS), namedIfSeveral),
      },
      atLeastOneOf('addresses', 'notReadyAddresses'),
    ),
  ),
});
