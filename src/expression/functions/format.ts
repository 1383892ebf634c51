// `'%s'.format([…])`. Kubernetes pins an early version of this extension, which writes numbers as
// English prose does (`1,234.5` and `1.5×10⁰³`) and quotes the strings in a list.
import type { Budget } from '../budget.ts';
import { compareText, isNumber } from '../compare.ts';
import { Duration, Timestamp } from '../time.ts';
import {
  Bytes,
  entryOf,
  failure,
  isList,
  isMap,
  keysOf,
  Optional,
  Textual,
  typeOf,
  TypeValue,
  Uint,
  WholeDouble,
  type List,
  type Value,
} from '../values.ts';
import { formatDouble, textOf } from './conversions.ts';
import type { Context, Library } from './library.ts';
import { shortEscape } from './strings.ts';

const DEFAULT_PRECISION = 6;
const RADIXES: Partial<Record<string, number>> = { b: 2, o: 8, d: 10, x: 16, X: 16 };

function format(template: string, values: List, { budget }: Context): string {
  let count = 0;
  return template.replace(/%%|%(?:\.(\d{1,2}))?([^]?)/g, (_, precision?: string, verb?: string) => {
    if (verb === undefined) return '%';
    const value = values[count];
    count++;
    if (value === undefined) throw failure('format has too few values');
    const content = value instanceof Optional ? (value.value ?? null) : value;
    const text = clause(verb, Number(precision ?? DEFAULT_PRECISION), content, budget);
    if (text === undefined) throw failure(`format cannot write value ${count} as %${verb}`);
    budget.spendOnText(16 + text.length);
    return text;
  });
}

function clause(verb: string, precision: number, value: Value, budget: Budget): string | undefined {
  if (verb === 's') return plain(value, budget);
  if (verb === 'f' || verb === 'e') {
    const isNamedNumber = value === 'NaN' || value === 'Infinity' || value === '-Infinity';
    if (!isNumber(value) && !isNamedNumber) return undefined;
    const text = inProse(Number(value), verb, precision);
    // Kubernetes takes the precision of `%e` for a width.
    return verb === 'e' ? text.padStart(precision) : text;
  }
  const radix = RADIXES[verb];
  const digits = radix === undefined ? undefined : inRadix(value, radix);
  return verb === 'X' ? digits?.toUpperCase() : digits;
}

function inRadix(value: Value, radix: number): string | undefined {
  if (typeOf(value) === 'int') return BigInt(value as number).toString(radix);
  if (value instanceof Uint) return value.value.toString(radix);
  if (value instanceof WholeDouble) return value.value.toString(radix);
  if (radix === 2 && typeof value === 'boolean') return value ? '1' : '0';
  if (radix === 16 && typeof value === 'string') return Buffer.from(value).toString('hex');
  return radix === 16 && value instanceof Bytes ? value.buffer.toString('hex') : undefined;
}

function inProse(value: number, verb: string, precision: number): string {
  if (Number.isNaN(value)) return 'NaN';
  const sign = value < 0 ? '-' : '';
  const size = Math.abs(value);
  if (size === Infinity) return `${sign}∞`;
  if (verb === 'f') {
    return sign + fixed(size, precision).replace(/^\d+/, withCommas);
  }
  const [digits, exponent = ''] = size.toExponential(DEFAULT_PRECISION).split('e');
  const raised = exponent
    .slice(1)
    .padStart(2, '0')
    .replace(/\d/g, (digit) => '⁰¹²³⁴⁵⁶⁷⁸⁹'[Number(digit)]!);

  return `${sign}${digits}×10${exponent.startsWith('-') ? '⁻' : ''}${raised}`;
}

const withCommas = (digits: string): string => digits.replace(/\B(?=(?:\d{3})+$)/g, ',');

/** A size with so many decimals. A tie goes to the even digit, where `toFixed` rounds it up. */
function fixed(size: number, decimals: number): string {
  if (size >= 1e21) return BigInt(size).toString() + (0).toFixed(decimals).slice(1);
  const exact = size.toFixed(100);
  const cut = exact.length - 100 + decimals;
  const kept = exact.slice(0, cut).replace(/\.$/, '');
  const staysEven = /^50*$/.test(exact.slice(cut)) && /[02468]$/.test(kept);
  return staysEven ? kept : size.toFixed(decimals);
}

/** A value as `%s` writes it. */
function plain(value: Value, budget: Budget): string {
  if (isList(value)) return `[${value.map((element) => nested(element, budget)).join(', ')}]`;
  if (isMap(value)) {
    const entries = keysOf(value, budget)
      .map((key) => [nested(key, budget), nested(entryOf(value, key)!, budget)] as const)
      .sort(([a], [b]) => compareText(a, b));
    return `{${entries.map((entry) => entry.join(':')).join(', ')}}`;
  }
  if (typeOf(value) === 'double') return formatDouble(Number(value));
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof Uint) return String(value.value);
  if (value instanceof Bytes) return textOf(value);
  if (value instanceof Timestamp) return value.format(value.offset);
  if (value instanceof TypeValue) return value.name;
  if (value instanceof Textual) return value.toString();
  if (value instanceof Optional) return plain(value.value ?? null, budget);
  throw failure(`format cannot write a value of type ${typeOf(value)}`);
}

/** A value as `%s` writes it inside a list or a map. */
function nested(value: Value, budget: Budget): string {
  if (typeOf(value) === 'double') {
    const number = Number(value);
    if (!Number.isFinite(number)) return `"${formatDouble(number)}"`;
    const sign = number < 0 || Object.is(number, -0) ? '-' : '';
    return sign + fixed(Math.abs(number), DEFAULT_PRECISION);
  }
  const text = plain(value, budget);
  budget.spendOnText(16 + text.length);
  if (typeof value === 'string') return goQuote(text);
  if (value instanceof Bytes) return `b${goQuote(text)}`;
  if (value instanceof Timestamp) return `timestamp("${text}")`;
  return value instanceof Duration ? `duration("${text}")` : text;
}

/** A text as Go's `%q` writes it: in quotes, with escapes for all that cannot be printed. */
export function goQuote(text: string): string {
  const escaped = text.replace(/["\\]|[^\p{L}\p{M}\p{N}\p{P}\p{S} ]/gu, (character) => {
    const code = character.codePointAt(0)!;
    const hex = code.toString(16);
    if (code > 0xffff) return `\\U${hex.padStart(8, '0')}`;
    if (code > 0x7f) return `\\u${hex.padStart(4, '0')}`;
    return shortEscape(character) ?? `\\x${hex.padStart(2, '0')}`;
  });
  return `"${escaped}"`;
}

/** CEL's extension for formatting. */
export const formatting: Library = { '(string).format(list): string': format };
