import { readPlainScalar } from '../../formats/yaml-scalars.ts';

/** What YAML 1.1 takes for the end of a line. */
export const LINE_BREAK = /[\r\n\x85\u2028\u2029]/;

/** What go-yaml writes only as an escape. That includes tabs and emoji. */
const UNPRINTABLE = /[^\n\x20-\x7e\xa0-\ud7ff\ue000-\ufefe\uff00-\ufffd]/;
const SPACE_THEN_BREAK = / [\n\u2028\u2029]/;
const BREAK_THEN_SPACE = /[\u2028\u2029] /;
/** What would be read as syntax, or be lost, without quotes. */
const NOT_PLAIN = /^[ #,[\]{}&*!|>'"%@`]|^(---|\.\.\.)|^[?-]( |$)|:( |$)| #| $|[\u2028\u2029]/;

/** How go-yaml writes a string. */
export function styleOf(text: string): 'plain' | 'single' | 'double' | 'literal' {
  if (UNPRINTABLE.test(text) || SPACE_THEN_BREAK.test(text)) return 'double';
  if (text.includes('\n')) return text.endsWith(' ') ? 'double' : 'literal';
  if (BREAK_THEN_SPACE.test(text) || readsAsOtherType(text)) return 'double';
  return NOT_PLAIN.test(text) ? 'single' : 'plain';
}

const BASE_60 = /^[-+]?\d[\d_]*(:[0-5]?\d)+(\.[\d_]*)?$/;

function readsAsOtherType(text: string): boolean {
  const value = readPlainScalar(text);
  if (!/^[-+.\d]/.test(text)) return value !== text;
  if (BASE_60.test(text) || readTimestamp(text) !== undefined) return true;
  // The rest is where Go's parsers of numbers are stricter, or laxer, than YAML.
  const digits = text.replaceAll('_', '');
  if (text.startsWith('.') && /(?<!\d)_|_(?!\d)/.test(text)) return false;
  if (typeof value === 'bigint' && /[xob]/i.test(digits)) {
    return digits.startsWith('+') ? value < 2n ** 63n : fitsInteger(value);
  }
  return value !== text || /^0b[-+][01]+$/.test(digits);
}

const ESCAPES = new Map(
  Object.entries({
    '\0': '0',
    '\x07': 'a',
    '\b': 'b',
    '\t': 't',
    '\n': 'n',
    '\v': 'v',
    '\f': 'f',
    '\r': 'r',
    '\x1b': 'e',
    '"': '"',
    '\\': '\\',
    '\x85': 'N',
    '\xa0': '_',
    '\u2028': 'L',
    '\u2029': 'P',
  }),
);
const ESCAPED = new RegExp(String.raw`${UNPRINTABLE.source}|["\\\n\u2028\u2029]`, 'gu');

/** A string in double quotes, on one line. After a byte-order mark, go-yaml escapes everything. */
export function doubleQuoted(text: string): string {
  return `"${text.replace(text.startsWith('\uFEFF') ? /./gsu : ESCAPED, escape)}"`;
}

function escape(character: string): string {
  const short = ESCAPES.get(character);
  if (short) return `\\${short}`;
  const hex = character.codePointAt(0)!.toString(16).toUpperCase();
  if (hex.length <= 2) return `\\x${hex.padStart(2, '0')}`;
  return hex.length <= 4 ? `\\u${hex.padStart(4, '0')}` : `\\U${hex.padStart(8, '0')}`;
}

const fitsInteger = (value: bigint): boolean => value >= -(2n ** 63n) && value < 2n ** 64n;

/** A whole number in full if it fits 64 bits, and any other as Go's `%g` writes it. */
export function printNumber(value: number | bigint): string {
  const text = String(value);
  if (/^-?\d+$/.test(text) && fitsInteger(BigInt(text))) return text;
  const [mantissa, written] = Number(value).toExponential().split('e');
  const exponent = Number(written);
  if (exponent >= -4 && exponent < 6) return text;
  return `${mantissa}e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
}

const DATE = String.raw`(\d{4})-(\d\d?)-(\d\d?)`;
const TIME = String.raw`(\d\d?):(\d\d?):(\d\d?)(?:[.,](\d+))?`;
const ZONE = String.raw`Z|[-+](?:[01]\d|2[0-4]):(?:[0-5]\d|60)`;
const TIMESTAMP = new RegExp(`^${DATE}(?:([Tt]| +)${TIME}(${ZONE})?)?$`);

/** If go-yaml reads a plain scalar as a date or a time, that time as Go writes it in JSON. */
export function readTimestamp(text: string): string | undefined {
  const match = TIMESTAMP.exec(text);
  if (!match) return undefined;
  const [, year, month, day, separator = ' ', hour, minute, second, fraction = '', zone] = match;
  // A `T` needs a zone, and a space allows none.
  if (separator.startsWith(' ') !== (zone === undefined)) return undefined;
  const pad = (part = ''): string => part.padStart(2, '0');
  const local = `${year}-${pad(month)}-${pad(day)}T${pad(hour)}:${pad(minute)}:${pad(second)}`;
  const exists = new Date(`${local}Z`).toJSON()?.startsWith(local);
  if (!exists) return undefined;
  const decimals = `.${fraction.slice(0, 9)}`.replace(/\.?0*$/, '');
  return local + decimals + (zone === undefined || zone.endsWith('00:00') ? 'Z' : zone);
}
