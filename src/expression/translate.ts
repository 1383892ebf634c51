import type { ASTNode } from '@marcbachmann/cel-js';
import { childrenOf, functionGroupOf, OPTIONAL_ENTRY, variablesBoundBy } from './syntax-tree.ts';

/** Methods of the library that ours replace: its `matches` backtracks, `join` is not metered, and the rest go past ASCII. */
const REPLACED = new Set(['matches', 'join', 'lowerAscii', 'upperAscii']);
/** Kubernetes lets a field that is named like a keyword be written `__namespace__`. */
const ESCAPED_KEYWORD =
  /^__(as|break|const|continue|else|for|function|if|import|in|let|loop|namespace|package|return)__$/;
/** Methods that hand a value on without reading it. */
const FREE = new Set(['hasValue', 'value', 'or', 'orValue', 'first', 'last', 'dyn', 'type']);
const OPERATORS_THAT_READ = new Set(['+', '==', '!=', 'in', '<', '<=', '>', '>=']);

/**
 * Rewrites an expression in Kubernetes' CEL as one that the library runs: with the macros that it lacks expanded,
 * and with every loop and every operation on a whole value charged to the budget (see functions/plumbing.ts).
 */
export function translate(node: ASTNode, bound: readonly string[] = []): string {
  const text = (child: ASTNode): string => translate(child, bound);
  switch (node.op) {
    case 'value':
      return literal(node);
    case 'id':
      return node.args;
    case '.':
    case '.?':
      return `${text(node.args[0])}${node.op}${node.args[1].replace(ESCAPED_KEYWORD, '$1')}`;
    case '[]':
    case '[?]':
      return `${text(node.args[0])}${node.op.slice(0, -1)}${text(node.args[1])}]`;
    case '!_':
    case '-_':
      return `(${node.op[0]}${text(node.args)})`;
    case '?:':
      return `(${text(node.args[0])} ? ${branch(node.args[1], bound)} : ${branch(node.args[2], bound)})`;
    case 'list':
      if (!node.args.some(optionalPart)) return `[${node.args.map(text).join(', ')}]`;
      return `_present([${node.args.map((each) => asOptional(each, optionalPart(each), bound)).join(', ')}])`;
    case 'map': {
      const entries = node.args.map(([key, value]) => {
        const optionalKey = optionalPart(key);
        return `[dyn(${text(optionalKey ?? key)}), ${asOptional(value, optionalKey && value, bound)}]`;
      });
      return `_map([${entries.join(', ')}])`;
    }
    case 'call':
      return call(node.args[0], node.args[1], bound);
    case 'rcall':
      return methodCall(node, bound);
    default: {
      // Comparing with a literal takes no longer than the literal is long.
      const cheap =
        node.op !== '+' && node.op !== 'in' && node.args.some((operand) => operand.op === 'value');
      const metered = OPERATORS_THAT_READ.has(node.op) && !cheap;
      return `(${node.args.map((operand) => (metered ? paid(operand, bound) : text(operand))).join(` ${node.op} `)})`;
    }
  }
}

function literal(node: ASTNode): string {
  const { args: value } = node;
  if (typeof value === 'string') return JSON.stringify(value);
  if (value instanceof Uint8Array)
    return `b"${Buffer.from(value).toString('hex').replace(/../g, '\\x$&')}"`;
  return node.input.slice(node.start, node.end);
}

/** Kubernetes lets null stand beside any type. */
const branch = (node: ASTNode, bound: readonly string[]): string =>
  node.op === 'value' && node.args === null ? 'dyn(null)' : translate(node, bound);

const paid = (node: ASTNode, bound: readonly string[], meter = '_paid'): string =>
  node.op === 'value' ? literal(node) : `${meter}(${translate(node, bound)})`;

const meterFor = (name: string): string =>
  name === 'size' ? '_sized' : FREE.has(name) ? '' : '_paid';

const optionalPart = (node: ASTNode): ASTNode | undefined =>
  node.op === '?:' && node.args[0].args === OPTIONAL_ENTRY ? node.args[2] : undefined;

const asOptional = (
  node: ASTNode,
  optional: ASTNode | undefined,
  bound: readonly string[],
): string =>
  optional ? `dyn(${translate(optional, bound)})` : `dyn(optional.of(${translate(node, bound)}))`;

function call(name: string, args: readonly ASTNode[], bound: readonly string[]): string {
  const [first] = args;
  if (name === 'has' && first?.op === '.' && args.length === 1) {
    // The library's `has` takes only a chain of names.
    const [parent, key] = first.args;
    if (isNameChain(parent)) return `has(${translate(first, bound)})`;
    return `cel.bind(_parent, dyn(${translate(parent, bound)}), has(_parent.${key}))`;
  }
  if (name === 'int' && args.length === 1) return `int(_nonEmpty(${paid(first!, bound)}))`;
  return `${name}(${args.map((each) => paid(each, bound, meterFor(name))).join(', ')})`;
}

const isNameChain = (node: ASTNode): boolean =>
  node.op === 'id' || ((node.op === '.' || node.op === '.?') && isNameChain(node.args[0]));

function methodCall(node: ASTNode & { op: 'rcall' }, bound: readonly string[]): string {
  const [name, receiver, args] = node.args;
  const variables = variablesBoundBy(node);
  if (variables.length > 0) {
    const bodies = args
      .slice(variables.length)
      .map((body) => translate(body, [...bound, ...variables]));
    return macro(
      name,
      translate(receiver, bound),
      variables,
      bodies,
      weightOf(node) - weightOf(receiver),
    );
  }
  const group = functionGroupOf(node, bound);
  if (group && !(group === 'optional' && (name === 'of' || name === 'none'))) {
    return call(`_${group}_${name}`, args, bound);
  }
  const [target, ...rest] = [receiver, ...args].map((each) =>
    paid(each, bound, group ? '' : meterFor(name)),
  );
  return `${target}.${REPLACED.has(name) ? '_' : ''}${name}(${rest.join(', ')})`;
}

/** What it costs to run a node once. Converting a time to another zone takes hundreds of times what else does. */
function weightOf(node: ASTNode): number {
  const usesTimeZone =
    node.op === 'rcall' && /^get[A-Z]/.test(node.args[0]) && node.args[2].length === 1;
  return childrenOf(node).reduce((sum, child) => sum + weightOf(child), usesTimeZone ? 500 : 1);
}

function macro(
  name: string,
  receiver: string,
  [first, second]: string[],
  bodies: string[],
  weight: number,
): string {
  const body = bodies.join(', ');
  if (name === 'bind') return `${receiver}.bind(${first}, ${body})`;
  if (name === 'optMap' || name === 'optFlatMap') {
    const result = `cel.bind(${first}, _optional.value(), ${name === 'optMap' ? `optional.of(${body})` : body})`;
    return `cel.bind(_optional, ${receiver}, _optional.hasValue() ? ${result} : optional.none())`;
  }
  const loop = name === 'existsOne' ? 'exists_one' : name;
  const range = `_loop(${receiver}, ${weight})`;
  if (name === 'sortBy') return `_sortByKey(${range}.map(${first}, [dyn(${body}), dyn(${first})]))`;
  if (second === undefined) return `${range}.${loop}(${first}, ${body})`;

  const withBoth = (inner: string): string =>
    `cel.bind(${first}, _pair[0], cel.bind(${second}, _pair[1], ${inner}))`;
  if (!name.startsWith('transform')) return `_pairs(${range}).${loop}(_pair, ${withBoth(body)})`;
  const result =
    name === 'transformMap' ? `[${first}, dyn(optional.of(${bodies.at(-1)}))]` : bodies.at(-1)!;
  const results = `_pairs(${range}).map(_pair, ${[...bodies.slice(0, -1), result].map(withBoth).join(', ')})`;
  return name === 'transformList'
    ? results
    : `${name === 'transformMap' ? '_map' : '_union'}(${results})`;
}
