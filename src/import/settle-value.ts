// A value that is computed from the very field that it is written to, such as an image with a
// registry before it. Some settle by themselves, some once they are guarded, and some never.
import { InputError } from '../document/errors.ts';
import { equal, type Json } from '../document/json.ts';
import { Budget } from '../expression/budget.ts';
import { Expression, referencesOf } from '../expression/expression.ts';
import { parse } from '../expression/syntax/parse.ts';
import { childrenOf, type Node } from '../expression/syntax/tree.ts';
import * as cel from './cel.ts';
import type { Cel } from './cel.ts';
import type { Place } from './changes.ts';
import { refuse } from './draft.ts';
import { fieldAt, fieldOfPointer, mayBeSame } from './operations.ts';
import { placeOf, trailOf, type Origins, type Trail } from './reads.ts';

/** Where a value is written, and under which conditions. */
export interface Destination {
  readonly target: Trail;
  readonly origins: Origins;
  readonly conditions: readonly Cel[];
  readonly notes: Set<string>;
}

/** Says whether a place is the one that is written. */
type IsTarget = (place: Place) => boolean;

const ADDS_ONCE =
  'The policy adds to a value each time it runs. This rule gives what its first run gave, and ' +
  'leaves a value that has the addition already.';

/** An expression that gives the same at first, and then leaves its own result as it is. */
export function settledValue(source: Cel, destination: Destination): Cel {
  const { target, origins, conditions, notes } = destination;
  const isTarget: IsTarget = (place) => equal(trailOf(place, origins), target);
  const result = settled(withSettledEntries(source, conditions), isTarget, conditions);
  if (result !== source) notes.add(ADDS_ONCE);
  return result;
}

/** Settles the values of map literals and of patch operations. Their key tells their target. */
function withSettledEntries(source: Cel, outer: readonly Cel[]): Cel {
  const conditions = [...outer, ...filtersIn(parse(source), source)];
  return cel.rewrite(source, (node, printed) => {
    if (node.kind !== 'map') return undefined;
    const entries = node.entries.map(({ key, value, optional }): [Cel, Cel] => {
      const name = cel.textOf(key) ?? 'name';
      const isOperation = name === 'value' && cel.entryOf(node, 'op') !== undefined;
      const target = isOperation
        ? fieldOfPointer(cel.entryOf(node, 'path'))
        : { keys: [name], isWhole: false };
      // Under another name, an element is another element.
      const isTarget: IsTarget = (place) => name !== 'name' && mayBeSame(fieldAt(place), target);
      return [(optional ? '?' : '') + printed(key), settled(printed(value), isTarget, conditions)];
    });
    return cel.mapOf(entries);
  });
}

/** Which argument of a macro is its filter, by its name and its number of arguments. */
const FILTER_ARGUMENTS: Readonly<Record<string, number>> = {
  'filter/2': 1,
  'map/3': 1,
  'transformList/4': 2,
};

/** The conditions by which the macros of an expression pick elements. */
function filtersIn(node: Node, source: Cel): Cel[] {
  const below = childrenOf(node).flatMap((child) => filtersIn(child, source));
  if (node.kind === 'conditional' && node.otherwise.kind === 'list') {
    const isFilter = node.otherwise.elements.length === 0;
    return isFilter ? [cel.print(node.condition, source), ...below] : below;
  }
  if (node.kind !== 'call') return below;
  const at = FILTER_ARGUMENTS[`${node.name}/${node.args.length}`];
  return at ? [cel.print(node.args[at]!, source), ...below] : below;
}

function settled(source: Cel, isTarget: IsTarget, conditions: readonly Cel[]): Cel {
  const probe = asFunction(source, isTarget);
  if (probe.read === undefined) return source;
  const tests = conditions
    .flatMap((each) => cel.operandsOf(parse(each), '&&').map((node) => cel.print(node, each)))
    .map((each) => asFunction(each, isTarget))
    .filter(({ read, isClosed }) => read !== undefined && isClosed);
  const run = cel.ternary(cel.and(...tests.map(({ body }) => body)), probe.body, 'x');
  const restless = restlessResults(run);
  const guarded = withGuardedAffixes(source, isTarget);
  if (guarded !== source) return restless?.length === 0 && probe.isClosed ? source : guarded;
  if (!restless?.length) return source;

  for (const method of ['startsWith', 'endsWith', 'contains']) {
    for (const text of textsIn(parse(source)).flatMap((each) => each.split(/\\\d/))) {
      const test = (subject: Cel): Cel => cel.call(subject, method, cel.quote(text));
      const stops = ({ result }: Run): boolean => evaluate(test('x'), result) === true;
      const starts = ({ sample }: Run): boolean => evaluate(test('x'), sample) === false;
      if (text.length > 1 && restless.every(stops) && restless.some(starts)) {
        return cel.ternary(test(probe.read), probe.read, source);
      }
    }
  }
  return refuse(`each run would change ${probe.read} again, with no way to tell that it has run`);
}

/** Guards each `prefix + target + suffix`, of strings or of lists. */
function withGuardedAffixes(source: Cel, isTarget: IsTarget): Cel {
  return cel.rewrite(source, (node, printed) => {
    if (node.kind === 'call') return cel.print(node, source);
    const operands = cel.operandsOf(node, '+');
    const at = operands.findIndex((each) => readsTarget(each, source, isTarget));
    const isArithmetic = operands.some((each) => /^-?\d/.test(cel.print(each, source)));
    if (operands.length === 1 || at < 0 || isArithmetic) return undefined;
    const own = printed(operands[at]!);
    const isList = operands.some((each) => each.kind === 'list');
    const has = (method: string, part: Node[]): Cel => {
      if (part.length === 0) return 'true';
      const text = part.map(printed).reduce((left, right) => cel.binary(left, '+', right));
      return isList ? `sets.contains(${own}, ${text})` : cel.call(own, method, text);
    };
    const hasBoth = cel.and(
      has('startsWith', operands.slice(0, at)),
      has('endsWith', operands.slice(at + 1)),
    );
    return cel.ternary(hasBoth, own, cel.print(node, source));
  });
}

/** Whether a node is the target's value, perhaps with a stand-in for where that is missing. */
function readsTarget(node: Node, source: Cel, isTarget: IsTarget): boolean {
  if (node.kind === 'conditional') {
    return [node.then, node.otherwise].some((each) => readsTarget(each, source, isTarget));
  }
  const place = placeOf(node, source);
  return place !== undefined && isTarget(place);
}

/** An expression as a function of the target's value `x`. All else that it reads is a constant. */
function asFunction(source: Cel, isTarget: IsTarget): { body: Cel; read?: Cel; isClosed: boolean } {
  const free = referencesOf(source).map(({ name }) => name);
  const found: { read?: Cel; isClosed: boolean } = { isClosed: true };
  const body = cel.rewrite(source, (node) => {
    if (node.kind === 'call' && (node.name === 'has' || node.name === 'hasValue')) return 'true';
    const place = placeOf(node, source);
    if (!place || !free.includes(place.from)) return undefined;
    if (!isTarget(place)) {
      found.isClosed = false;
      return "'other.example'";
    }
    found.read ??= cel.print(node, source);
    return 'x';
  });
  return { ...found, body };
}

interface Run {
  readonly sample: Json;
  readonly result: Json;
}

const SAMPLES = [
  'nginx',
  'docker.io/library/nginx:1.27',
  'a.example.com/b/c/d:v1',
  'A-b_c',
  '8',
  '8Mi',
];

/**
 * The samples whose result a second run changes; undefined if the function took none of them. This
 * is evidence and no proof, but a rule that does not settle after all fails, and says so.
 */
function restlessResults(body: Cel): Run[] | undefined {
  const words = textsIn(parse(body)).map((text) => text.replace(/\(.*\)|\.\*|[\\^$]/g, ''));
  const texts = [
    ...SAMPLES,
    ...words.flatMap((word) => [word, `${word}a/b:1`, `${word}/a`, `a${word}`]),
  ];
  const samples: Json[] = [...texts, ...texts.map((text) => [text]), 8];
  const runs = samples.flatMap((sample) => {
    const result = evaluate(body, sample);
    return result === undefined ? [] : [{ sample, result }];
  });
  if (runs.length === 0) return undefined;
  return runs.filter(({ result }) => !equal(evaluate(body, result) ?? result, result));
}

function evaluate(body: Cel, value: Json): Json | undefined {
  try {
    return new Expression(body).json(() => value, new Budget());
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

const textsIn = (node: Node): string[] => [
  ...(cel.textOf(node) ? [cel.textOf(node)!] : []),
  ...childrenOf(node).flatMap(textsIn),
];
