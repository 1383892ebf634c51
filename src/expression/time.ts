import { failure, Textual } from './values.ts';

/** Times and durations are held in nanoseconds. */
export const MILLISECOND = 1_000_000n;
export const SECOND = 1000n * MILLISECOND;
export const MINUTE = 60n * SECOND;
export const HOUR = 60n * MINUTE;

/** The start of the year 1, which is the first time that CEL has. */
export const FIRST_TIME = -62_135_596_800n * SECOND;
const END_OF_TIME = 253_402_300_800n * SECOND;

const RFC_3339 =
  /^(\d{4}-\d\d-\d\d)T(\d\d?):(\d\d:\d\d)(?:[.,](\d+))?(?:Z|([+-])([01]\d|2[0-4]):([0-5]\d|60))$/;

/** A moment, to the nanosecond. */
export class Timestamp extends Textual {
  /** @param offset The minutes east of UTC that it was written with, which `string()` keeps. */
  constructor(
    readonly nanos: bigint,
    readonly offset = 0,
  ) {
    super();
    if (nanos < FIRST_TIME || nanos >= END_OF_TIME) throw failure('timestamp overflow');
  }

  static of(date: Date): Timestamp {
    return new Timestamp(BigInt(date.getTime()) * MILLISECOND);
  }

  static parse(text: string): Timestamp | undefined {
    const [, day, hour = '', rest, fraction = '', sign, hours = 0, minutes = 0] =
      RFC_3339.exec(text) ?? [];
    const local = `${day}T${hour.padStart(2, '0')}:${rest}.000Z`;
    const date = new Date(local);
    // Date takes 30 February for a day in March.
    if (day === undefined || date.toJSON() !== local) return undefined;
    const offset = (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
    const nanos =
      BigInt(date.getTime()) * MILLISECOND +
      BigInt(fraction.slice(0, 9).padEnd(9, '0')) -
      BigInt(offset) * MINUTE;
    return nanos >= FIRST_TIME && nanos < END_OF_TIME ? new Timestamp(nanos, offset) : undefined;
  }

  get type(): string {
    return 'google.protobuf.Timestamp';
  }

  override get identity(): bigint {
    return this.nanos;
  }

  /** Since 1970, rounded down. */
  get milliseconds(): number {
    return Number((this.nanos - FIRST_TIME) / MILLISECOND + FIRST_TIME / MILLISECOND);
  }

  plus(nanos: bigint): Timestamp {
    return new Timestamp(this.nanos + nanos, this.offset);
  }

  /** In RFC 3339, as a clock shows it that is `offset` minutes east of UTC. */
  format(offset: number): string {
    const local = new Date(this.milliseconds + offset * 60_000).toISOString();
    const nanos = String((this.nanos - FIRST_TIME) % SECOND).padStart(9, '0');
    const time = local.slice(0, -'.000Z'.length) + `.${nanos}`.replace(/\.?0*$/, '');
    if (offset === 0) return `${time}Z`;
    const hours = String(Math.floor(Math.abs(offset) / 60)).padStart(2, '0');
    const minutes = String(Math.abs(offset) % 60).padStart(2, '0');
    return `${time}${offset < 0 ? '-' : '+'}${hours}:${minutes}`;
  }

  /** In UTC, as Kubernetes stores times. */
  toString(): string {
    return this.format(0);
  }
}

const UNITS: Record<string, bigint> = {
  ns: 1n,
  us: 1000n,
  µs: 1000n,
  μs: 1000n,
  ms: MILLISECOND,
  s: SECOND,
  m: MINUTE,
  h: HOUR,
};
const AMOUNT = /(?=\.?\d)0*(\d{0,19})(?:\.(\d{0,18})\d*)?(ns|[uµμm]s|[smh])/gy;

/** A length of time, of 292 years at most. */
export class Duration extends Textual {
  constructor(readonly nanos: bigint) {
    super();
    if (BigInt.asIntN(64, nanos) !== nanos) throw failure('duration overflow');
  }

  /** Reads Go's syntax, such as `1h30m` or `-1.5s`. */
  static parse(text: string): Duration | undefined {
    const amounts = text.replace(/^[+-]/, '');
    if (amounts === '0') return new Duration(0n);
    let nanos = 0n;
    let end = 0;
    for (const [amount, whole, fraction = '', unit] of amounts.matchAll(AMOUNT)) {
      nanos += (BigInt(whole! + fraction) * UNITS[unit!]!) / 10n ** BigInt(fraction.length);
      end += amount.length;
    }
    if (text.startsWith('-')) nanos = -nanos;
    const isValid = end > 0 && end === amounts.length && BigInt.asIntN(64, nanos) === nanos;
    return isValid ? new Duration(nanos) : undefined;
  }

  get type(): string {
    return 'google.protobuf.Duration';
  }

  override get identity(): bigint {
    return this.nanos;
  }

  /** In seconds, with the digits of a double and no exponent. */
  toString(): string {
    const seconds = Number(this.nanos / SECOND) + Number(this.nanos % SECOND) / 1e9;
    const [digits = '', exponent] = String(Math.abs(seconds)).split('e-');
    if (exponent === undefined) return `${seconds}s`;
    const zeros = '0'.repeat(Number(exponent) - 1);
    return `${seconds < 0 ? '-' : ''}0.${zeros}${digits.replace('.', '')}s`;
  }
}
