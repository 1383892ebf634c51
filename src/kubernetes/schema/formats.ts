// The values of `format` that the API server checks in a custom resource's strings. It ignores
// every other one. Its parsers are Go's, and some are more lenient than the standards they name.
import { isIPv4, isIPv6 } from 'node:net';
import { Duration, HOUR, MILLISECOND, MINUTE, SECOND } from '../../expression/time.ts';

interface Format {
  /** Words that can follow "expected". */
  readonly expected: string;
  readonly test: (text: string, version: number | undefined) => boolean;
  /** The first minor version that checks it, which is the one after the version that added it. */
  readonly since?: number;
}

const matching = (expected: string, pattern: RegExp): Format => ({
  expected,
  test: (text) => pattern.test(text),
});

function uuid(version?: number): Format {
  const hex = (length: number): string => `[0-9a-f]{${length}}`;
  const third = version ? version + hex(3) : hex(4);
  const fourth = version === 4 || version === 5 ? `[89ab]${hex(3)}` : hex(4);
  const pattern = [hex(8), hex(4), third, fourth, hex(12)].join('-?');
  const expected = version ? `a UUID of version ${version}` : 'a UUID';
  return matching(expected, new RegExp(`^${pattern}$`, 'i'));
}

const DNS_LABEL = /^[a-z0-9]([-a-z0-9]*[a-z0-9])?$/;
const MAC = /^\w\w([:-])\w\w(\1\w\w)+$|^\w{4}(\.\w{4})+$|^\w+$/;
const TIME = /^([01]\d|2[0-3]):[0-5]\d:[0-5]\d(.\d+)?(z|[+-]\d\d:\d\d)$/i;

/** By name, without dashes: the API server takes `date-time` and `datetime` for one. */
const FORMATS = new Map<string, Format>([
  ['bsonobjectid', matching('24 hexadecimal digits', /^[0-9a-f]{24}$/i)],
  ['byte', { expected: 'base64', test: isBase64 }],
  ['cidr', { expected: 'a network such as 10.0.0.0/8', test: isCidr }],
  ['creditcard', { expected: 'a credit card number', test: isCardNumber }],
  ['date', { expected: 'a date such as 2026-01-05', test: isDate }],
  ['datetime', { expected: 'a time such as 2026-01-05T10:00:00Z', test: isDateTime }],
  ['duration', { expected: 'a duration such as 90s', test: isDuration }],
  ['email', { expected: 'an email address', test: isEmail }],
  ['hexcolor', matching('a colour such as #ff8800', /^#?([0-9a-f]{3}){1,2}$/i)],
  ['hostname', { expected: 'a host name', test: isHostname }],
  ['ipv4', { expected: 'an IPv4 address', test: (text) => text.includes('.') && isIp(text) }],
  ['ipv6', { expected: 'an IPv6 address', test: (text) => isIPv6(text) && !text.includes('%') }],
  ['isbn', { expected: 'an ISBN', test: (text) => isIsbn10(text) || isIsbn13(text) }],
  ['isbn10', { expected: 'an ISBN of 10 digits', test: isIsbn10 }],
  ['isbn13', { expected: 'an ISBN of 13 digits', test: isIsbn13 }],
  ['k8slongname', { expected: 'a lower-case DNS name', test: isLongName, since: 35 }],
  ['k8sshortname', { expected: 'a lower-case DNS label', test: isShortName, since: 35 }],
  ['mac', { expected: 'a MAC address', test: isMac }],
  ['rgbcolor', { expected: 'a colour such as rgb(255, 136, 0)', test: isRgb }],
  ['ssn', matching('a social security number', /^\d{3}[- ]\d\d[- ]\d{4}$/)],
  ['uri', { expected: 'a URI with a scheme, or an absolute path', test: isUri }],
  ['uuid', uuid()],
  ['uuid3', uuid(3)],
  ['uuid4', uuid(4)],
  ['uuid5', uuid(5)],
]);

/** What a string should have been, if a cluster of this minor version refuses it for a format. */
export function unmetFormat(text: string, name: string, version?: number): string | undefined {
  const format = FORMATS.get(name.replaceAll('-', ''));
  if (!format || (version ?? 0) < (format.since ?? 0)) return undefined;
  return format.test(text, version) ? undefined : format.expected;
}

const DURATION_UNITS: readonly (readonly [RegExp, bigint])[] = [
  [/^(ns$|nano)/, 1n],
  [/^([uµ]s$|micro)/, 1000n],
  [/^(ms$|milli)/, MILLISECOND],
  [/^(s$|sec)/, SECOND],
  [/^(m$|min)/, MINUTE],
  [/^(hr?$|hour)/, HOUR],
  [/^(d$|day)/, 24n * HOUR],
  [/^(wk?$|week)/, 7n * 24n * HOUR],
];

/** A value of the format `duration`: Go's `1h30m`, or words such as `3 days`. */
export function parseDuration(text: string): Duration | undefined {
  const exact = Duration.parse(text);
  if (exact) return exact;
  let nanos: bigint | undefined;
  for (const [, count, word] of text.matchAll(/(?<!\d)(\d{1,18})\s*([A-Za-zµ]+)/g)) {
    const unit = DURATION_UNITS.find(([names]) => names.test(word!.toLowerCase()));
    if (unit) nanos = (nanos ?? 0n) + BigInt(count!) * unit[1];
  }
  return nanos === undefined ? undefined : new Duration(BigInt.asIntN(64, nanos));
}

function isDuration(text: string): boolean {
  return parseDuration(text) !== undefined;
}

function isDate(text: string): boolean {
  // Date takes 30 February for a day in March, so the text must come back as it went in.
  return /^\d{4}-\d\d-\d\d$/.test(text) && new Date(text).toJSON()?.startsWith(text) === true;
}

function isDateTime(text: string): boolean {
  const [date = '', time = ''] = text.split(/t/i);
  return isDate(date) && TIME.test(time);
}

function isBase64(text: string): boolean {
  return text.length % 4 === 0 && /^[A-Za-z0-9+/]+={0,2}$/.test(text);
}

/** Leading zeros are allowed. */
function isIp(text: string): boolean {
  const plain = text.replace(/\b0+(?=\w)/g, '');
  return isIPv4(plain) || (isIPv6(plain) && !plain.includes('%'));
}

function isCidr(text: string): boolean {
  const [, address = '', bits] = /^([^/]+)\/(\d+)$/.exec(text) ?? [];
  return isIp(address) && Number(bits) <= (address.includes(':') ? 128 : 32);
}

function isMac(text: string, version = Infinity): boolean {
  const digits = text.replace(/[:.-]/g, '');
  if (digits === text && version < 36) return false;
  return [12, 16, 40].includes(digits.length) && /^[0-9a-f]+$/i.test(digits) && MAC.test(text);
}

function isHostname(text: string): boolean {
  const labels = text.split('.');
  if (Buffer.byteLength(text) > 255) return false;
  if (labels.some((label) => Buffer.byteLength(label) > 63)) return false;
  // A lone label may have a dash only as its second character.
  if (labels.length === 1) return /^[\d\p{S}\p{L}]-?[\d\p{S}\p{L}]*$/u.test(text);
  const isLabel = (label: string): boolean => /^(?!-)[-\d\p{S}\p{L}]+(?<!-)$/u.test(label);
  return /^\p{L}{2,}$/u.test(labels.at(-1)!) && labels.every(isLabel);
}

function isShortName(text: string): boolean {
  return text.length <= 63 && DNS_LABEL.test(text);
}

function isLongName(text: string): boolean {
  return text.length <= 253 && text.split('.').every((label) => DNS_LABEL.test(label));
}

/** An address, perhaps after a name or before a comment. Quoted local parts are not looked into. */
function isEmail(text: string): boolean {
  const address = /<([^<>]*)>/.exec(text)?.[1] ?? text.replace(/\([^()]*\)\s*$/, '');
  const at = address.lastIndexOf('@');
  const isDotted = (part: string): boolean =>
    part.split('.').every((atom) => /^[^\s\p{Cc}()<>[\]:;@\\,"]+$/u.test(atom));
  const local = address.slice(0, Math.max(at, 0)).trimStart();
  const domain = address.slice(at + 1).trim();
  return (isDotted(local) || /^".+"$/.test(local)) && (isDotted(domain) || /^\[.+]$/.test(domain));
}

function isUri(text: string): boolean {
  if (/[^ -~\x80-\uffff]/.test(text)) return false;
  const [target = ''] = text.split('?', 1);
  const scheme = /^[a-z][a-z0-9+.-]*:/i.exec(target)?.[0] ?? '';
  const rest = target.slice(scheme.length);
  // What follows a scheme without a slash, as in `mailto:a@b`, is not looked into.
  if (!rest.startsWith('/')) return scheme !== '' || text === '*';
  if (/%(?![0-9a-f]{2})/i.test(rest)) return false;
  const authority = scheme && /^\/\/([^/]*)/.exec(rest)?.[1];
  if (!authority) return true;
  const host = authority.slice(authority.lastIndexOf('@') + 1);
  if (/[ #\\^`{|}]/.test(authority)) return false;
  return host.startsWith('[') ? /](:\d*)?$/.test(host) : /^[^:]*$|:\d*$/.test(host);
}

function isRgb(text: string): boolean {
  const parts = /^rgb\((.*)\)$/s.exec(text)?.[1]?.split(',') ?? [];
  const isByte = (part: string): boolean =>
    /^(0|[1-9]\d*)$/.test(part.trim()) && Number(part) < 256;
  return parts.length === 3 && parts.every(isByte);
}

/** The sum of what `weigh` makes of each digit and its position. `X` is ten. */
function checksum(digits: string, weigh: (digit: number, index: number) => number): number {
  const values = [...digits].map((digit) => (digit === 'X' ? 10 : Number(digit)));
  return values.reduce((sum, digit, index) => sum + weigh(digit, index), 0);
}

function isIsbn10(text: string): boolean {
  const digits = text.replace(/[\s-]/g, '');
  if (!/^\d{9}[\dX]$/.test(digits)) return false;
  return checksum(digits, (digit, index) => digit * (index + 1)) % 11 === 0;
}

function isIsbn13(text: string): boolean {
  const digits = text.replace(/[\s-]/g, '');
  if (!/^\d{13}$/.test(digits)) return false;
  return checksum(digits, (digit, index) => digit * (index % 2 ? 3 : 1)) % 10 === 0;
}

/** Checks the length and the check digit, but not who issued the card. */
function isCardNumber(text: string): boolean {
  const digits = text.replace(/\D/g, '');
  if (digits.length < 13 || digits.length > 16) return false;
  const luhn = (digit: number, index: number): number => {
    if ((digits.length - index) % 2 === 1) return digit;
    return digit < 5 ? digit * 2 : digit * 2 - 9;
  };
  return checksum(digits, luhn) % 10 === 0;
}
