// Checks a syntax tree's types and turns it into closures, in one walk.
import { compileCall, compileOverloads } from './calls.ts';
import { equals, indexIn } from './compare.ts';
import { compileIndex, compileSelect } from './fields.ts';
import { contentOf } from './functions/lists.ts';
import { compileCondition, compileMacro } from './macros.ts';
import {
  attempt,
  constant,
  truthOf,
  type Evaluation,
  type Program,
  type Scope,
} from './program.ts';
import { dottedName, mistakeAt, type Element, type Node, type NodeOf } from './syntax/tree.ts';
import { Timestamp } from './time.ts';
import {
  BOOL,
  commonType,
  commonTypeOf,
  DYN,
  formatType,
  listOf,
  mapOf,
  mayBe,
  TYPE_NAMES,
  type Type,
} from './types.ts';
import {
  BuiltMap,
  entryOf,
  failure,
  isList,
  isMap,
  typeOf,
  TypeValue,
  type Value,
} from './values.ts';

/** Compiles a node. It throws for a mistake that no object could make right. */
export function compile(node: Node, scope: Scope): Program {
  switch (node.kind) {
    case 'literal':
      return constant(node.value);
    case 'name':
      return compileLocal(node, scope) ?? compileTypeName(node) ?? compileVariable(node);
    case 'select':
      return compileQualifiedType(node, scope) ?? compileSelect(node, scope);
    case 'index':
      return compileIndex(node, scope);
    case 'call':
      return compileMacro(node, scope) ?? compileCall(node, scope);
    case 'unary':
      return compileOverloads(node, node.operator, [compile(node.operand, scope)], scope);
    case 'binary':
      return compileBinary(node, scope);
    case 'conditional':
      return compileConditional(node, scope);
    case 'list':
      return compileList(node, scope);
    case 'map':
      return compileMap(node, scope);
    case 'object':
      throw mistakeAt(scope.source, node, `write a map, {"key": …}, in place of ${node.type}{…}`);
  }
}

function compileLocal({ name }: NodeOf<'name'>, { locals }: Scope): Program | undefined {
  const slot = locals.findLastIndex((local) => local.name === name);
  if (slot < 0) return undefined;
  return { type: locals[slot]!.type, run: (evaluation) => evaluation.locals[slot]! };
}

function compileTypeName(node: Node): Program | undefined {
  const name = dottedName(node);
  return name && TYPE_NAMES.has(name) ? constant(new TypeValue(name)) : undefined;
}

/** A name such as `net.IP`, unless a macro has a variable `net`. */
function compileQualifiedType(node: Node, { locals }: Scope): Program | undefined {
  const program = compileTypeName(node);
  const isHidden = program && locals.some(({ name }) => dottedName(node)!.startsWith(`${name}.`));
  return isHidden ? undefined : program;
}

function compileVariable({ name }: NodeOf<'name'>): Program {
  return {
    type: DYN,
    run: (evaluation) => {
      const value = evaluation.variables(name);
      if (value === undefined) throw failure(`unknown name "${name}"`);
      return value instanceof Date ? Timestamp.of(value) : value;
    },
  };
}

function compileBinary(node: NodeOf<'binary'>, scope: Scope): Program {
  const { operator } = node;
  if (operator === '&&' || operator === '||') return compileLogic(node, scope);
  const left = compile(node.left, scope);
  const right = compile(node.right, scope);
  const require = (holds: unknown): void => {
    if (holds) return;
    const operation = `${formatType(left.type)} ${operator} ${formatType(right.type)}`;
    throw mistakeAt(scope.source, node, `no such overload: ${operation}`);
  };

  if (operator === '==' || operator === '!=') {
    require(commonType(left.type, right.type));
    return compileEquality(left.run, right.run, operator === '==');
  }
  if (operator === 'in') {
    const isInList = mayBe(right.type, 'list') && commonType(left.type, right.type.element ?? DYN);
    require(isInList || right.type.name === 'map');
    return compileMembership(left.run, right.run);
  }
  const program = compileOverloads(node, operator, [left, right], scope);
  if (program.type.name !== 'list') return program;
  const joined = commonType(left.type, right.type);
  require(joined);
  return { type: listOf(joined!.element ?? DYN), run: program.run };
}

function compileEquality(left: Program['run'], right: Program['run'], wanted: boolean): Program {
  return {
    type: BOOL,
    run: (evaluation) => equals(left(evaluation), right(evaluation), evaluation.budget) === wanted,
  };
}

function compileMembership(left: Program['run'], right: Program['run']): Program {
  return {
    type: BOOL,
    run: (evaluation) => {
      const value = left(evaluation);
      const collection = right(evaluation);
      if (isList(collection)) return indexIn(collection, value, evaluation.budget) >= 0;
      if (isMap(collection)) return entryOf(collection, value) !== undefined;
      throw failure(`no such overload: ${typeOf(value)} in ${typeOf(collection)}`);
    },
  };
}

/** Either side may decide, even where the other fails. */
function compileLogic(node: NodeOf<'binary'>, scope: Scope): Program {
  const left = compileCondition(node.left, scope);
  const right = compileCondition(node.right, scope);
  const deciding = node.operator === '||';
  return {
    type: BOOL,
    run: (evaluation) => {
      const first = attempt(left, evaluation);
      if (first === deciding) return deciding;
      if (typeof first === 'boolean') return truthOf(right(evaluation));
      if (attempt(right, evaluation) === deciding) return deciding;
      throw first;
    },
  };
}

function compileConditional(node: NodeOf<'conditional'>, scope: Scope): Program {
  const condition = compileCondition(node.condition, scope);
  const then = compile(node.then, scope);
  const otherwise = compile(node.otherwise, scope);
  const type = commonType(then.type, otherwise.type);
  if (!type) {
    const types = `${formatType(then.type)} and ${formatType(otherwise.type)}`;
    throw mistakeAt(scope.source, node, `the two branches must have one type, not ${types}`);
  }
  return {
    type,
    run: (evaluation) => (truthOf(condition(evaluation)) ? then : otherwise).run(evaluation),
  };
}

/** A compiled element of a list or map literal. It gives undefined if it is to be left out. */
interface ElementProgram extends Omit<Program, 'run'> {
  readonly run: (evaluation: Evaluation) => Value | undefined;
}

function compileElement({ value, optional }: Element, scope: Scope): ElementProgram {
  const program = compile(value, scope);
  if (!optional) return program;
  return { type: DYN, run: (evaluation) => contentOf(program.run(evaluation)) };
}

const typesOf = (programs: readonly { type: Type }[]): Type[] => programs.map(({ type }) => type);

/** Unlike in Kubernetes, the elements may be of different types, as they may in an object. */
function compileList(node: NodeOf<'list'>, scope: Scope): Program {
  const elements = node.elements.map((element) => compileElement(element, scope));
  const type = listOf(commonTypeOf(typesOf(elements)) ?? DYN);
  const constants = elements.map((element) => element.constant);
  if (constants.every((value) => value !== undefined)) return constant(constants, type);
  return {
    type,
    run: (evaluation) => {
      const list: Value[] = [];
      for (const element of elements) {
        const value = element.run(evaluation);
        if (value !== undefined) list.push(value);
      }
      return list;
    },
  };
}

function compileMap(node: NodeOf<'map'>, scope: Scope): Program {
  const keys = node.entries.map(({ key }) => compile(key, scope));
  const values = node.entries.map((entry) => compileElement(entry, scope));
  // CEL forbids a repeated key, and a double as a key. Kubernetes lets them pass, so graft does
  // too, but not in a literal of mixed types, which only graft has.
  const isMixed = !commonTypeOf(typesOf(keys)) || !commonTypeOf(typesOf(values));
  return {
    type: mapOf(DYN),
    run: (evaluation) => {
      const map = new BuiltMap();
      for (let index = 0; index < keys.length; index++) {
        const key = keys[index]!.run(evaluation);
        const value = values[index]!.run(evaluation);
        if (value === undefined) continue;
        if (isMixed && typeOf(key) === 'double') throw failure('a double cannot be a key');
        if (isMixed && map.get(key) !== undefined) throw failure('the map has a key twice');
        map.set(key, value);
      }
      return map;
    },
  };
}
