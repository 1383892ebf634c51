import { InputError } from '../../document/errors.ts';
import { isScalar, type Json } from '../../document/json.ts';
import { Textual } from '../values.ts';
import { compare, comparisons } from './ordering.ts';
import { parsers } from './parsers.ts';

const ONE = 10n ** 9n;
const DECIMAL = ['n', 'u', 'm', '', 'k', 'M', 'G', 'T', 'P', 'E'];
const BINARY = ['', 'Ki', 'Mi', 'Gi', 'Ti', 'Pi', 'Ei'];
const SYNTAX =
  /^([+-]?)(?=\.?\d)(\d{0,64})(?:\.(\d{0,64}))?(?:([KMGTPE]i)|([numkMGTPE])|[eE]([+-]?\d{1,3}))?$/;

/** A Kubernetes quantity, such as `250m` or `1.5Gi`, held exactly in billionths. */
export class Quantity extends Textual {
  constructor(
    readonly nanos: bigint,
    readonly binary: boolean,
  ) {
    super();
  }

  static parse(text: string): Quantity | undefined {
    const [whole, sign, units = '', fraction = '', binary = '', decimal = '', exponent = '0'] =
      SYNTAX.exec(text) ?? [];
    if (whole === undefined) return undefined;
    const digits = BigInt(units + fraction) * 1024n ** BigInt(BINARY.indexOf(binary));
    const power = 3 * DECIMAL.indexOf(decimal) + Number(exponent) - fraction.length;
    const scale = 10n ** BigInt(Math.abs(power));
    const nanos = power >= 0 ? digits * scale : (digits + scale - 1n) / scale;
    return new Quantity(sign === '-' ? -nanos : nanos, binary !== '');
  }

  get isInteger(): boolean {
    return this.nanos % ONE === 0n && BigInt.asIntN(64, this.nanos / ONE) === this.nanos / ONE;
  }

  plus(nanos: bigint): Quantity {
    return new Quantity(this.nanos + nanos, this.binary);
  }

  equals(other: Quantity): boolean {
    return this.nanos === other.nanos;
  }

  /** With the largest suffix that loses nothing, as the API server writes it. */
  toString(): string {
    const binary = this.binary && this.nanos % (1024n * ONE) === 0n;
    const [suffixes, step] = binary ? [BINARY, 1024n] : [DECIMAL, 1000n];
    let [value, index] = [binary ? this.nanos / ONE : this.nanos, 0];
    for (; value !== 0n && value % step === 0n && index < suffixes.length - 1; index++)
      value /= step;
    return value === 0n ? '0' : `${value}${suffixes[index]}`;
  }
}

/** The billionths in a field that holds a quantity; zero if it holds none. */
export const amountOf = (value: Json | undefined): bigint =>
  (isScalar(value) && Quantity.parse(String(value))?.nanos) || 0n;

function asInteger(quantity: Quantity): bigint {
  if (!quantity.isInteger) throw new InputError('the quantity is not an integer of 64 bits');
  return quantity.nanos / ONE;
}

const sign = ({ nanos }: Quantity): bigint => BigInt(compare(nanos, 0n));

export const quantities = {
  ...parsers('Quantity', (text) => Quantity.parse(text)),
  ...comparisons('Quantity', (a: Quantity, b: Quantity) => compare(a.nanos, b.nanos)),
  // A manifest may say `cpu: 1`, which the API server would have turned into a string.
  'quantity(int): Quantity': (value: bigint): Quantity => new Quantity(value * ONE, false),
  'quantity(double): Quantity': (value: number): Quantity =>
    new Quantity(BigInt(Math.round(value * 1e9)), false),
  'string(Quantity): string': String,
  'sign(Quantity): int': sign,
  'Quantity.sign(): int': sign,
  'Quantity.isInteger(): bool': (quantity: Quantity): boolean => quantity.isInteger,
  'Quantity.asInteger(): int': asInteger,
  'Quantity.asApproximateFloat(): double': ({ nanos }: Quantity): number => Number(nanos) / 1e9,
  'Quantity.add(Quantity): Quantity': (a: Quantity, b: Quantity): Quantity => a.plus(b.nanos),
  'Quantity.add(int): Quantity': (a: Quantity, b: bigint): Quantity => a.plus(b * ONE),
  'Quantity.sub(Quantity): Quantity': (a: Quantity, b: Quantity): Quantity => a.plus(-b.nanos),
  'Quantity.sub(int): Quantity': (a: Quantity, b: bigint): Quantity => a.plus(-b * ONE),
};
