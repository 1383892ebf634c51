// Calls that decide when their arguments run: `has`, the loops, `cel.bind` and those of optionals.
import type { InputError } from '../document/errors.ts';
import { compilePresence } from './fields.ts';
import { contentOf, sortByKeys } from './functions/lists.ts';
import { attempt, truthOf, type Evaluation, type Program, type Scope } from './program.ts';
import { childrenOf, mistakeAt, type Node, type NodeOf } from './syntax/tree.ts';
import { BOOL, DYN, formatType, listOf, mapOf, mayBe, optionalOf, type Type } from './types.ts';
import {
  BuiltMap,
  entryOf,
  failure,
  isList,
  isMap,
  keysOf,
  NONE,
  Optional,
  typeOf,
  type Value,
} from './values.ts';

type Call = NodeOf<'call'>;

/** For each macro and each number of arguments, how many of the first ones name variables. */
const VARIABLE_COUNTS = new Map<string, Partial<Record<number, number>>>([
  ['all', { 2: 1, 3: 2 }],
  ['exists', { 2: 1, 3: 2 }],
  ['exists_one', { 2: 1, 3: 2 }],
  ['existsOne', { 2: 1, 3: 2 }],
  ['filter', { 2: 1 }],
  ['map', { 2: 1, 3: 1 }],
  ['sortBy', { 2: 1 }],
  ['transformList', { 3: 2, 4: 2 }],
  ['transformMap', { 3: 2, 4: 2 }],
  ['transformMapEntry', { 3: 2, 4: 2 }],
  ['optMap', { 2: 1 }],
  ['optFlatMap', { 2: 1 }],
  ['bind', { 3: 1 }],
]);

/** For suggesting one in place of an unknown function. */
export const MACRO_NAMES = [...VARIABLE_COUNTS.keys(), 'has', 'or', 'orValue'];

/** The variables that a call binds, if it is a macro such as `list.all(x, …)`. */
export function variablesBoundBy({ name, target, args }: Call): string[] {
  const isCel = target?.kind === 'name' && target.name === 'cel';
  if (!target || (name === 'bind' && !isCel)) return [];
  const variables = args.slice(0, VARIABLE_COUNTS.get(name)?.[args.length] ?? 0);
  return variables.every((each) => each.kind === 'name') ? variables.map(({ name }) => name) : [];
}

/** Compiles a call if it is a macro. */
export function compileMacro(node: Call, scope: Scope): Program | undefined {
  const { name, target, args } = node;
  if (!target) return name === 'has' && args.length === 1 ? compileHas(args[0]!, scope) : undefined;
  if ((name === 'or' || name === 'orValue') && args.length === 1) return compileOr(node, scope);
  const variables = variablesBoundBy(node);
  if (variables.length === 0) return undefined;
  if (name === 'bind') return compileBind(node, variables[0]!, scope);
  if (name === 'optMap' || name === 'optFlatMap') return compileOptMap(node, variables[0]!, scope);
  return compileLoop(node, variables, scope);
}

/** Compiles a node that must be of one of the named types. */
function compileAs(types: readonly string[], node: Node, scope: Scope): Program {
  const program = scope.compile(node, scope);
  if (types.some((type) => mayBe(program.type, type))) return program;
  const wanted = types.map((name) => formatType({ name })).join(' or ');
  throw mistakeAt(scope.source, node, `expected ${wanted}, not ${formatType(program.type)}`);
}

/** Compiles a node that must give true or false. */
export const compileCondition = (node: Node, scope: Scope): Program['run'] =>
  compileAs(['bool'], node, scope).run;

function withLocals(scope: Scope, names: readonly string[], type: Type = DYN): Scope {
  const added = names.map((name) => ({ name, type }));
  return { ...scope, locals: [...scope.locals, ...added] };
}

function compileHas(argument: Node, scope: Scope): Program {
  if (argument.kind === 'select' && !argument.optional) return compilePresence(argument, scope);
  const advice = 'has() takes a field, as in has(a.b); for a key, write "key" in a';
  throw mistakeAt(scope.source, argument, advice);
}

/** As in Kubernetes, a variable's value that is no optional is given as it is. */
function compileOr({ name, target, args }: Call, scope: Scope): Program {
  const first = compileAs(['optional_type'], target!, scope).run;
  if (name === 'orValue') {
    const fallback = scope.compile(args[0]!, scope).run;
    return {
      type: DYN,
      run: (evaluation) => {
        const given = first(evaluation);
        const value = given instanceof Optional ? given.value : given;
        return value === undefined ? fallback(evaluation) : value;
      },
    };
  }
  const second = compileAs(['optional_type'], args[0]!, scope).run;
  return {
    type: DYN,
    run: (evaluation) => {
      const optional = first(evaluation);
      const isEmpty = optional instanceof Optional && optional.value === undefined;
      return isEmpty ? second(evaluation) : optional;
    },
  };
}

function compileBind({ args }: Call, variable: string, scope: Scope): Program {
  const value = scope.compile(args[1]!, scope);
  const body = scope.compile(args[2]!, withLocals(scope, [variable], value.type));
  const slot = scope.locals.length;
  return {
    type: body.type,
    run: (evaluation) => {
      evaluation.locals[slot] = value.run(evaluation);
      return body.run(evaluation);
    },
  };
}

function compileOptMap({ name, target, args }: Call, variable: string, scope: Scope): Program {
  const optional = compileAs(['optional_type'], target!, scope).run;
  const inner = withLocals(scope, [variable]);
  const isFlat = name === 'optFlatMap';
  const body = isFlat
    ? compileAs(['optional_type'], args[1]!, inner)
    : scope.compile(args[1]!, inner);
  const slot = scope.locals.length;
  return {
    type: optionalOf(DYN),
    run: (evaluation) => {
      const value = contentOf(optional(evaluation));
      if (value === undefined) return NONE;
      evaluation.locals[slot] = value;
      return isFlat ? body.run(evaluation) : new Optional(body.run(evaluation));
    },
  };
}

/**
 * Binds a loop's variables for each round, and calls `visit` with the first of them until it gives
 * true. Says whether it did.
 */
type Rounds = (evaluation: Evaluation, visit: (first: Value) => boolean | void) => boolean;

function compileLoop(node: Call, variables: readonly string[], scope: Scope): Program {
  const range = compileAs(['list', 'map'], node.target!, scope);
  const isElement = variables.length === 1 && range.type.name === 'list';

  const inner = withLocals(scope, variables, isElement ? range.type.element : DYN);
  const bodies = node.args.slice(variables.length);
  const weight = node.args.reduce((sum, each) => sum + nodesIn(each), 1);
  const rounds = roundsOver(range.run, scope.locals.length, variables.length === 2, weight);

  switch (node.name) {
    case 'all':
    case 'exists':
      return search(rounds, compileCondition(bodies[0]!, inner), node.name === 'exists');
    case 'exists_one':
    case 'existsOne':
      return existsOne(rounds, compileCondition(bodies[0]!, inner));
    case 'filter':
      return toList(where(rounds, bodies[0], inner), scope.compile(node.args[0]!, inner));
    case 'sortBy':
      return sortBy(rounds, scope.compile(bodies[0]!, inner));
  }
  // The others take a result, and may take a condition before it.
  const chosen = where(rounds, bodies.at(-2), inner);
  if (node.name === 'transformMapEntry') {
    return mergeMaps(chosen, compileAs(['map'], bodies.at(-1)!, inner));
  }
  const result = scope.compile(bodies.at(-1)!, inner);
  return node.name === 'transformMap' ? toMap(chosen, result) : toList(chosen, result);
}

const nodesIn = (node: Node): number =>
  childrenOf(node).reduce((sum, child) => sum + nodesIn(child), 1);

/** One variable is a list's element or a map's key. Two are the index or key, and the value. */
function roundsOver(range: Program['run'], slot: number, isPair: boolean, weight: number): Rounds {
  return (evaluation, visit) => {
    const { locals, budget } = evaluation;
    const collection = range(evaluation);
    const map = isMap(collection) ? collection : undefined;
    const items = map ? keysOf(map, budget) : collection;
    if (!isList(items)) throw failure(`a loop needs a list or a map, not ${typeOf(collection)}`);
    for (let index = 0; index < items.length; index++) {
      budget.spend(weight);
      const item = items[index]!;
      const first = isPair && !map ? index : item;
      locals[slot] = first;
      if (isPair) locals[slot + 1] = map ? entryOf(map, item)! : item;
      if (visit(first)) return true;
    }
    return false;
  };
}

/** Only the rounds in which a condition holds. */
function where(rounds: Rounds, node: Node | undefined, scope: Scope): Rounds {
  if (!node) return rounds;
  const condition = compileCondition(node, scope);
  return (evaluation, visit) =>
    rounds(evaluation, (first) => truthOf(condition(evaluation)) && visit(first));
}

/** `all` and `exists`. One round that gives the deciding value outweighs any that fail. */
function search(rounds: Rounds, condition: Program['run'], deciding: boolean): Program {
  return {
    type: BOOL,
    run: (evaluation) => {
      let firstFailure: InputError | undefined;
      const isDecided = rounds(evaluation, () => {
        const result = attempt(condition, evaluation);
        if (typeof result !== 'boolean') firstFailure ??= result;
        return result === deciding;
      });
      if (isDecided) return deciding;
      if (firstFailure) throw firstFailure;
      return !deciding;
    },
  };
}

function existsOne(rounds: Rounds, condition: Program['run']): Program {
  return {
    type: BOOL,
    run: (evaluation) => {
      let count = 0;
      rounds(evaluation, () => {
        if (truthOf(condition(evaluation))) count++;
      });
      return count === 1;
    },
  };
}

function toList(rounds: Rounds, result: Program): Program {
  return {
    type: listOf(result.type),
    run: (evaluation) => {
      const list: Value[] = [];
      rounds(evaluation, () => {
        list.push(result.run(evaluation));
      });
      return list;
    },
  };
}

function sortBy(rounds: Rounds, key: Program): Program {
  return {
    type: listOf(DYN),
    run: (evaluation) => {
      const elements: Value[] = [];
      const keys: Value[] = [];
      rounds(evaluation, (element) => {
        elements.push(element);
        keys.push(key.run(evaluation));
      });
      return sortByKeys(elements, keys, evaluation.budget);
    },
  };
}

function toMap(rounds: Rounds, result: Program): Program {
  return {
    type: mapOf(DYN),
    run: (evaluation) => {
      const map = new BuiltMap();
      rounds(evaluation, (key) => map.set(key, result.run(evaluation)));
      return map;
    },
  };
}

function mergeMaps(rounds: Rounds, result: Program): Program {
  return {
    type: mapOf(DYN),
    run: (evaluation) => {
      const map = new BuiltMap();
      rounds(evaluation, () => {
        const entries = result.run(evaluation);
        if (!isMap(entries)) throw failure(`expected map, not ${typeOf(entries)}`);
        for (const key of keysOf(entries, evaluation.budget)) {
          if (map.get(key) !== undefined) throw failure('transformMapEntry gives a key twice');
          map.set(key, entryOf(entries, key)!);
        }
      });
      return map;
    },
  };
}
