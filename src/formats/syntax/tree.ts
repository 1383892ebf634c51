// YAML's syntax: where each key and value of a text lies, and how it is written. What it means is
// left to ../yaml-values.ts. Two parsers build this tree. fast-parser.ts knows the YAML that nearly
// all manifests are written in, and gives up on anything else. full-parser.ts, which stands on the
// `yaml` library, then takes that document, and is the only one that reports mistakes.
import type { Json } from '../../document/json.ts';

interface NodeBase {
  /** After its anchor and its tag. */
  start: number;
  /** Just after its last character. An empty scalar ends where it starts. */
  end: number;
  anchor: string | undefined;
  tag: string | undefined;
  /** What it means. Null until `readValue` has filled it in. */
  value: Json;
}

export type ScalarStyle = 'plain' | '"' | "'" | '|' | '>';

export interface ScalarNode extends NodeBase {
  readonly kind: 'scalar';
  readonly style: ScalarStyle;
  /** Without its quotes, escapes and indentation. */
  text: string;
}

export interface AliasNode extends NodeBase {
  readonly kind: 'alias';
  readonly name: string;
  /** The node with that anchor, which `readValue` finds. */
  target?: Node;
}

export interface Collection extends NodeBase {
  readonly kind: 'map' | 'list';
  /** Whether it is written between brackets, as opposed to one entry a line. */
  readonly flow: boolean;
  readonly entries: Entry[];
}

export type Node = ScalarNode | AliasNode | Collection;

/** One entry of a map, or one element of a list. */
export interface Entry {
  readonly key: Node | undefined;
  /** Null for a key that has no colon. */
  readonly node: Node | null;
  /** At its key or its dash. */
  readonly start: number;
  /** Just after its colon or its dash. */
  readonly open: number;
  /** Just after its value. */
  readonly end: number;
  /** Set by `readValue` if the key is repeated, and another entry counts. */
  isOverridden?: boolean;
}

/** One document of a text. */
export interface Tree {
  readonly root: Node;
  /** At its `---`, or else at the start of its first line. */
  readonly start: number;
  readonly end: number;
  readonly errors: readonly { readonly offset: number; readonly message: string }[];
}

/** Is called now and then during long work. It may throw, which ends that work. */
export type Checkpoint = () => void;

/** A scalar with no anchor and no tag. */
export function scalarNode(
  style: ScalarStyle,
  text: string,
  start: number,
  end: number,
): ScalarNode {
  return {
    kind: 'scalar',
    start,
    end,
    anchor: undefined,
    tag: undefined,
    value: null,
    style,
    text,
  };
}

/** An alias whose anchor has not been looked up yet. */
export function aliasNode(name: string, start: number, end: number): AliasNode {
  return { kind: 'alias', start, end, anchor: undefined, tag: undefined, value: null, name };
}

/** A map or a list with no anchor and no tag. */
export function collectionNode(
  kind: Collection['kind'],
  flow: boolean,
  entries: Entry[],
  start: number,
  end: number,
): Collection {
  return { kind, start, end, anchor: undefined, tag: undefined, value: null, flow, entries };
}

/** Whether a node is a map or a list. */
export const isCollection = (node: Node | null | undefined): node is Collection =>
  node?.kind === 'map' || node?.kind === 'list';

/** Whether a node is a `|` or `>` block. */
export const isBlockScalar = (node: Node | null): boolean =>
  node?.kind === 'scalar' && (node.style === '|' || node.style === '>');

/** Whether a key is `<<`, which merges other maps into its own. */
export const isMergeKey = (key: Node | undefined): boolean =>
  key?.kind === 'scalar' && key.text === '<<' && key.style === 'plain';

/** The entry with a key as it is spelt, or the element at a position. An alias is followed. */
export function entryIn(node: Node | null | undefined, step: string | number): Entry | undefined {
  const collection = node?.kind === 'alias' ? node.target : node;
  if (!isCollection(collection)) return undefined;
  if (collection.kind === 'list') {
    return typeof step === 'number' ? collection.entries[step] : undefined;
  }
  return collection.entries.find(
    ({ key, isOverridden }) => key?.kind === 'scalar' && key.text === step && !isOverridden,
  );
}

/** Calls `visit` for a node and for every key and value inside it, in the order of the text. */
export function visitNodes(node: Node | null | undefined, visit: (node: Node) => void): void {
  if (!node) return;
  visit(node);
  if (!isCollection(node)) return;
  for (const entry of node.entries) {
    visitNodes(entry.key, visit);
    visitNodes(entry.node, visit);
  }
}
