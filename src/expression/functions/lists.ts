import { Optional } from '@marcbachmann/cel-js';
import { InputError } from '../../document/errors.ts';
import { equal } from '../../document/json.ts';
import { activeBudget } from '../budget.ts';
import { CelMap, toJson, type CelValue } from '../values.ts';
import { compare } from './ordering.ts';

type List = CelValue[];

function sameAs(value: CelValue): (other: CelValue) => boolean {
  const json = toJson(value);
  return (other) => (
    activeBudget().spend(typeof other === 'object' ? 16 : 1),
    equal(json, toJson(other))
  );
}

const containsAll = (list: List, wanted: List): boolean =>
  wanted.every((each) => list.some(sameAs(each)));

function extreme(list: List, sign: 1 | -1): CelValue {
  if (list.length === 0) throw new InputError('an empty list has no least or greatest element');
  return list.reduce((best, each) => (compare(each, best) * sign > 0 ? each : best));
}

function sum(list: List): CelValue {
  if (list.every((each) => typeof each === 'bigint'))
    return list.reduce((total, each) => total + each, 0n);
  if (list.some((each) => typeof each !== 'bigint' && typeof each !== 'number'))
    throw new InputError('sum needs numbers');
  return list.reduce((total: number, each) => total + Number(each), 0);
}

function slice(list: List, start: bigint, end: bigint): List {
  if (start < 0 || start > end || end > list.length)
    throw new InputError('the slice is out of range');
  return list.slice(Number(start), Number(end));
}

function range(length: bigint): List {
  activeBudget().spend(Math.max(Number(length), 0));
  return Array.from({ length: Number(length) }, (_, index) => BigInt(index));
}

function isZero(value: CelValue): boolean {
  return (
    !value ||
    (Array.isArray(value) && value.length === 0) ||
    (value instanceof CelMap && value.size === 0)
  );
}

/** Kubernetes' list library, and CEL's extensions for lists, sets, optionals and extremes. */
export const lists = {
  'list.isSorted(): bool': (list: List): boolean =>
    list.every((each, i) => i === 0 || compare(list[i - 1], each) <= 0),
  'list.sum(): dyn': sum,
  'list.min(): dyn': (list: List): CelValue => extreme(list, -1),
  'list.max(): dyn': (list: List): CelValue => extreme(list, 1),
  'list.indexOf(dyn): int': (list: List, value: CelValue): bigint =>
    BigInt(list.findIndex(sameAs(value))),
  'list.lastIndexOf(dyn): int': (list: List, value: CelValue): bigint =>
    BigInt(list.findLastIndex(sameAs(value))),
  'list.slice(int, int): list': slice,
  'list.flatten(): list': (list: List): List => list.flat(),
  'list.flatten(int): list': (list: List, depth: bigint): List => list.flat(Number(depth)),
  'list.distinct(): list': (list: List): List =>
    list.filter((each, index) => list.findIndex(sameAs(each)) === index),
  'list.reverse(): dyn': (list: List): List => list.toReversed(),
  'list.sort(): list': (list: List): List => list.toSorted(compare),
  'list.first(): optional<dyn>': (list: List): Optional => Optional.of(list[0]),
  'list.last(): optional<dyn>': (list: List): Optional => Optional.of(list.at(-1)),
  '_lists_range(int): list<int>': range,
  '_sets_contains(list, list): bool': containsAll,
  '_sets_equivalent(list, list): bool': (a: List, b: List): boolean =>
    containsAll(a, b) && containsAll(b, a),
  '_sets_intersects(list, list): bool': (a: List, b: List): boolean =>
    b.some((each) => a.some(sameAs(each))),
  '_math_least(list): dyn': (list: List): CelValue => extreme(list, -1),
  '_math_least(dyn, dyn): dyn': (...pair: List): CelValue => extreme(pair, -1),
  '_math_greatest(list): dyn': (list: List): CelValue => extreme(list, 1),
  '_math_greatest(dyn, dyn): dyn': (...pair: List): CelValue => extreme(pair, 1),
  '_optional_ofNonZeroValue(dyn): optional<dyn>': (value: CelValue): Optional =>
    isZero(value) ? Optional.none() : Optional.of(value),
};
