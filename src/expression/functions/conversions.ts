import { isUtf8 } from 'node:buffer';
import { isNumber } from '../compare.ts';
import { Duration, FIRST_TIME, SECOND, Timestamp } from '../time.ts';
import {
  Bytes,
  double,
  failure,
  int,
  isList,
  isMap,
  keysOf,
  NONE,
  Optional,
  typeOf,
  TypeValue,
  uint,
  type Double,
  type Int,
  type Uint,
  type Value,
} from '../values.ts';
import { valid, type Context, type Library } from './library.ts';

const same = (value: Value): Value => value;

function parseInteger(type: string, syntax: RegExp, text: string): bigint {
  const [, sign, digits] = valid(type, syntax.exec(text) ?? undefined);
  return BigInt(sign! + digits!);
}

function truncate(value: Double): bigint {
  if (!Number.isFinite(Number(value))) throw failure('integer overflow');
  return BigInt(Math.trunc(Number(value)));
}

function intOfDouble(value: Double): Int {
  // Kubernetes refuses the least int too, since lesser numbers round to it.
  if (Number(value) <= -(2 ** 63)) throw failure('integer overflow');
  return int(truncate(value));
}

function uintOfDouble(value: Double): Uint {
  if (Number(value) < 0) throw failure('unsigned integer overflow');
  return uint(truncate(value));
}

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const HEXADECIMAL = /^([+-]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?p([+-]?\d+)$/i;

/** Reads a double as Go does. */
function parseDouble(text: string): number | undefined {
  if (/^[+-]?inf(?:inity)?$/i.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  if (/^nan$/i.test(text)) return NaN;
  const digits = text.replace(/(?<=\d)_(?=\d)/g, '');
  const value = DECIMAL.test(digits) ? Number(digits) : parseHexadecimal(digits);
  return Number.isFinite(value) ? value : undefined;
}

function parseHexadecimal(text: string): number {
  const [, sign, whole = '', fraction = '', exponent] = HEXADECIMAL.exec(text) ?? [];
  const size = parseInt(whole + fraction, 16) * 2 ** (Number(exponent) - 4 * fraction.length);
  return sign === '-' ? -size : size;
}

/** A double as Go writes it: with an exponent from a million up, and below 0.0001. */
export function formatDouble(value: number): string {
  if (value === Infinity) return '+Inf';
  if (value === -Infinity) return '-Inf';
  if (Object.is(value, -0)) return '-0';
  const size = Math.abs(value);
  const needsExponent = size >= 1e6 || (size > 0 && size < 1e-4);
  return needsExponent ? value.toExponential().replace(/(?<=e.)\d$/, '0$&') : String(value);
}

/** The text that bytes hold, which must be UTF-8. */
export function textOf({ buffer }: Bytes): string {
  if (!isUtf8(buffer)) throw failure('the bytes are not valid UTF-8');
  return buffer.toString();
}

function parseBool(text: string): boolean | undefined {
  if (['1', 't', 'T', 'true', 'True', 'TRUE'].includes(text)) return true;
  return ['0', 'f', 'F', 'false', 'False', 'FALSE'].includes(text) ? false : undefined;
}

function isZero(value: Value, { budget }: Context): boolean {
  if (isNumber(value)) return Number(value) === 0;
  if (isList(value)) return value.length === 0;
  if (isMap(value)) return keysOf(value, budget).length === 0;
  if (value instanceof Bytes) return value.buffer.length === 0;
  if (value instanceof Duration) return value.nanos === 0n;
  if (value instanceof Timestamp) return value.nanos === FIRST_TIME;
  return !value;
}

/** What an optional holds. It must not be empty. */
function valueIn({ value }: Optional): Value {
  if (value === undefined) throw failure('the optional is empty');
  return value;
}

/** From one type to another, and into and out of an optional. */
export const conversions: Library = {
  'dyn(dyn): dyn': same,
  'type(dyn): type': (value: Value) => new TypeValue(typeOf(value)),

  'int(int): int': same,
  'int(string): int': (text: string) => int(parseInteger('integer', /^([+-]?)0*(\d{1,19})$/, text)),
  'int(double): int': intOfDouble,
  'int(uint): int': ({ value }: Uint) => int(value),
  'int(timestamp): int': ({ milliseconds }: Timestamp) => Math.floor(milliseconds / 1000),
  'int(duration): int': ({ nanos }: Duration) => int(nanos),

  'uint(uint): uint': same,
  'uint(string): uint': (text: string) => uint(parseInteger('uint', /^()0*(\d{1,20})$/, text)),
  'uint(int): uint': (value: Int) => uint(BigInt(value)),
  'uint(double): uint': uintOfDouble,

  'double(double): double': same,
  'double(string): double': (text: string) => double(valid('double', parseDouble(text))),
  'double(int): double': (value: Int) => double(Number(value) + 0),
  'double(uint): double': ({ value }: Uint) => double(Number(value)),

  'string(string): string': same,
  'string(int): string': String,
  'string(bool): string': String,
  'string(uint): string': ({ value }: Uint) => String(value),
  'string(double): string': (value: Double) => formatDouble(Number(value)),
  'string(bytes): string': textOf,
  'string(timestamp): string': (time: Timestamp) => time.format(time.offset),
  'string(duration): string': String,

  'bool(bool): bool': same,
  'bool(string): bool': (text: string) => valid('bool', parseBool(text)),
  'bytes(bytes): bytes': same,
  'bytes(string): bytes': (text: string) => new Bytes(Buffer.from(text)),

  'timestamp(timestamp): timestamp': same,
  'timestamp(string): timestamp': (text: string) => valid('timestamp', Timestamp.parse(text)),
  'timestamp(int): timestamp': (seconds: Int) => new Timestamp(BigInt(seconds) * SECOND),
  'duration(duration): duration': same,
  'duration(string): duration': (text: string) => valid('duration', Duration.parse(text)),

  'optional.of(dyn): optional': (value: Value) => new Optional(value),
  'optional.none(): optional': () => NONE,
  'optional.ofNonZeroValue(dyn): optional': (value: Value, context: Context) =>
    isZero(value, context) ? NONE : new Optional(value),
  '(optional).hasValue(): bool': ({ value }: Optional) => value !== undefined,
  '(optional).value(): dyn': valueIn,
};
