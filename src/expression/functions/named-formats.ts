// Kubernetes' `format` library. `validate` gives its messages as values, which an expression can
// compare, so they are word for word those of the API server.
import { constantRegex } from '../regex.ts';
import { Timestamp } from '../time.ts';
import { NONE, Optional, Textual } from '../values.ts';
import { goQuote } from './format.ts';
import type { Context, Library } from './library.ts';
import { faultOfRequestUri } from './url.ts';

/** Gives what is wrong with a text. */
type Check = (text: string, context: Context) => string[];

const LABEL = '[a-z0-9]([-a-z0-9]*[a-z0-9])?';
const SUBDOMAIN = `${LABEL}(\\.${LABEL})*`;
const NAME = '([A-Za-z0-9][-A-Za-z0-9_.]*)?[A-Za-z0-9]';
const ENDS = 'must start and end with an alphanumeric character';
const NAME_CHARACTERS = `alphanumeric characters, '-', '_' or '.', and ${ENDS}`;

const fits = (pattern: string, text: string, context: Context): boolean =>
  constantRegex(`^${pattern}$`).test(text, context.budget);

function explain(rule: string, pattern: string, examples: string[]): string {
  const shown = examples.map((example) => `'${example}', `).join(' or ');
  return `${rule} (e.g. ${shown}regex used for validation is '${pattern}')`;
}

/** A check of a text's length in bytes, and of its pattern. */
function shape(limit: number, pattern: string, rule: string, examples: string[], unit: string) {
  return (text: string, context: Context): string[] => [
    ...(Buffer.byteLength(text) > limit ? [`must be no more than ${limit} ${unit}`] : []),
    ...(fits(pattern, text, context) ? [] : [explain(rule, pattern, examples)]),
  ];
}

const subdomainIn = (unit: string): Check =>
  shape(
    253,
    SUBDOMAIN,
    'a lowercase RFC 1123 subdomain must consist of lower case alphanumeric characters, ' +
      `'-' or '.', and ${ENDS}`,
    ['example.com'],
    unit,
  );
const dns1123Subdomain = subdomainIn('characters');

const labelShape = shape(
  63,
  LABEL,
  'a lowercase RFC 1123 label must consist of lower case alphanumeric characters ' +
    `or '-', and ${ENDS}`,
  ['my-name', '123-abc'],
  'characters',
);

const dns1123Label: Check = (text, context) => {
  const faults = labelShape(text, context);
  const hasDots = text.includes('.') && fits(SUBDOMAIN, text, context);
  return hasDots ? faults.with(-1, 'must not contain dots') : faults;
};

const dns1035Label = shape(
  63,
  '[a-z]([-a-z0-9]*[a-z0-9])?',
  "a DNS-1035 label must consist of lower case alphanumeric characters or '-', " +
    'start with an alphabetic character, and end with an alphanumeric character',
  ['my-name', 'abc-123'],
  'characters',
);

const labelValue = shape(
  63,
  `(${NAME})?`,
  `a valid label must be an empty string or consist of ${NAME_CHARACTERS}`,
  ['MyValue', 'my_value', '12345'],
  'bytes',
);

const NAME_RULE = `must consist of ${NAME_CHARACTERS}`;
const NAME_EXAMPLES = ['MyName', 'my.name', '123-abc'];
const namePart = shape(63, NAME, NAME_RULE, NAME_EXAMPLES, 'bytes');
const prefixPart = subdomainIn('bytes');

const qualifiedName: Check = (text, context) => {
  const parts = text.split('/', 3);
  if (parts.length > 2) {
    const prefix = "with an optional DNS subdomain prefix and '/' (e.g. 'example.com/MyName')";
    return [`a valid label key ${explain(NAME_RULE, NAME, NAME_EXAMPLES)} ${prefix}`];
  }
  const name = parts.pop()!;
  const prefixFaults = parts.flatMap((prefix) =>
    prefix === '' ? ['must be non-empty'] : prefixPart(prefix, context),
  );
  const nameFaults = [...(name === '' ? ['must be non-empty'] : []), ...namePart(name, context)];
  return [
    ...prefixFaults.map((fault) => `prefix part ${fault}`),
    ...nameFaults.map((fault) => `name part ${fault}`),
  ];
};

/** A prefix may end in a dash. Kubernetes then checks it with `a` for its last two characters. */
const asPrefix =
  (check: Check): Check =>
  (text, context) =>
    check(text.replace(/[^]-$/, 'a'), context);

const unless =
  (isValid: (text: string, context: Context) => boolean, fault: string): Check =>
  (text, context) =>
    isValid(text, context) ? [] : [fault];

const isBase64 = (text: string): boolean =>
  text.length % 4 === 0 && /^[A-Za-z\d+/]+={0,2}$/.test(text);

const isUuid = (text: string): boolean =>
  /^[\da-f]{8}(?:-?[\da-f]{4}){3}-?[\da-f]{12}$/i.test(text);

const isDate = (text: string): boolean =>
  /^\d{4}-\d\d-\d\d$/.test(text) &&
  // CEL has no year 0, whose calendar is that of 2000.
  Timestamp.parse(`${text.replace(/^0000/, '2000')}T00:00:00Z`) !== undefined;

function isDateTime(text: string): boolean {
  const [date = '', time = ''] = text.toLowerCase().split('t', 2);
  return (
    isDate(date) && /^(?:[01]\d|2[0-3])(?::[0-5]\d){2}(?:.\d+)?(?:z|[+-]\d\d:\d\d)$/.test(time)
  );
}

function uri(text: string): string[] {
  const fault = faultOfRequestUri(text);
  return fault === undefined ? [] : [`parse ${goQuote(text)}: ${fault}`];
}

const CHECKS: Record<string, Check> = {
  dns1123Label,
  dns1123Subdomain,
  dns1035Label,
  dns1123LabelPrefix: asPrefix(dns1123Label),
  dns1123SubdomainPrefix: asPrefix(dns1123Subdomain),
  dns1035LabelPrefix: asPrefix(dns1035Label),
  qualifiedName,
  labelValue,
  uri,
  uuid: unless(isUuid, 'does not match the UUID format'),
  byte: unless(isBase64, 'invalid base64'),
  date: unless(isDate, 'invalid date'),
  datetime: unless(isDateTime, 'invalid datetime'),
};

/** One of the formats, by name. */
class Format extends Textual {
  constructor(readonly name: string) {
    super();
  }

  get type(): string {
    return 'kubernetes.NamedFormat';
  }

  toString(): string {
    return this.name;
  }
}

function validate({ name }: Format, text: string, context: Context): Optional {
  const faults = CHECKS[name]!(text, context);
  return faults.length === 0 ? NONE : new Optional(faults);
}

/** `format.dns1123Label()` and the like, and their `validate`. */
export const namedFormats: Library = {
  ...Object.fromEntries(
    Object.keys(CHECKS).map((name) => [`format.${name}(): Format`, () => new Format(name)]),
  ),
  'format.named(string): optional<Format>': (name: string) =>
    Object.hasOwn(CHECKS, name) ? new Optional(new Format(name)) : NONE,
  '(Format).validate(string): optional<list<string>>': validate,
};
