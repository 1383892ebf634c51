// Writes CEL. Text from a policy enters only through `quote`, so it stays text.
import { isList, isMap, type Json } from '../document/json.ts';
import { referencesOf } from '../expression/expression.ts';
import { parse } from '../expression/syntax/parse.ts';
import type { Node } from '../expression/syntax/tree.ts';

/** The source of an expression, on one line. */
export type Cel = string;

const RESERVED = new Set(
  (
    'true false null in as break const continue else for function if import let loop package ' +
    'namespace return var void while'
  ).split(' '),
);

/** From the loosest to the tightest. A ternary is looser still; the rest binds more tightly. */
const OPERATORS = [
  ['||'],
  ['&&'],
  ['==', '!=', '<', '<=', '>', '>=', 'in'],
  ['+', '-'],
  ['*', '/', '%'],
];
const UNARY = OPERATORS.length;
const MEMBER = UNARY + 1;

const levelOf = (operator: string): number =>
  OPERATORS.findIndex((level) => level.includes(operator));

function precedenceOf(node: Node): number {
  if (node.kind === 'conditional') return -1;
  if (node.kind === 'binary') return levelOf(node.operator);
  return node.kind === 'unary' ? UNARY : MEMBER;
}

/** An expression, in parentheses if it binds more loosely than its place needs. */
const operand = (cel: Cel, least: number): Cel =>
  precedenceOf(parse(cel)) < least ? `(${cel})` : cel;

/** A string literal. */
export function quote(text: string): Cel {
  if (text.includes('\\') && !/['\p{C}\p{Zl}\p{Zp}]|\\$/u.test(text)) return `r'${text}'`;
  const escaped = JSON.stringify(text).slice(1, -1);
  return `'${escaped.replace(/\\.|'/g, (part) => ({ '\\"': '"', "'": "\\'" })[part] ?? part)}'`;
}

/** Data as an expression. */
export function literal(value: Json): Cel {
  if (typeof value === 'string') return quote(value);
  if (isList(value)) return `[${value.map(literal).join(', ')}]`;
  if (!isMap(value)) return String(value);
  return mapOf(Object.entries(value).map(([key, each]) => [quote(key), literal(each)]));
}

/** A map literal. */
export const mapOf = (entries: readonly (readonly [Cel, Cel])[]): Cel =>
  `{${entries.map(([key, value]) => `${key}: ${value}`).join(', ')}}`;

/** `left + right`, or any other operator. */
export function binary(left: Cel, operator: string, right: Cel): Cel {
  const level = levelOf(operator);
  const isComparison = level === levelOf('==');
  const first = operand(left, isComparison ? level + 1 : level);
  const isLogical = level <= levelOf('&&');
  return `${first} ${operator} ${operand(right, isLogical ? level : level + 1)}`;
}

function logical(operator: string, neutral: Cel, conditions: readonly Cel[]): Cel {
  if (conditions.includes(not(neutral))) return not(neutral);
  const [first = neutral, ...rest] = new Set(conditions.filter((each) => each !== neutral));
  return rest.reduce((left, right) => binary(left, operator, right), first);
}

/** All of the conditions; `true` for none. */
export const and = (...conditions: Cel[]): Cel => logical('&&', 'true', conditions);

/** Any of the conditions; `false` for none. */
export const or = (...conditions: Cel[]): Cel => logical('||', 'false', conditions);

/** The opposite of a condition. */
export function not(condition: Cel): Cel {
  if (condition === 'true' || condition === 'false') return String(condition === 'false');
  const node = parse(condition);
  if (node.kind === 'unary' && node.operator === '!') return print(node.operand, condition);
  if (node.kind === 'binary' && ['==', '!='].includes(node.operator)) {
    return print({ ...node, operator: node.operator === '==' ? '!=' : '==' }, condition);
  }
  return `!${operand(condition, UNARY)}`;
}

/** `condition ? then : otherwise` */
export function ternary(condition: Cel, then: Cel, otherwise: Cel): Cel {
  if (condition === 'true' || then === otherwise) return then;
  if (condition === 'false') return otherwise;
  if (condition.startsWith('!(') && parse(condition).kind === 'unary') {
    return ternary(not(condition), otherwise, then);
  }
  return `${operand(condition, 0)} ? ${operand(then, 0)} : ${otherwise}`;
}

/** `target.name(…args)` */
export const call = (target: Cel, name: string, ...args: Cel[]): Cel =>
  `${operand(target, MEMBER)}.${name}(${args.join(', ')})`;

/** `target[key]`, or with the mark `?` an optional. */
export const index = (target: Cel, key: Cel, mark: '' | '?' = ''): Cel =>
  `${operand(target, MEMBER)}[${mark}${key}]`;

/** A map's entry, after a dot where the key allows it. */
export function select(target: Cel, key: string, mark: '' | '?' = ''): Cel {
  const isName = /^[A-Za-z_]\w*$/.test(key) && (key === 'namespace' || !RESERVED.has(key));
  return isName ? `${operand(target, MEMBER)}.${mark}${key}` : index(target, quote(key), mark);
}

/** Whether an optional has a value, as `has` where that says it. */
export function hasValue(optional: Cel): Cel {
  const node = parse(optional);
  const isOneStep = optional.indexOf('?') === optional.lastIndexOf('?');
  if (node.kind !== 'select' || !isOneStep) return call(optional, 'hasValue');
  return `has(${print({ ...node, optional: false }, optional)})`;
}

/** Text as a regex that matches it alone. */
export const escapeRegex = (text: string): string => text.replace(/[\\^$.|?*+()[\]{}]/g, '\\$&');

/** Whether a string fits a glob, in which `*` is any text and `?` any character. */
export function matchesGlob(text: Cel, glob: string): Cel {
  if (/^\*+$/.test(glob)) return 'true';
  if (glob === '?*') return binary(text, '!=', "''");
  const [, before, middle, after] = /^(\*?)([^*?]*)(\*?)$/s.exec(glob) ?? [];
  if (middle === undefined) {
    const regex = escapeRegex(glob).replaceAll('\\*', '.*').replaceAll('\\?', '.');
    return call(text, 'matches', quote(`(?s)^${regex}$`));
  }
  if (before) return call(text, after ? 'contains' : 'endsWith', quote(middle));
  return after ? call(text, 'startsWith', quote(middle)) : binary(text, '==', quote(middle));
}

/** Whether a string fits any of some globs. */
export function matchesAnyGlob(text: Cel, globs: readonly string[]): Cel {
  if (globs.length > 1 && !globs.some((glob) => /[*?]/.test(glob))) {
    return binary(text, 'in', literal(globs));
  }
  return or(...globs.map((glob) => matchesGlob(text, glob)));
}

/** Gives a node's new source, or undefined to keep the node and go on below it. */
export type Replace = (node: Node, printed: (part: Node) => Cel) => Cel | undefined;

/** A part of a source on one line, with typed literals such as `Object{…}` as plain maps. */
export function print(root: Node, source: string, replace?: Replace): Cel {
  const printed = (node: Node): Cel => replace?.(node, printed) ?? printNode(node, source, printed);
  return printed(root);
}

/** An expression with some of its nodes replaced. */
export const rewrite = (source: string, replace?: Replace): Cel =>
  print(parse(source), source, replace);

function printNode(node: Node, source: string, printed: (part: Node) => Cel): Cel {
  const mark = ({ optional }: { optional: boolean }): '' | '?' => (optional ? '?' : '');
  switch (node.kind) {
    case 'literal':
      return typeof node.value === 'string'
        ? quote(node.value)
        : source.slice(node.start, node.end);
    case 'name':
      return node.name;
    case 'select':
      return select(printed(node.target), node.field, mark(node));
    case 'index':
      return index(printed(node.target), printed(node.index), mark(node));
    case 'call': {
      const args = node.args.map(printed);
      if (node.target) return call(printed(node.target), node.name, ...args);
      return `${node.name}(${args.join(', ')})`;
    }
    case 'unary':
      return node.operator + operand(printed(node.operand), MEMBER);
    case 'binary':
      return binary(printed(node.left), node.operator, printed(node.right));
    case 'conditional':
      return ternary(printed(node.condition), printed(node.then), printed(node.otherwise));
    case 'list':
      return `[${node.elements.map((each) => mark(each) + printed(each.value)).join(', ')}]`;
    case 'map':
      return mapOf(
        node.entries.map((each) => [mark(each) + printed(each.key), printed(each.value)]),
      );
    case 'object':
      return mapOf(node.fields.map((each) => [mark(each) + quote(each.name), printed(each.value)]));
  }
}

/** Whether an expression reads a variable. */
export const mentions = (cel: Cel, name: string): boolean =>
  referencesOf(cel).some((each) => each.name === name);

/** An expression with another in the place of a variable. */
export const substitute = (cel: Cel, name: string, value: Cel): Cel =>
  rewrite(cel, (node) => (node.kind === 'name' && node.name === name ? value : undefined));

/** The operands of a chain such as `a + b + c`. Any other node is its own only operand. */
export function operandsOf(node: Node, operator: string): Node[] {
  if (node.kind !== 'binary' || node.operator !== operator) return [node];
  return [...operandsOf(node.left, operator), ...operandsOf(node.right, operator)];
}

/** The text of a string literal. */
export const textOf = (node: Node | undefined): string | undefined =>
  node?.kind === 'literal' && typeof node.value === 'string' ? node.value : undefined;

/** The value of a map literal's entry. */
export function entryOf(node: Node, key: string): Node | undefined {
  if (node.kind !== 'map') return undefined;
  return node.entries.find((entry) => textOf(entry.key) === key)?.value;
}
