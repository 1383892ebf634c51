import type { Optional } from '@marcbachmann/cel-js';
import { InputError } from '../../document/errors.ts';
import { activeBudget } from '../budget.ts';
import { CelMap, mapOf, spendOn, type CelValue } from '../values.ts';
import { compare } from './ordering.ts';

/** The functions that translate.ts writes into expressions. */
export const plumbing = {
  '_paid(A): A': (value: CelValue): CelValue => (spendOn(value), value),
  '_sized(A): A': (value: CelValue): CelValue => (
    typeof value === 'string' && spendOn(value),
    value
  ),
  // The library reads the empty string as the integer 0.
  '_nonEmpty(A): A': (value: CelValue): CelValue => {
    if (value === '') throw new InputError('the empty string is no integer');
    return value;
  },
  '_loop(A, int): A': (range: CelValue, weight: bigint): CelValue => {
    const count = Array.isArray(range) ? range.length : range instanceof CelMap ? range.size : 0;
    activeBudget().spend(count * Number(weight));
    return range;
  },
  '_pairs(list): list<list<dyn>>': (list: CelValue[]): CelValue =>
    list.map((each, index) => [BigInt(index), each]),
  '_pairs(map): list<list<dyn>>': (map: CelMap): CelValue => [...map],
  // The library's own map literals lose the keys `constructor` and `__proto__`.
  '_map(list): map': (entries: [CelValue, Optional][]): CelValue =>
    mapOf(
      entries.filter(([, value]) => value.hasValue()).map(([key, value]) => [key, value.value()]),
    ),
  '_union(list): map': (maps: CelMap[]): CelValue => mapOf(maps.flatMap((map) => [...map])),
  '_present(list): list': presentValues,
  '_optional_unwrap(list): list': presentValues,
  'list.unwrapOpt(): list': presentValues,
  '_sortByKey(list): list': (pairs: [CelValue, CelValue][]): CelValue =>
    pairs.toSorted(([a], [b]) => compare(a, b)).map(([, value]) => value),
};

function presentValues(list: Optional[]): CelValue[] {
  return list.filter((each) => each.hasValue()).map((each): CelValue => each.value());
}
