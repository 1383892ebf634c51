/** Ingresses, their classes, and NetworkPolicies. */
import { asList, field } from '../../../document/json.ts';
import { cidr, covers, parseCidr, parseIp } from './addresses.ts';
import {
  absolutePath,
  dnsLabel,
  domainAndPath,
  format,
  isSubdomain,
  maxLength,
  pathSegment,
  portName,
  portNumber,
  portNumberOrName,
  serviceName,
  subdomain,
} from './formats.ts';
import { labelSelector } from './metadata.ts';
import {
  absent,
  all,
  atLeastOneOf,
  atMost,
  emptyOr,
  exactlyOneOf,
  given,
  isSet,
  listOf,
  notEmpty,
  oneOf,
  range,
  required,
  shape,
  unless,
  when,
  type Relation,
} from './validators.ts';

const REFERENCE = { apiGroup: subdomain, kind: required(pathSegment), name: required(pathSegment) };

const nameOrNumber: Relation = ({ name, number }, walk) => {
  if (!name === !number) walk.report('must have exactly one of name and number');
};

const backend = shape(
  {
    resource: shape(REFERENCE),
    service: shape({
      name: required(serviceName),
      port: required(shape({ name: emptyOr(portName), number: range(0, 65535) }, nameOrNumber)),
    }),
  },
  exactlyOneOf('service', 'resource'),
);

const plainPath = format(
  'must not hold "//", "%2F", or "." or ".." between slashes',
  (text) => !/\/\/|%2f|\/\.\.?(\/|$)/i.test(text),
);

const path = shape(
  { pathType: required(), path: emptyOr(absolutePath), backend: required(backend) },
  given('for Exact and Prefix', ({ pathType }) => pathType === 'Exact' || pathType === 'Prefix', {
    path: required(plainPath),
  }),
);

const host = format(
  'must be a DNS name in lower case, which may start with "*."',
  (text) => text.length <= 253 && isSubdomain(text.replace(/^\*\./, '')),
);

const rule = shape({
  host: emptyOr(
    all(
      host,
      format('must not be an IP address', (text) => !parseIp(text)),
    ),
  ),
  http: shape({ paths: required(listOf(path)) }),
});

const CLASS_ANNOTATION = 'kubernetes.io/ingress.class';

const classesAgree: Relation = ({ metadata, spec }, walk) => {
  const annotated = field(field(metadata, 'annotations'), CLASS_ANNOTATION);
  const named = field(spec, 'ingressClassName');
  if (walk.isCreate && isSet(annotated) && isSet(named) && annotated !== named) {
    walk.report(`must agree with the annotation ${CLASS_ANNOTATION}`, 'spec', 'ingressClassName');
  }
};

const ingressSpec = shape(
  {
    ingressClassName: subdomain,
    defaultBackend: backend,
    rules: listOf(rule),
    tls: listOf(shape({ hosts: listOf(host), secretName: emptyOr(subdomain) })),
  },
  atLeastOneOf('rules', 'defaultBackend'),
);

/** An Ingress. */
export const ingress = shape({ spec: required(ingressSpec) }, classesAgree);

const classParameters = shape(
  { ...REFERENCE, scope: oneOf('Cluster', 'Namespace') },
  when('scope', 'Namespace', { namespace: required(dnsLabel) }),
  unless('scope', 'Namespace', { namespace: absent }),
);

/** An IngressClass. */
export const ingressClass = shape({
  spec: required(
    shape({
      controller: required(all(domainAndPath, maxLength(250))),
      parameters: classParameters,
    }),
  ),
});

const portsRise: Relation = ({ port, endPort }, walk) => {
  if (!isSet(endPort)) return;
  if (typeof port !== 'number') walk.report('must not be set unless port is a number', 'endPort');
  else if (Number(endPort) < port) walk.report('must not be less than port', 'endPort');
};

const ports = listOf(
  shape({ protocol: notEmpty, port: portNumberOrName, endPort: portNumber }, portsRise),
);

const exceptionsLieInside: Relation = (block, walk) => {
  const outer = parseCidr(block['cidr']);
  asList(block['except']).forEach((text, index) => {
    const inner = parseCidr(text);
    if (outer && inner && !(covers(outer, inner) && inner.prefix > outer.prefix)) {
      walk.report('must be a smaller range inside cidr', 'except', index);
    }
  });
};

const peers = listOf(
  shape(
    {
      podSelector: labelSelector,
      namespaceSelector: labelSelector,
      ipBlock: shape({ cidr: required(cidr), except: listOf(cidr) }, exceptionsLieInside),
    },
    atLeastOneOf('podSelector', 'namespaceSelector', 'ipBlock'),
    given('beside ipBlock', ({ ipBlock }) => isSet(ipBlock), {
      podSelector: absent,
      namespaceSelector: absent,
    }),
  ),
);

/** A NetworkPolicy. */
export const networkPolicy = shape({
  spec: shape({
    podSelector: labelSelector,
    ingress: listOf(shape({ ports, from: peers })),
    egress: listOf(shape({ ports, to: peers })),
    policyTypes: listOf(oneOf('Ingress', 'Egress'), atMost(2)),
  }),
});
