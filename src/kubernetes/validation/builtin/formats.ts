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

/** For a string that matches a pattern. */
export const matching = (pattern: RegExp, reason: string): Validator =>
  format(reason, (text) => pattern.test(text));

/** For a string of limited length, which the API server counts in bytes. */
export const maxLength = (bytes: number): Validator =>
  format(`must have at most ${bytes} characters`, (text) => Buffer.byteLength(text) <= bytes);

const DNS_LABEL = /^[a-z0-9](?:[a-z0-9-]{0,61}[a-z0-9])?$/;
const SUBDOMAIN = /^[a-z0-9]+(?:(?:-+|\.)[a-z0-9]+)*$/;
const LABEL_NAME = /^[A-Za-z0-9](?:[\w.-]{0,61}[A-Za-z0-9])?$/;
const ENDS = 'with a letter or digit at each end';
const LABEL_NAME_RULE = `up to 63 letters, digits, "-", "_" or ".", ${ENDS}`;

/** Whether a text may be one part of a DNS name. */
export const isDnsLabel = (text: string): boolean => DNS_LABEL.test(text);

/** Whether a text may be a DNS name. */
export const isSubdomain = (text: string): boolean => text.length <= 253 && SUBDOMAIN.test(text);

/** Whether a text may be a label's key: a name, after an optional domain and slash. */
export function isQualifiedName(text: string): boolean {
  const slash = text.indexOf('/');
  if (slash < 0) return LABEL_NAME.test(text);
  return isSubdomain(text.slice(0, slash)) && LABEL_NAME.test(text.slice(slash + 1));
}

/** One part of a DNS name. */
export const dnsLabel = format(
  `must be up to 63 lower-case letters, digits or "-", ${ENDS}`,
  isDnsLabel,
);

/** A DNS name, as most objects' names are. */
export const subdomain = format(
  `must be a DNS name: up to 253 lower-case letters, digits, "-" or ".", ${ENDS}`,
  isSubdomain,
);

const QUALIFIED_NAME_RULE = `${LABEL_NAME_RULE}, after an optional domain and "/"`;

/** A value with the form of a label's key. */
export const qualifiedName = format(`must be ${QUALIFIED_NAME_RULE}`, isQualifiedName);

/** The same form, with a reason that suits a map's key. */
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

/** A label's value, which may be empty. */
export const labelValue = format(
  `must be ${LABEL_NAME_RULE}`,
  (text) => text === '' || LABEL_NAME.test(text),
);

/** The name of a Service. */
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

/** The name of a controller. */
export const domainAndPath = format(
  'must be a domain and a path, such as example.com/name',
  (text) => isSubdomain(text.split('/')[0]!) && /^[^/]*\/[\w/.~%!$&'()*+,;=:-]+$/.test(text),
);

/** A key of a ConfigMap or Secret. */
export const dataKey = matching(
  /^(?!\.$|\.\.)[\w.-]{1,253}$/,
  'must be a key of up to 253 letters, digits, "-", "_" or ".", that does not start with ".."',
);

/** A path that does not climb. */
export const noBacksteps = format('must not hold ".."', (text) => !text.split('/').includes('..'));

/** A path from the root. */
export const absolutePath = matching(/^\//, 'must start with "/"');

/** A path that stays inside its folder. */
export const relativePath = all(matching(/^(?!\/)/, 'must be a relative path'), noBacksteps);

/** A TCP or UDP port. */
export const portNumber = range(1, 65535);

/** A port's name, as IANA has them. */
export const portName = matching(
  /^(?=.{1,15}$)(?=.*[a-z])[a-z0-9]+(?:-[a-z0-9]+)*$/,
  'must be up to 15 lower-case letters, digits and inner single "-", with at least one letter',
);

/** A reference to a port. Each of the two checks passes over the other's type. */
export const portNumberOrName = all(portNumber, portName);

/** A number of Pods, or a percentage of any size. */
export const countOrPercent = all(
  range(0),
  matching(/^\d+%$/, 'must be a number or a percentage, such as 2 or "25%"'),
);

/** The number in a count or a percentage. */
export const numberIn = (value: Json | undefined): number =>
  typeof value === 'string' ? Number.parseInt(value) : Number(value ?? 0);

/** A number of Pods, or a percentage of at most 100. */
export const countOrShare = all(
  countOrPercent,
  format('must be at most 100%', (text) => !text.endsWith('%') || !(numberIn(text) > 100)),
);

/** A quantity of 0 or more. */
export const amountNotNegative = must(
  'must not be negative',
  // Parsing a quantity is slow, and needless without a sign.
  (value) => (typeof value === 'string' && !value.includes('-')) || amountOf(value) >= 0n,
);

/** A quantity above 0. */
export const positiveAmount = must('must be more than 0', (value) => amountOf(value) > 0n);
