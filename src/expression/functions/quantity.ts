import { isScalar, type Json } from '../../document/json.ts';
import { orderOf } from '../compare.ts';
import { double, failure, int, Textual, type Double, type Int } from '../values.ts';
import { comparisons, parsers, valid, type Library } from './library.ts';

const ONE = 10n ** 9n;
const LARGEST_BINARY = (2n ** 63n - 1n) * ONE;
const DECIMAL = ['n', 'u', 'm', '', 'k', 'M', 'G', 'T', 'P', 'E'];
const BINARY = ['', 'Ki', 'Mi', 'Gi', 'Ti', 'Pi', 'Ei'];
const SYNTAX =
  /^([+-]?)0{0,64}(\d{0,64})(?:\.(\d{0,64}))?(?:([KMGTPE]i)|([numkMGTPE])|[eE]([+-]?\d{1,3}))?$/;

const fitsInt = (value: bigint): boolean => BigInt.asIntN(64, value) === value;

/** A Kubernetes quantity, such as `250m` or `1.5Gi`, held exactly in billionths. */
export class Quantity extends Textual {
  /**
   * Kubernetes holds a quantity as digits times a power of ten, and some of its answers show how:
   * `1000m` is no integer there, and `1.5Gi` neither.
   *
   * @param scale That power of ten.
   * @param isSmall Whether Kubernetes holds the digits in 64 bits.
   */
  constructor(
    readonly nanos: bigint,
    readonly binary: boolean,
    private readonly scale = 0,
    private readonly isSmall = true,
  ) {
    super();
  }

  static parse(text: string): Quantity | undefined {
    const [whole, sign, units = '', fraction = '', binary = '', decimal = '', exponent = '0'] =
      SYNTAX.exec(text) ?? [];
    if (!whole) return undefined;
    const binaryPower = BINARY.indexOf(binary);
    const scale = 3 * DECIMAL.indexOf(decimal) - 9 + Number(exponent) - fraction.length;
    const digitCount = Math.max(units.length, 1) + fraction.length;
    const isSmall = binary
      ? fraction === '' && digitCount + 3 * binaryPower <= 14
      : digitCount <= 18 && scale >= -9;
    // Kubernetes reads a small quantity without digits, such as `Mi`, as zero.
    if (!isSmall && !/^[+-]?\.?\d/.test(text)) return undefined;

    const digits = BigInt(units + fraction) * 1024n ** BigInt(binaryPower);
    const factor = 10n ** BigInt(Math.abs(scale + 9));
    let nanos = scale >= -9 ? digits * factor : (digits + factor - 1n) / factor;
    const isCapped = binary !== '' && nanos > LARGEST_BINARY;
    if (isCapped) nanos = LARGEST_BINARY;
    const largeScale = isCapped ? 0 : -9;
    const signed = sign === '-' ? -nanos : nanos;
    return new Quantity(signed, binary !== '', isSmall ? scale : largeScale, isSmall);
  }

  get type(): string {
    return 'kubernetes.Quantity';
  }

  override get identity(): bigint {
    return this.nanos;
  }

  get isInteger(): boolean {
    return this.isSmall && this.scale >= 0 && fitsInt(this.nanos / ONE);
  }

  get approximation(): number {
    return Number(this.#digitsAt(this.scale)) * Number(`1e${this.scale}`);
  }

  plus(other: Quantity, sign = 1n): Quantity {
    const nanos = this.nanos + sign * other.nanos;
    const areSmall = this.isSmall && other.isSmall;
    if (areSmall && other.nanos === 0n) return this;
    if (areSmall && this.nanos === 0n) return new Quantity(nanos, this.binary, other.scale);
    const scale = Math.min(this.scale, other.scale);
    const terms = [this.#digitsAt(scale), sign * other.#digitsAt(scale)] as const;
    const isSmall = areSmall && terms.every(fitsInt) && fitsInt(terms[0] + terms[1]);
    return new Quantity(nanos, this.binary, scale, isSmall);
  }

  /** With the largest suffix that loses nothing, as the API server writes it. */
  toString(): string {
    if (this.nanos === 0n) return '0';
    const isBinary = this.binary && this.nanos % (1024n * ONE) === 0n;
    const suffixes = isBinary ? BINARY : DECIMAL;
    const step = isBinary ? 1024n : 1000n;
    let value = isBinary ? this.nanos / ONE : this.nanos;
    let index = 0;
    while (value % step === 0n && index < suffixes.length - 1) {
      value /= step;
      index++;
    }
    return `${value}${suffixes[index]}`;
  }

  #digitsAt(scale: number): bigint {
    return this.nanos / 10n ** BigInt(scale + 9);
  }
}

/** The billionths in a field that holds a quantity; zero if it holds none. */
export const amountOf = (value: Json | undefined): bigint =>
  (isScalar(value) && Quantity.parse(String(value))?.nanos) || 0n;

/** A number as a quantity. A manifest may say `cpu: 1`, which the API server makes a string. */
export function quantityOf(value: Int | Double): Quantity {
  return valid('Quantity', Quantity.parse(String(value.valueOf())));
}

const whole = (value: Int): Quantity => new Quantity(BigInt(value) * ONE, false);

/** This takes every whole amount, also one such as `1.5Gi`, for which Kubernetes fails. */
function asInteger({ nanos }: Quantity): Int {
  if (nanos % ONE === 0n && fitsInt(nanos / ONE)) return int(nanos / ONE);
  throw failure('the quantity is not an integer of 64 bits');
}

/** -1, 0 or 1. */
export const signOf = ({ nanos }: Quantity): number => orderOf(nanos, 0n);

/** Kubernetes' library for quantities. */
export const quantities: Library = {
  ...parsers('Quantity', (text) => Quantity.parse(text)),
  ...comparisons('Quantity', (a: Quantity, b: Quantity) => orderOf(a.nanos, b.nanos)),
  'sign(Quantity): int': signOf,
  '(Quantity).isInteger(): bool': ({ isInteger }: Quantity) => isInteger,
  '(Quantity).asInteger(): int': asInteger,
  '(Quantity).asApproximateFloat(): double': ({ approximation }: Quantity) => double(approximation),
  '(Quantity).add(Quantity): Quantity': (a: Quantity, b: Quantity) => a.plus(b),
  '(Quantity).add(int): Quantity': (a: Quantity, b: Int) => a.plus(whole(b)),
  '(Quantity).sub(Quantity): Quantity': (a: Quantity, b: Quantity) => a.plus(b, -1n),
  '(Quantity).sub(int): Quantity': (a: Quantity, b: Int) => a.plus(whole(b), -1n),
};
