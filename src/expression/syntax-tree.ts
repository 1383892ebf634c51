import { Environment, type ASTNode } from '@marcbachmann/cel-js';

const parser = new Environment({ enableOptionalTypes: true, unlistedVariablesAreDyn: true });

/** Stands for the `?` of `[?x]` and `{?key: x}`, which the library cannot parse, as the condition of a ternary. */
export const OPTIONAL_ENTRY = '_optional_entry';
const STRING_OR_MARK =
  /\b[rR](?:"""[^]*?"""|'''[^]*?'''|"[^"\n]*"|'[^'\n]*')|"""[^]*?"""|'''[^]*?'''|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|\/\/.*|(?:[{,]|(?<=(?:^|[^\w\s)\]}'"]|\bin)\s*)\[)\s*\?/g;

export function parseExpression(source: string): ASTNode {
  const marked = source.replace(STRING_OR_MARK, (token) =>
    /^[{,[]/.test(token) ? `${token.slice(0, -1)}${OPTIONAL_ENTRY} ? 0 : ` : token,
  );
  return parser.parse(marked).ast;
}

export function childrenOf(node: ASTNode): ASTNode[] {
  if (node.op === 'value' || node.op === 'id') return [];
  return [node.args].flat(3).filter((part): part is ASTNode => typeof part === 'object');
}

const MACROS: Record<string, readonly number[]> = {
  // For each number of arguments from two up, how many of them name variables.
  all: [1, 2],
  exists: [1, 2],
  exists_one: [1, 2],
  existsOne: [1, 2],
  filter: [1],
  map: [1, 1],
  sortBy: [1],
  optMap: [1],
  optFlatMap: [1],
  transformList: [0, 2, 2],
  transformMap: [0, 2, 2],
  transformMapEntry: [0, 2, 2],
  bind: [0, 1],
};

/** The variables that a call binds, if it is a macro such as `list.all(x, …)`. */
export function variablesBoundBy(node: ASTNode): string[] {
  if (node.op !== 'rcall' || !Object.hasOwn(MACROS, node.args[0])) return [];
  const [name, , args] = node.args;
  const names = args.slice(0, MACROS[name]![args.length - 2] ?? 0);
  return names.every((each) => each.op === 'id') ? names.map((each) => each.args) : [];
}

/** Functions called as `sets.contains(a, b)`. */
const FUNCTION_GROUPS = [
  'base64',
  'ip',
  'jsonpatch',
  'lists',
  'math',
  'sets',
  'strings',
  'optional',
  'cel',
];
const TYPE_NAMES = [
  'bool',
  'bytes',
  'double',
  'int',
  'list',
  'map',
  'null_type',
  'string',
  'type',
  'uint',
  'google',
];

/** The group of a call such as `sets.contains(a, b)`. */
export function functionGroupOf(node: ASTNode, bound: readonly string[]): string | undefined {
  const receiver = node.op === 'rcall' ? node.args[1] : undefined;
  const name = receiver?.op === 'id' ? receiver.args : '';
  return FUNCTION_GROUPS.includes(name) && !bound.includes(name) ? name : undefined;
}

/** A variable that an expression reads from outside, and the field that it takes of it. */
export interface Reference {
  readonly name: string;
  readonly field?: string;
}

export function referencesIn(node: ASTNode, bound: readonly string[] = []): Reference[] {
  if (node.op === 'id') {
    return [...bound, ...TYPE_NAMES, OPTIONAL_ENTRY].includes(node.args)
      ? []
      : [{ name: node.args }];
  }
  if ((node.op === '.' || node.op === '.?') && node.args[0].op === 'id') {
    return referencesIn(node.args[0], bound).map(({ name }) => ({ name, field: node.args[1] }));
  }
  if (node.op !== 'rcall') return childrenOf(node).flatMap((child) => referencesIn(child, bound));
  const inner = [...bound, ...variablesBoundBy(node)];
  const receiver = functionGroupOf(node, bound) ? [] : referencesIn(node.args[1], bound);
  return [...receiver, ...node.args[2].flatMap((argument) => referencesIn(argument, inner))];
}

/** The regular expressions that are written out in an expression. */
export function patternsIn(node: ASTNode): string[] {
  const isCall = node.op === 'call' || node.op === 'rcall';
  const takesPattern = isCall && ['matches', 'find', 'findAll'].includes(node.args[0]);
  const pattern = takesPattern ? childrenOf(node)[1] : undefined;
  const own = pattern?.op === 'value' && typeof pattern.args === 'string' ? [pattern.args] : [];
  return [...own, ...childrenOf(node).flatMap(patternsIn)];
}
