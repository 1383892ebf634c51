/** The forms that names, keys, paths, ports and amounts must have. */
import type { Json } from '../../../document/json.ts';
import { amountOf } from '../../../expression/functions/quantity.ts';
import { all, must, range, withFeature } from './validators.ts';
import type { Validator, Walk } from './walk.ts';

/** For a string that passes a test. A null in a list or map is the empty string. */
export function format(reason: string, test: (text: string, walk: Walk) => boolean): Validator {
  return (value, walk) => {
    const text = value ?? '';
    if (typeof text === 'string' && !test(text, walk)) walk.report(reason);
  };
}

export const matching = (pattern: RegExp, reason: string): Validator =>
  format(reason, (text) => pattern.test(text));

export const maxLength = (bytes: number): Validator =>
  format(`must have at most ${bytes} characters`, (text) => Buffer.byteLength(text) <= bytes);

const DNS_LABEL = /^[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?$/;
const SUBDOMAIN = /^[a-z0-9]+(?:(?:-+|\.)[a-z0-9]+)*$/;
const LABEL_NAME = /^[A-Za-z0-9](?:[\w.-]{0,61}[A-Za-z0-9])?$/;
const ENDS = 'with a letter or digit at each end';
const LABEL_NAME_RULE = `up to 63 letters, digits, "-", "_" or ".", ${ENDS}`;

export const isDnsLabel = (text: string): boolean => DNS_LABEL.test(text);

export const isSubdomain = (text: string): boolean => text.length <= 253 && SUBDOMAIN.test(text);

/** Whether a text may be a label's key: a name, after an optional domain and slash. */
export function isQualifiedName(text: string): boolean {
  const slash = text.indexOf('/');
  if (slash < 0) return LABEL_NAME.test(text);
  return isSubdomain(text.slice(0, slash)) && LABEL_NAME.test(text.slice(slash + 1));
}

export const dnsLabel = format(
  `must be up to 63 lower-case letters, digits or "-", ${ENDS}`,
  isDnsLabel,
);

export const subdomain = format(
  `must be a DNS name: up to 253 lower-case letters, digits, "-" or ".", ${ENDS}`,
  isSubdomain,
);

const QUALIFIED_NAME_RULE = `${LABEL_NAME_RULE}, after an optional domain and "/"`;

export const qualifiedName = format(`must be ${QUALIFIED_NAME_RULE}`, isQualifiedName);

export const labelKey = format(`must have a key of ${QUALIFIED_NAME_RULE}`, isQualifiedName);

/** Applies a format whatever the case of the letters. */
export function inAnyCase(validator: Validator): Validator {
  return (value, walk) => {
    validator(typeof value === 'string' ? value.toLowerCase() : value, walk, undefined);
  };
}

/** Applies a format to the start of a name, which may end in "-". */
export function asPrefix(validator: Validator): Validator {
  return (value, walk) => {
    validator(typeof value === 'string' ? value.replace(/.-$/s, 'a') : value, walk, undefined);
  };
}

export const labelValue = format(
  `must be ${LABEL_NAME_RULE}`,
  (text) => text === '' || LABEL_NAME.test(text),
);

export const serviceName = withFeature(
  'RelaxedServiceNameValidation',
  dnsLabel,
  all(dnsLabel, matching(/^\D/, 'must start with a letter')),
);

/** A name that can stand in a URL. */
export const pathSegment = format(
  'must not be "." or "..", or hold "/" or "%"',
  (text) => !/^\.\.?$|[/%]/.test(text),
);

export const domainAndPath = format(
  'must be a domain and a path, such as example.com/name',
  (text) => isSubdomain(text.split('/')[0]!) && /^[^/]*\/[\w/.~%!$&'()*+,;=:-]+$/.test(text),
);

/** A key of a ConfigMap or Secret. */
export const dataKey = matching(
  /^(?!\.$|\.\.)[\w.-]{1,253}$/,
  'must be a key of up to 253 letters, digits, "-", "_" or ".", that does not start with ".."',
);

export const noBacksteps = format('must not hold ".."', (text) => !text.split('/').includes('..'));

export const absolutePath = matching(/^\//, 'must start with "/"');

export const relativePath = all(matching(/^(?!\/)/, 'must be a relative path'), noBacksteps);

export const portNumber = range(1, 65535);

export const portName = matching(
  /^(?=.{1,15}$)(?=.*[a-z])[a-z0-9]+(?:-[a-z0-9]+)*$/,
  'must be up to 15 lower-case letters, digits and inner single "-", with at least one letter',
);

export const portNumberOrName = all(portNumber, portName);

export const countOrPercent = all(
  range(0),
  matching(/^\d+%$/, 'must be a number or a percentage, such as 2 or "25%"'),
);

/** The number in a count or a percentage. */
export const numberIn = (value: Json | undefined): number =>
  typeof value === 'string' ? Number.parseInt(value) : Number(value ?? 0);

export const countOrShare = all(
  countOrPercent,
  format('must be at most 100%', (text) => !text.endsWith('%') || !(numberIn(text) > 100)),
);

export const amountNotNegative = must(
  'must not be negative',
  // Parsing a quantity is slow, and needless without a sign.
  (value) => (typeof value === 'string' && !value.includes('-')) || amountOf(value) >= 0n,
);

export const positiveAmount = must('must be more than 0', (value) => amountOf(value) > 0n);
