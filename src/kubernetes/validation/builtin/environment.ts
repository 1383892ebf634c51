/** Environment variables, and the references to a Pod's own fields that volumes use too. */
import { asString, isScalar } from '../../../document/json.ts';
import { amountOf } from '../../../expression/functions/quantity.ts';
import {
  asPrefix,
  dataKey,
  dnsLabel,
  format,
  isQualifiedName,
  matching,
  noBacksteps,
  subdomain,
} from './formats.ts';
import {
  atMostOneOf,
  emptyOr,
  exactlyOneOf,
  listOf,
  oneOf,
  required,
  shape,
  withFeature,
  type Fields,
  type Relation,
} from './validators.ts';
import type { Validator } from './walk.ts';

const variableName = withFeature(
  'RelaxedEnvironmentVariableValidation',
  matching(/^[ -<>-~]+$/, 'must be printable ASCII without "="'),
  matching(
    /^(?!\.$|\.\.)[A-Za-z_.-][\w.-]*$/,
    'must be letters, digits, "_", "-" or ".", and not start with a digit',
  ),
);

/** A reference to one of these fields of the Pod, or to one of its labels or annotations. */
export function fieldRef(...further: string[]): Validator {
  const paths = ['metadata.name', 'metadata.namespace', 'metadata.uid', ...further];
  const choices = `${paths.join(', ')}, metadata.labels['KEY'] or metadata.annotations['KEY']`;
  const fieldPath = format(`must be ${choices}`, (path) => {
    const [, map, key] = /^metadata\.(labels|annotations)\['(.*)'\]$/.exec(path) ?? [];
    if (key !== undefined) return isQualifiedName(map === 'labels' ? key : key.toLowerCase());
    // An old spelling, which the API server still translates.
    return paths.includes(path === 'spec.host' ? 'spec.nodeName' : path);
  });
  return shape({ apiVersion: emptyOr(oneOf('v1')), fieldPath: required(fieldPath) });
}

const UNITS = '1 1k 1M 1G 1T 1P 1E 1Ki 1Mi 1Gi 1Ti 1Pi 1Ei'.split(' ');

const divisorFitsResource: Relation = ({ resource, divisor }, walk) => {
  if (!isScalar(divisor) || amountOf(divisor) === 0n) return;
  const units = asString(resource)?.endsWith('.cpu') ? ['1', '1m'] : UNITS;
  // A unit counts only in its own notation: 1024 is not 1Ki.
  const fits = (unit: string): boolean =>
    amountOf(unit) === amountOf(divisor) && unit.endsWith('i') === String(divisor).endsWith('i');
  if (!units.some(fits)) walk.report(`must be one of ${units.join(', ')}`, 'divisor');
};

/** A reference to a container's request or limit. */
export const resourceFieldRef = shape(
  {
    resource: required(
      matching(
        /^(limits|requests)\.(cpu$|memory$|ephemeral-storage$|hugepages-)/,
        'must name a limit or request, such as limits.memory',
      ),
    ),
  },
  divisorFitsResource,
);

const keyRef = shape({ name: required(subdomain), key: required(dataKey) });

const SOURCES: Fields = {
  fieldRef: fieldRef(
    ...['spec.nodeName', 'spec.serviceAccountName'],
    ...['status.hostIP', 'status.hostIPs', 'status.podIP', 'status.podIPs'],
  ),
  resourceFieldRef,
  configMapKeyRef: keyRef,
  secretKeyRef: keyRef,
};

const fileKeyRef = shape({
  key: required(variableName),
  volumeName: required(dnsLabel),
  path: required(noBacksteps),
});

const oneSourceOf = (sources: Fields): Validator =>
  shape(sources, exactlyOneOf(...Object.keys(sources)));

const valueFrom = withFeature(
  'EnvFiles',
  oneSourceOf({ ...SOURCES, fileKeyRef }),
  oneSourceOf(SOURCES),
);

/** A container's variables. */
export const env = listOf(
  shape({ name: required(variableName), valueFrom }, atMostOneOf('value', 'valueFrom')),
);

const wholeRef = shape({ name: required(asPrefix(subdomain)) });

/** The ConfigMaps and Secrets that a container takes variables from. */
export const envFrom = listOf(
  shape(
    { prefix: emptyOr(variableName), configMapRef: wholeRef, secretRef: wholeRef },
    exactlyOneOf('configMapRef', 'secretRef'),
  ),
);
