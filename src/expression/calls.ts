// Calls of functions and operators. Types that are known narrow the overloads on load, and the
// arguments choose among the rest as the expression runs.
import { messageOf } from '../document/errors.ts';
import { suggest } from '../document/nearest.ts';
import { Budget } from './budget.ts';
import { FUNCTIONS, type Overload } from './functions/index.ts';
import { MACRO_NAMES } from './macros.ts';
import { constant, Evaluation, type Program, type Scope } from './program.ts';
import { constantRegex } from './regex.ts';
import { mistakeAt, type Node, type NodeOf } from './syntax/tree.ts';
import { Duration } from './time.ts';
import { commonTypeOf, DYN, formatType, mayBe, type Type } from './types.ts';
import {
  double,
  failure,
  isList,
  typeOf,
  uint,
  type Bytes,
  type List,
  type Value,
} from './values.ts';

/** Their second argument is a regex. */
const TAKE_PATTERNS = new Set(['matches', 'find', 'findAll', 'regex.replace']);
/** They take any number of arguments, which they get as one list. */
const VARIADIC = new Set(['math.least', 'math.greatest']);
/** They take no longer for a long list. */
const FREE_FOR_LISTS = new Set(['size', 'first', 'last']);
/** They charge for the shorter of two texts themselves. */
const ORDERINGS = new Set(['<', '<=', '>', '>=']);
/** They read a text, which is done once on load if it is written out. */
const PARSERS = new Set(['quantity', 'duration', 'timestamp', 'ip', 'cidr', 'semver', 'url']);

/** The name of a function such as `sets.contains`, if the call is of one and not of a method. */
export function qualifiedName({ name, target }: NodeOf<'call'>): string | undefined {
  const qualified = target?.kind === 'name' ? `${target.name}.${name}` : '';
  return FUNCTIONS.has(qualified) ? qualified : undefined;
}

/** A call that is no macro. */
export function compileCall(node: NodeOf<'call'>, scope: Scope): Program {
  const qualified = qualifiedName(node);
  const name = qualified ?? node.name;
  if (!FUNCTIONS.has(name)) throw mistakeAt(scope.source, node, unknownFunction(node));

  const isMethod = node.target !== undefined && qualified === undefined;
  const args = argumentsOf(node, name, isMethod).map((each) => scope.compile(each, scope));
  const pattern = TAKE_PATTERNS.has(name) ? args[1]?.constant : undefined;
  if (typeof pattern === 'string') {
    try {
      scope.patterns.set(pattern, constantRegex(pattern));
    } catch (error) {
      throw mistakeAt(scope.source, node.args.at(-1)!, messageOf(error));
    }
  }
  const operands = name === 'sum' ? args.map(withZeroIfEmpty) : args;
  const program = compileOverloads(node, name, operands, scope, isMethod);
  const isFixed = PARSERS.has(name) && args.every((each) => each.constant !== undefined);
  return isFixed ? precompute(program, scope) : program;
}

function argumentsOf(node: NodeOf<'call'>, name: string, isMethod: boolean): readonly Node[] {
  const { target, args, start, end } = node;
  if (isMethod) return [target!, ...args];
  if (!VARIADIC.has(name) || args.length < 2) return args;
  const elements = args.map((value) => ({ value, optional: false }));
  return [{ kind: 'list', elements, start, end }];
}

const ZEROS = [double(0), uint(0n), new Duration(0n)];

/** The sum of no elements is a zero of their type, which only the list's own type can tell. */
function withZeroIfEmpty(list: Program): Program {
  const zero = ZEROS.find((each) => typeOf(each) === list.type.element?.name);
  if (zero === undefined) return list;
  return {
    type: list.type,
    run: (evaluation) => {
      const elements = list.run(evaluation);
      return isList(elements) && elements.length === 0 ? [zero] : elements;
    },
  };
}

function unknownFunction({ name, target }: NodeOf<'call'>): string {
  const known = [...FUNCTIONS.keys(), ...MACRO_NAMES].filter((each) => /^\w/.test(each));
  const group = target?.kind === 'name' ? `${target.name}.` : undefined;
  const inGroup = known.filter((each) => group && each.startsWith(group));
  const written = inGroup.length > 0 ? `${group}${name}` : name;
  if (known.includes(written)) return `"${written}" does not take these arguments`;
  return `unknown function "${written}"${suggest(written, inGroup.length > 0 ? inGroup : known)}`;
}

function precompute(program: Program, { patterns }: Scope): Program {
  try {
    const value = program.run(new Evaluation(() => undefined, new Budget(), patterns));
    return constant(value, program.type);
  } catch {
    // It fails when it is reached, which it may never be.
    return program;
  }
}

/** A call of a function or an operator with these arguments. */
export function compileOverloads(
  node: Node,
  name: string,
  args: readonly Program[],
  scope: Scope,
  isMethod = false,
): Program {
  const overloads = FUNCTIONS.get(name)!.filter(
    (overload) =>
      overload.isMethod === isMethod &&
      overload.parameters.length === args.length &&
      overload.parameters.every((type, index) => type === 'dyn' || mayBe(args[index]!.type, type)),
  );
  if (overloads.length === 0) {
    const types = args.map(({ type }) => type);
    throw mistakeAt(scope.source, node, noOverload(name, types, isMethod));
  }
  const type = commonTypeOf(overloads.map(({ result }) => result)) ?? DYN;
  return { type, run: dispatch(name, overloads, args) };
}

function noOverload(name: string, types: readonly Type[], isMethod: boolean): string {
  const [first = '', ...rest] = types.map(formatType);
  if (!/^\w/.test(name)) {
    return `no such overload: ${rest.length > 0 ? `${first} ${name} ${rest[0]}` : name + first}`;
  }
  const call = isMethod
    ? `${first}.${name}(${rest.join(', ')})`
    : `${name}(${[first, ...rest].join(', ')})`;
  return `found no matching overload for '${call}'`;
}

/** Runs the arguments, charges for their size, and calls the overload that takes their types. */
function dispatch(
  name: string,
  overloads: readonly Overload[],
  args: readonly Program[],
): Program['run'] {
  const costOf = costFor(name);
  const runs = args.map(({ run }) => run);

  const general = (values: readonly Value[], evaluation: Evaluation): Value => {
    const overload = overloads.find(({ parameters }) =>
      values.every((value, index) => takes(parameters[index]!, typeOf(value))),
    );
    if (!overload) {
      const types = values.map((value) => ({ name: typeOf(value) }));
      throw failure(noOverload(name, types, overloads[0]!.isMethod));
    }
    for (const [index, value] of values.entries()) {
      evaluation.budget.spend(costOf(overload.parameters[index]!, value));
    }
    return overload.run(...values, evaluation);
  };

  // Most calls have one or two arguments, and an array for them would take longer than the call.
  const [first, second] = runs;
  if (first && runs.length === 1) {
    return (evaluation) => {
      const a = first(evaluation);
      const type = typeOf(a);
      for (const { parameters, run } of overloads) {
        if (!takes(parameters[0]!, type)) continue;
        evaluation.budget.spend(costOf(parameters[0]!, a));
        return run(a, evaluation);
      }
      return general([a], evaluation);
    };
  }
  if (first && second && runs.length === 2) {
    return (evaluation) => {
      const a = first(evaluation);
      const b = second(evaluation);
      const typeA = typeOf(a);
      const typeB = typeOf(b);
      for (const { parameters, run } of overloads) {
        if (!takes(parameters[0]!, typeA) || !takes(parameters[1]!, typeB)) continue;
        const cost = costOf(parameters[0]!, a) + costOf(parameters[1]!, b);
        evaluation.budget.spend(cost);
        return run(a, b, evaluation);
      }
      return general([a, b], evaluation);
    };
  }
  return (evaluation) => {
    const values = runs.map((run) => run(evaluation));
    return general(values, evaluation);
  };
}

const takes = (parameter: string, type: string): boolean =>
  parameter === type || parameter === 'dyn';

/** What an argument costs. A function with a `dyn` parameter charges for what it reads of that. */
function costFor(name: string): (parameter: string, value: Value) => number {
  const perCharacter = ORDERINGS.has(name) ? 0 : 1 / 16;
  const perElement = FREE_FOR_LISTS.has(name) ? 0 : 1 / 2;
  return (parameter, value) => {
    if (parameter === 'string') return (value as string).length * perCharacter;
    if (parameter === 'list') return (value as List).length * perElement;
    return parameter === 'bytes' ? (value as Bytes).buffer.length * perCharacter : 0;
  };
}
