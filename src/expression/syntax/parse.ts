import { messageOf, type InputError } from '../../document/errors.ts';
import { double, int, uint, type Value } from '../values.ts';
import { tokenize, type Token } from './tokens.ts';
import { childrenOf, dottedName, mistakeAt, type Node } from './tree.ts';

/** These two limits keep the parser, and every walk of a tree, within the stack. */
const MAX_NESTING = 250;
const MAX_TREE_DEPTH = 1000;

/** The binary operators, from the loosest to the tightest. */
const LEVELS = [
  ['||'],
  ['&&'],
  ['==', '!=', '<', '<=', '>', '>=', 'in'],
  ['+', '-'],
  ['*', '/', '%'],
];
const PRECEDENCE = new Map(
  LEVELS.flatMap((operators, level) => operators.map((operator) => [operator, level] as const)),
);
const CONSTANTS = new Map<string, Value>([
  ['true', true],
  ['false', false],
  ['null', null],
]);
const RESERVED = new Set(
  `as break const continue else for function if import in let loop namespace package return var void
  while`.split(/\s+/),
);

/** Whether a word cannot name a variable. Kubernetes lets such a field be written `__word__`. */
export const isKeyword = (word: string): boolean => RESERVED.has(word) || CONSTANTS.has(word);

/** Parses CEL. Typed literals such as `Object{…}` parse too, though graft does not run them. */
export function parse(source: string): Node {
  const tree = new Parser(source).whole();
  if (isDeeperThan(tree, MAX_TREE_DEPTH)) {
    throw mistakeAt(source, tree, `more than ${MAX_TREE_DEPTH} operations are chained`);
  }
  return tree;
}

function isDeeperThan(node: Node, limit: number): boolean {
  // Each level takes a character at least.
  if (node.end - node.start <= limit) return false;
  return limit === 0 || childrenOf(node).some((child) => isDeeperThan(child, limit - 1));
}

/** Recursive descent, with one method for each rule of CEL's grammar. */
class Parser {
  readonly #tokens: Token[];
  #position = 0;
  #nesting = 0;

  constructor(private readonly source: string) {
    this.#tokens = tokenize(source);
  }

  whole(): Node {
    const tree = this.#expression();
    if (this.#next.kind !== 'end') throw this.#expected('an operator');
    return tree;
  }

  #expression(): Node {
    const { start } = this.#next;
    this.#nesting++;
    if (this.#nesting > MAX_NESTING) {
      throw mistakeAt(this.source, this.#next, `it is nested more than ${MAX_NESTING} levels deep`);
    }
    let node = this.#binary(0);
    if (this.#accept('?')) {
      const then = this.#expression();
      this.#expect(':');
      const otherwise = this.#expression();
      node = { kind: 'conditional', condition: node, then, otherwise, start, end: this.#end };
    }
    this.#nesting--;
    return node;
  }

  #binary(lowestLevel: number): Node {
    const { start } = this.#next;
    let left = this.#unary();
    for (;;) {
      const level = PRECEDENCE.get(this.#next.text);
      if (level === undefined || level < lowestLevel) return left;
      const operator = this.#take().text;
      const right = this.#binary(level + 1);
      left = { kind: 'binary', operator, left, right, start, end: this.#end };
    }
  }

  #unary(): Node {
    const operators: Token[] = [];
    while (this.#next.text === '!' || (this.#next.text === '-' && !this.#atNegativeNumber)) {
      operators.push(this.#take());
    }
    let operand = this.#member();
    for (const { text, start } of operators.reverse()) {
      operand = { kind: 'unary', operator: text, operand, start, end: this.#end };
    }
    return operand;
  }

  #member(): Node {
    const { start } = this.#next;
    let target = this.#primary();
    for (;;) {
      const type = this.#next.text === '{' ? dottedName(target) : undefined;
      if (type !== undefined) {
        target = this.#object(type, start);
      } else if (this.#accept('.')) {
        target = this.#afterDot(target, start);
      } else if (this.#accept('[')) {
        const optional = this.#accept('?');
        const index = this.#expression();
        this.#expect(']');
        target = { kind: 'index', target, index, optional, start, end: this.#end };
      } else {
        return target;
      }
    }
  }

  #afterDot(target: Node, start: number): Node {
    const optional = this.#accept('?');
    const name = this.#name();
    if (!optional && this.#accept('(')) return this.#call(name, target, start);
    return { kind: 'select', target, field: name, optional, start, end: this.#end };
  }

  #primary(): Node {
    const { kind, text, start } = this.#next;
    if (kind === 'number' || this.#atNegativeNumber) return this.#number();
    if (kind === 'quoted') return this.#literal(this.#take().value, start);
    if (CONSTANTS.has(text)) return this.#literal(CONSTANTS.get(this.#take().text)!, start);
    if (this.#accept('[')) return this.#list(start);
    if (this.#accept('{')) return this.#map(start);
    if (this.#accept('(')) {
      const inner = this.#expression();
      this.#expect(')');
      return inner;
    }
    if (RESERVED.has(text)) {
      throw mistakeAt(this.source, this.#next, `"${text}" is a reserved word`);
    }
    // A leading dot asks for the outermost scope of names, and there is no other.
    if (kind !== 'name' && !this.#accept('.')) throw this.#expected('a value');
    const name = this.#name();
    if (this.#accept('(')) return this.#call(name, undefined, start);
    return { kind: 'name', name, start, end: this.#end };
  }

  /** The sign is part of a number, since the least int has no positive counterpart. */
  get #atNegativeNumber(): boolean {
    return this.#next.text === '-' && this.#tokens[this.#position + 1]!.kind === 'number';
  }

  #number(): Node {
    const { start } = this.#next;
    const isNegative = this.#accept('-');
    const { text, end } = this.#take();
    try {
      return this.#literal(numberOf(text, isNegative), start);
    } catch (error) {
      throw mistakeAt(this.source, { start, end }, messageOf(error));
    }
  }

  #literal(value: Value, start: number): Node {
    return { kind: 'literal', value, start, end: this.#end };
  }

  #call(name: string, target: Node | undefined, start: number): Node {
    const args = this.#until(')', () => this.#expression());
    return { kind: 'call', name, target, args, start, end: this.#end };
  }

  #list(start: number): Node {
    const elements = this.#until(']', () => {
      const optional = this.#accept('?');
      return { value: this.#expression(), optional };
    });
    return { kind: 'list', elements, start, end: this.#end };
  }

  #map(start: number): Node {
    const entries = this.#until('}', () => {
      const optional = this.#accept('?');
      const key = this.#expression();
      this.#expect(':');
      return { key, value: this.#expression(), optional };
    });
    return { kind: 'map', entries, start, end: this.#end };
  }

  #object(type: string, start: number): Node {
    this.#expect('{');
    const fields = this.#until('}', () => {
      const optional = this.#accept('?');
      const name = this.#name();
      this.#expect(':');
      return { name, value: this.#expression(), optional };
    });
    return { kind: 'object', type, fields, start, end: this.#end };
  }

  /** Reads items with commas between them, and then the closing symbol. */
  #until<Item>(closing: string, readItem: () => Item): Item[] {
    const items: Item[] = [];
    while (this.#next.text !== closing) {
      items.push(readItem());
      if (!this.#accept(',')) break;
    }
    this.#expect(closing);
    return items;
  }

  #name(): string {
    if (this.#next.kind !== 'name') throw this.#expected('a name');
    return this.#take().text;
  }

  get #next(): Token {
    return this.#tokens[this.#position]!;
  }

  /** Where the token that was taken last ends. */
  get #end(): number {
    return this.#tokens[this.#position - 1]!.end;
  }

  #take(): Token {
    const token = this.#next;
    this.#position++;
    return token;
  }

  #accept(symbol: string): boolean {
    if (this.#next.text !== symbol) return false;
    this.#position++;
    return true;
  }

  #expect(symbol: string): void {
    if (!this.#accept(symbol)) throw this.#expected(`"${symbol}"`);
  }

  #expected(wanted: string): InputError {
    const found = this.#next.kind === 'end' ? 'the end' : this.#next.text;
    return mistakeAt(this.source, this.#next, `expected ${wanted}, but found ${found}`);
  }
}

function numberOf(text: string, isNegative: boolean): Value {
  const sign = isNegative ? -1n : 1n;
  if (/u$/i.test(text)) return uint(sign * BigInt(text.slice(0, -1)));
  if (/^(?:0x|\d+$)/i.test(text)) return int(sign * BigInt(text));
  const value = Number(sign) * Number(text);
  if (Number.isFinite(value)) return double(value);
  throw new RangeError('the number is too large for a double');
}
