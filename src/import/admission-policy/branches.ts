// CEL policies ask `has()` before nearly every write. Most of those questions are what `default`,
// `ensure` and a path that makes its own way are for.
import { parse } from '../../expression/syntax/parse.ts';
import type { Node } from '../../expression/syntax/tree.ts';
import { printJson } from '../../formats/json.ts';
import { not, print, type Cel } from '../cel.ts';
import { dataAsCel, isDataMap, samePlace, when } from '../changes.ts';
import type { Change, Data, Key, Place } from '../changes.ts';
import { placeOf, placeOfKeyTest } from '../reads.ts';

/** The place that a node tests, if it is true exactly where that place is present. */
function presenceTest(node: Node, source: Cel): Place | undefined {
  if (node.kind === 'call' && (node.name === 'has' || node.name === 'hasValue')) {
    return placeOf(node.target ?? node.args[0]!, source);
  }
  const isNotNull =
    node.kind === 'binary' && node.operator === '!=' && print(node.right, source) === 'null';
  return isNotNull ? placeOf(node.left, source) : placeOfKeyTest(node, source);
}

/** What must all be true where a condition is. */
function factsOf(condition: Cel): Cel[] {
  const node = parse(condition);
  const parts = (of: Node): Cel[] =>
    (of.kind === 'binary' ? [of.left, of.right] : []).map((each) => print(each, condition));
  if (node.kind === 'binary' && node.operator === '&&') return parts(node).flatMap(factsOf);
  const isNeither =
    node.kind === 'unary' && node.operand.kind === 'binary' && node.operand.operator === '||';
  return isNeither ? parts(node.operand).map(not).flatMap(factsOf) : [condition];
}

const testsIn = (condition: Cel): (Place | undefined)[] =>
  factsOf(condition).map((fact) => presenceTest(parse(fact), fact));

/** The places that are present where a condition holds. */
export const presentWhere = (condition: Cel): Place[] =>
  testsIn(condition).filter((place) => place !== undefined);

/** Whether a place is another, or lies on the way to it. */
export const leadsTo = (way: Place, end: Place): boolean =>
  samePlace(way, { from: end.from, keys: end.keys.slice(0, way.keys.length) });

/** The one place whose presence is all that a condition asks for. */
function testedPlace(condition: Cel): Place | undefined {
  const tests = testsIn(condition);
  return tests.find((last) => last && tests.every((each) => each && leadsTo(each, last)));
}

/** `condition ? then : otherwise`, for changes. */
export function branches(condition: Cel, then: Change[], otherwise: Change[]): Change[] {
  if (printJson(then) === printJson(otherwise)) return then;
  return (
    withoutAsking(testedPlace(condition), then, otherwise) ??
    withoutAsking(testedPlace(not(condition)), otherwise, then) ?? [
      ...when(condition, then),
      ...when(not(condition), otherwise),
    ]
  );
}

function withoutAsking(
  place: Place | undefined,
  ifPresent: Change[],
  ifMissing: Change[],
): Change[] | undefined {
  const [write, ...others] = ifMissing;
  if (!place || others.length > 0) return undefined;
  if (!write) {
    const loopsOverIt = ifPresent.every(
      (change) => 'each' in change && samePlace(change.place, place),
    );
    const removesIt = ifPresent.every(
      (change) => 'verb' in change && change.verb === 'remove' && samePlace(change.place, place),
    );
    return loopsOverIt || removesIt ? ifPresent : undefined;
  }
  if (!('verb' in write) || !samePlace(write.place, place)) return undefined;
  if (write.verb !== 'set' && write.verb !== 'default') return undefined;
  if (ifPresent.length === 0) return [{ ...write, verb: 'default' }];
  const made = madeFromNothing(ifPresent, place);
  return made !== undefined && dataAsCel(made) === dataAsCel(write.value) ? ifPresent : undefined;
}

/** What some writes would make of a missing place, if all are plain ones within it. */
function madeFromNothing(changes: readonly Change[], place: Place): Data | undefined {
  const put = (old: Data | undefined, [key, ...rest]: readonly Key[], value: Data): Data => {
    if (typeof key !== 'string') return Array.isArray(old) ? [old, value].flat() : value;
    const map = isDataMap(old) ? old : {};
    return { ...map, [key]: put(map[key], rest, value) };
  };
  let made: Data | undefined;
  for (const change of changes) {
    const isPlain = 'verb' in change && ['set', 'default', 'ensure'].includes(change.verb);
    if (!isPlain || !leadsTo(place, change.place)) return undefined;
    const keys = change.place.keys.slice(place.keys.length);
    if (keys.some((key) => typeof key !== 'string')) return undefined;
    made = put(made, keys, change.value);
  }
  return made;
}
