import { Duration } from '@marcbachmann/cel-js/evaluator';
import { InputError } from '../../document/errors.ts';
import type { CelValue } from '../values.ts';

const rank = (value: CelValue): CelValue =>
  value instanceof Duration ? Number(value.seconds) + value.nanos / 1e9 : value?.valueOf();

/** Orders two numbers, strings, booleans, times or durations: negative when the first comes first. */
export function compare(first: CelValue, second: CelValue): number {
  const [a, b] = [rank(first), rank(second)] as [number, number];
  const [typeA, typeB] = [a, b].map((value) => (typeof value).replace('bigint', 'number'));
  if (typeA !== typeB || typeA === 'object' || typeA === 'undefined')
    throw new InputError('these values have no order');
  return a < b ? -1 : a > b ? 1 : 0;
}

/** The three comparing methods that Kubernetes gives a type. */
export function comparisons<T>(
  type: string,
  order: (a: T, b: T) => number,
): Record<string, (a: T, b: T) => CelValue> {
  return {
    [`${type}.compareTo(${type}): int`]: (a, b) => BigInt(order(a, b)),
    [`${type}.isLessThan(${type}): bool`]: (a, b) => order(a, b) < 0,
    [`${type}.isGreaterThan(${type}): bool`]: (a, b) => order(a, b) > 0,
  };
}
