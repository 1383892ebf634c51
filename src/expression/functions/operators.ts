import { compare, keyIn } from '../compare.ts';
import { Duration, type Timestamp } from '../time.ts';
import {
  Bytes,
  double,
  failure,
  int,
  isUnordered,
  uint,
  unorderedList,
  type Double,
  type Int,
  type List,
  type Uint,
  type Value,
} from '../values.ts';
import type { Context, Library } from './library.ts';

function divisor(value: bigint): bigint {
  if (value === 0n) throw failure('division by zero');
  return value;
}

function remainder(a: bigint, b: bigint): bigint {
  // Kubernetes refuses a remainder whose quotient overflows.
  if (b === -1n) int(-a);
  return a % divisor(b);
}

/** An operator for ints and uints. `quick` gives the same result while that is a safe integer. */
function forIntegers(
  operator: string,
  exact: (a: bigint, b: bigint) => bigint,
  quick: (a: number, b: number) => number,
): Library {
  return {
    [`${operator}(int, int): int`]: (a: Int, b: Int) => {
      const result = typeof a === 'number' && typeof b === 'number' ? quick(a, b) : NaN;
      // Adding zero turns -0 into 0.
      return Number.isSafeInteger(result) ? result + 0 : int(exact(BigInt(a), BigInt(b)));
    },
    [`${operator}(uint, uint): uint`]: (a: Uint, b: Uint) => uint(exact(a.value, b.value)),
  };
}

/** An operator for all three types of number. */
function forNumbers(
  operator: string,
  exact: (a: bigint, b: bigint) => bigint,
  quick: (a: number, b: number) => number,
): Library {
  return {
    ...forIntegers(operator, exact, quick),
    [`${operator}(double, double): double`]: (a: Double, b: Double) =>
      double(quick(Number(a), Number(b))),
  };
}

/** Joining to an unordered list replaces the elements that have the same key. */
function concatenate(a: List, b: List, { budget }: Context): List {
  if (!isUnordered(a)) return a.concat(b);
  const byKey = new Map([...a, ...b].map((element) => [keyIn(a, element, budget), element]));
  return unorderedList([...byKey.values()], a.keyFields);
}

const NUMBERS = ['int', 'double', 'uint'];
const ORDERED_PAIRS = [
  ...NUMBERS.flatMap((a) => NUMBERS.map((b) => `${a}, ${b}`)),
  ...['string', 'timestamp', 'duration', 'bool', 'bytes'].map((type) => `${type}, ${type}`),
];

function ordering(operator: string, holds: (order: number) => boolean): Library {
  const run = (a: Value, b: Value, { budget }: Context): boolean => holds(compare(a, b, budget));
  return Object.fromEntries(ORDERED_PAIRS.map((pair) => [`${operator}(${pair}): bool`, run]));
}

/** The operators that go by type. `compile.ts` has `==`, `!=`, `in`, `&&` and `||`. */
export const operators: Library = {
  '!(bool): bool': (a: boolean) => !a,
  '-(int): int': (a: Int) => int(-BigInt(a)),
  '-(double): double': (a: Double) => double(-Number(a)),

  '+(string, string): string': (a: string, b: string) => a + b,
  '+(list, list): list': concatenate,
  ...forNumbers(
    '+',
    (a, b) => a + b,
    (a, b) => a + b,
  ),
  ...forNumbers(
    '-',
    (a, b) => a - b,
    (a, b) => a - b,
  ),
  ...forNumbers(
    '*',
    (a, b) => a * b,
    (a, b) => a * b,
  ),
  ...forIntegers(
    '/',
    (a, b) => a / divisor(b),
    (a, b) => (a - (a % b)) / b,
  ),
  ...forIntegers('%', remainder, (a, b) => a % b),
  '/(double, double): double': (a: Double, b: Double) => double(Number(a) / Number(b)),
  '+(bytes, bytes): bytes': (a: Bytes, b: Bytes) => new Bytes(Buffer.concat([a.buffer, b.buffer])),

  '+(timestamp, duration): timestamp': (a: Timestamp, b: Duration) => a.plus(b.nanos),
  '+(duration, timestamp): timestamp': (a: Duration, b: Timestamp) => b.plus(a.nanos),
  '+(duration, duration): duration': (a: Duration, b: Duration) => new Duration(a.nanos + b.nanos),
  '-(timestamp, duration): timestamp': (a: Timestamp, b: Duration) => a.plus(-b.nanos),
  '-(duration, duration): duration': (a: Duration, b: Duration) => new Duration(a.nanos - b.nanos),
  '-(timestamp, timestamp): duration': (a: Timestamp, b: Timestamp) =>
    new Duration(a.nanos - b.nanos),

  ...ordering('<', (order) => order < 0),
  ...ordering('<=', (order) => order <= 0),
  ...ordering('>', (order) => order > 0),
  ...ordering('>=', (order) => order >= 0),
};
