// Reading a field or an element: `a.b`, `a[b]`, their optional forms, and `has(a.b)`.
import { field } from '../document/json.ts';
import { isNumber } from './compare.ts';
import type { Program, Scope } from './program.ts';
import { isKeyword } from './syntax/parse.ts';
import { mistakeAt, suggestBrackets, type NodeOf } from './syntax/tree.ts';
import { BOOL, DYN, formatType, mayBe, optionalOf, type Type } from './types.ts';
import {
  entryOf,
  failure,
  isJsonMap,
  isList,
  isMap,
  NONE,
  Optional,
  typeOf,
  type Value,
} from './values.ts';

/** What a map or a list holds under a key; undefined if it holds nothing, or is neither. */
function lookUp(target: Value, key: Value): Value | undefined {
  if (isMap(target)) return key === null ? undefined : entryOf(target, key);
  if (!isList(target)) return undefined;
  if (isNumber(key) && Number.isInteger(Number(key))) return target[Number(key)];
  throw failure(`a list has no key of type ${typeOf(key)}`);
}

/** Reading from an optional gives an optional, so one `?` covers the rest of a chain. */
function lookUpOptional(target: Value, key: Value): Optional {
  const container = target instanceof Optional ? target.value : target;
  const value = container === undefined ? undefined : lookUp(container, key);
  return value === undefined ? NONE : new Optional(value);
}

function read(target: Value, key: Value, advise: () => string): Value {
  if (target instanceof Optional) return lookUpOptional(target, key);
  const value = lookUp(target, key);
  if (value !== undefined) return value;
  const name = typeof key === 'string' || isNumber(key) ? String(key.valueOf()) : typeOf(key);
  if (isList(target)) throw failure(`index out of bounds: ${name}`);
  throw failure(`No such key: ${name}${advise()}`);
}

/** Kubernetes lets a field that is named like a keyword be written `__namespace__`. */
export function keyOf({ field: name }: NodeOf<'select'>): string {
  const inner = name.slice(2, -2);
  return name === `__${inner}__` && isKeyword(inner) ? inner : name;
}

function resultType(target: Type, isOptional: boolean): Type {
  return isOptional || target.name === 'optional_type' ? optionalOf(DYN) : (target.element ?? DYN);
}

const isScalar = ({ name }: Type): boolean =>
  ['string', 'int', 'double', 'bool', 'null_type'].includes(name);

/** `a.b` and `a.?b`. */
export function compileSelect(node: NodeOf<'select'>, scope: Scope): Program {
  const { type: ownerType, run: owner } = scope.compile(node.target, scope);
  if (isScalar(ownerType) || ownerType.name === 'list') {
    throw mistakeAt(scope.source, node, `${formatType(ownerType)} has no field "${node.field}"`);
  }
  const type = resultType(ownerType, node.optional);
  const key = keyOf(node);
  if (node.optional) return { type, run: (evaluation) => lookUpOptional(owner(evaluation), key) };
  const { source } = scope;
  const { end } = node;
  const advise = (): string =>
    '-/.'.includes(source[end] ?? ' ') ? suggestBrackets(source, { start: end - 1, end }) : '';
  return {
    type,
    run: (evaluation) => {
      const target = owner(evaluation);
      const value = isJsonMap(target) ? field(target, key) : undefined;
      return value === undefined ? read(target, key, advise) : value;
    },
  };
}

/** `has(a.b)`. */
export function compilePresence(node: NodeOf<'select'>, scope: Scope): Program {
  const owner = scope.compile(node.target, scope).run;
  const key = keyOf(node);
  return { type: BOOL, run: (evaluation) => lookUpOptional(owner(evaluation), key) !== NONE };
}

const noAdvice = (): string => '';

/** `a[b]` and `a[?b]`. */
export function compileIndex(node: NodeOf<'index'>, scope: Scope): Program {
  const target = scope.compile(node.target, scope);
  const index = scope.compile(node.index, scope);
  if (isScalar(target.type) || (target.type.name === 'list' && !mayBe(index.type, 'int'))) {
    const operation = `${formatType(target.type)}[${formatType(index.type)}]`;
    throw mistakeAt(scope.source, node, `no such overload: ${operation}`);
  }
  const get = node.optional ? lookUpOptional : read;
  return {
    type: resultType(target.type, node.optional),
    run: (evaluation) => get(target.run(evaluation), index.run(evaluation), noAdvice),
  };
}
