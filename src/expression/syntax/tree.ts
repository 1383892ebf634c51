import { InputError } from '../../document/errors.ts';
import type { Value } from '../values.ts';

/** A part of an expression's source, as offsets into it. A node's own parentheses lie outside. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** An element of a list. With `optional`, as in `[?x]`, it is left out when it is empty. */
export interface Element {
  readonly value: Node;
  readonly optional: boolean;
}

/** An entry of a map literal. */
export interface Entry extends Element {
  readonly key: Node;
}

/** A field of a typed literal such as `Object{spec: …}`. */
export interface Field extends Element {
  readonly name: string;
}

/** What each kind of node holds. Macros, and functions such as `sets.contains`, are plain calls. */
interface Parts {
  literal: { value: Value };
  name: { name: string };
  select: { target: Node; field: string; optional: boolean };
  index: { target: Node; index: Node; optional: boolean };
  call: { name: string; target: Node | undefined; args: readonly Node[] };
  unary: { operator: string; operand: Node };
  binary: { operator: string; left: Node; right: Node };
  conditional: { condition: Node; then: Node; otherwise: Node };
  list: { elements: readonly Element[] };
  map: { entries: readonly Entry[] };
  object: { type: string; fields: readonly Field[] };
}

/** A node of one kind. */
export type NodeOf<Kind extends keyof Parts> = { readonly kind: Kind } & Readonly<Parts[Kind]> &
  Span;

/** A node of an expression's syntax tree. */
export type Node = { [Kind in keyof Parts]: NodeOf<Kind> }[keyof Parts];

/** The nodes right below a node, in the order of the source. */
export function childrenOf(node: Node): readonly Node[] {
  switch (node.kind) {
    case 'literal':
    case 'name':
      return [];
    case 'select':
      return [node.target];
    case 'index':
      return [node.target, node.index];
    case 'call':
      return node.target ? [node.target, ...node.args] : node.args;
    case 'unary':
      return [node.operand];
    case 'binary':
      return [node.left, node.right];
    case 'conditional':
      return [node.condition, node.then, node.otherwise];
    case 'list':
      return node.elements.map(({ value }) => value);
    case 'map':
      return node.entries.flatMap(({ key, value }) => [key, value]);
    case 'object':
      return node.fields.map(({ value }) => value);
  }
}

/** The text of a chain of names, such as `net.IP`; undefined for any other node. */
export function dottedName(node: Node): string | undefined {
  if (node.kind === 'name') return node.name;
  if (node.kind !== 'select' || node.optional) return undefined;
  const head = dottedName(node.target);
  return head && `${head}.${node.field}`;
}

/** A key that was written after a dot, though CEL reads its `-` or `/` as arithmetic. */
const KEY_AFTER_DOT =
  /(?<=(?:labels|annotations)\.\??)\w[\w.-]*\/[\w-]+|(?<=\.\??)[A-Za-z_]\w*(?:-\w+)+/g;

/** The end of a message about a part of the source, if a key such as `.cost-center` is there. */
export function suggestBrackets(source: string, { start, end }: Span): string {
  for (const { 0: key, index } of source.matchAll(KEY_AFTER_DOT)) {
    if (index < end && index + key.length > start) {
      return `; for a key with "-" or "/" in it, write ["${key}"]`;
    }
  }
  return '';
}

/** The error for a mistake in an expression's source. */
export function mistakeAt(source: string, span: Span, message: string): InputError {
  const lines = source.slice(0, span.start).split('\n');
  const line = source.trimEnd().includes('\n') ? `line ${lines.length}, ` : '';
  const place = `${line}column ${lines.at(-1)!.length + 1} of the expression`;
  return new InputError(`invalid CEL: ${message}${suggestBrackets(source, span)} (${place})`);
}
