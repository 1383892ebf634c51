import { isUtf8 } from 'node:buffer';
import type { Problem } from '../document/errors.ts';
import { describeType, isList, isMap, MAX_DEPTH, putField } from '../document/json.ts';
import type { Json, JsonMap } from '../document/json.ts';
import { mistakeInPlainScalar } from './common-mistakes.ts';
import type { Source } from './source.ts';
import { TOO_DEEP } from './syntax/full-parser.ts';
import { isBlockScalar, isMergeKey } from './syntax/tree.ts';
import type { AliasNode, Checkpoint, Collection, Entry, Node, ScalarNode } from './syntax/tree.ts';
import { readPlainScalar, type Dialect } from './yaml-scalars.ts';

/** What aliases may add to a document: more than etcd stores, and far less than a bomb. */
const MAX_ALIASED_SIZE = 3_000_000;
/** A size counts characters, and this many for each node. */
const NODE_SIZE = 8;

const SCALAR_TAGS = ['int', 'float', 'bool', 'null'];

export interface ReadOptions {
  /** Lets a key be repeated, with a warning, and says which of its entries counts. */
  readonly repeatedKeys?: 'first' | 'last';
  /** As in kustomize, a `|` block that ends a text with no final line break gains none. */
  readonly noImpliedLineBreak?: boolean;
  readonly checkpoint?: Checkpoint;
}

/** What a document's syntax means. */
export interface Reading {
  readonly value: Json;
  readonly problems: readonly Problem[];
  readonly warnings: readonly Problem[];
  readonly hasAnchors: boolean;
}

/** Turns syntax into data, resolving scalars, aliases and `<<`. Each node is given its `value`. */
export function readValue(
  root: Node,
  source: Source,
  dialect: Dialect,
  options: ReadOptions,
): Reading {
  const reader = new ValueReader(source, dialect, options);
  const value = reader.read(root, 0);
  const { problems, warnings, anchors } = reader;
  return { value, problems, warnings, hasAnchors: anchors.size > 0 };
}

/** A node with an anchor, and what an alias to it adds to the document. */
interface Anchored {
  readonly node: Node;
  readonly size: number;
  readonly height: number;
}

class ValueReader {
  readonly problems: Problem[] = [];
  readonly warnings: Problem[] = [];
  readonly anchors = new Map<string, Anchored>();
  private size = 0;
  private aliasedSize = 0;
  /** The greatest depth within the node that is being read, with its aliases written out. */
  private deepest = 0;
  private hasStopped = false;

  constructor(
    private readonly source: Source,
    private readonly dialect: Dialect,
    private readonly options: ReadOptions,
  ) {}

  read(node: Node | null, depth: number, isKey = false): Json {
    if (node === null || this.hasStopped) return null;
    this.options.checkpoint?.();
    const { size, deepest } = this;
    this.deepest = depth;
    node.value = depth > MAX_DEPTH ? null : this.readContent(node, depth, isKey);
    if (this.deepest > MAX_DEPTH && !this.hasStopped) this.stop(node, TOO_DEEP);
    if (node.anchor) {
      this.anchors.set(node.anchor, { node, size: this.size - size, height: this.deepest - depth });
    }
    this.deepest = Math.max(this.deepest, deepest);
    return node.value;
  }

  private readContent(node: Node, depth: number, isKey: boolean): Json {
    this.size += NODE_SIZE;
    if (node.kind === 'scalar') return this.readScalar(node, isKey);
    if (node.kind === 'alias') return this.readAlias(node, depth);
    if (node.kind === 'map') return this.readMap(node, depth);
    return node.entries.map((entry) => this.read(entry.node, depth + 1));
  }

  private readAlias(node: AliasNode, depth: number): Json {
    const anchored = this.anchors.get(node.name);
    if (!anchored) {
      const message = `the alias *${node.name} has no complete anchor before it`;
      return this.report(node, `${message}; quote it if it is text`);
    }
    node.target = anchored.node;
    this.size += anchored.size;
    this.aliasedSize += anchored.size;
    this.deepest = depth + anchored.height;
    if (this.aliasedSize <= MAX_ALIASED_SIZE) return anchored.node.value;
    return this.stop(node, 'aliases expand this document too far');
  }

  private readScalar(node: ScalarNode, isKey: boolean): Json {
    const { text } = node;
    this.size += text.length;
    const tag = node.tag?.replace('tag:yaml.org,2002:', '');
    if (tag === 'binary') return this.readBinary(node);
    const isText = tag ? !SCALAR_TAGS.includes(tag) : node.style !== 'plain';
    if (isText) return this.dropsLineBreak(node) ? text.slice(0, -1) : text;
    const mistake = tag ? undefined : mistakeInPlainScalar(text, isKey);
    if (mistake) this.report(node, mistake);
    if (isKey && this.dialect === 'editor') return text;
    const value = readPlainScalar(text, this.dialect);
    if (tag && typeof value === 'string') {
      return this.report(node, `this value is not a valid !!${tag}`);
    }
    if (!Number.isNaN(value)) return value;
    return this.report(node, `${text} has no JSON form; quote it if it is text`);
  }

  private dropsLineBreak(node: ScalarNode): boolean {
    const { text } = this.source;
    if (!this.options.noImpliedLineBreak || node.end < text.length) return false;
    return isBlockScalar(node) && node.text.endsWith(`${text.at(-1)}\n`);
  }

  private readBinary(node: ScalarNode): Json {
    const bytes = Buffer.from(node.text, 'base64');
    if (isUtf8(bytes)) return bytes.toString();
    return this.report(node, 'these bytes have no JSON form; drop !!binary to keep them as base64');
  }

  private readMap({ entries }: Collection, depth: number): JsonMap {
    const map: Record<string, Json> = {};
    // Few maps have a key twice, by `<<` or by mistake, so only they pay for this.
    let written: Map<string, Entry> | undefined;
    for (const entry of entries) {
      const key = this.read(entry.key!, depth + 1, true);
      const value = this.read(entry.node, depth + 1);
      if (this.hasStopped) break;
      if (isMergeKey(entry.key)) {
        this.merge(map, value, entry.key!);
      } else if (typeof key === 'object') {
        this.report(entry.key!, `${describeType(key)} cannot be a key`);
      } else {
        const name = String(key);
        if (Object.hasOwn(map, name)) written ??= byKey(entries.slice(0, entries.indexOf(entry)));
        const earlier = written?.get(name);
        if (earlier && !this.overrides(entry, earlier, name)) continue;
        written?.set(name, entry);
        putField(map, name, value);
      }
    }
    return map;
  }

  private merge(map: Record<string, Json>, value: Json, key: Node): void {
    for (const merged of isList(value) ? value : [value]) {
      if (!isMap(merged)) {
        this.report(key, `"<<" takes a map or a list of maps, not ${describeType(merged)}`);
        continue;
      }
      for (const name of Object.keys(merged)) {
        if (!Object.hasOwn(map, name)) putField(map, name, merged[name]!);
      }
    }
  }

  /** Reports a repeated key, and tells whether its later entry counts. */
  private overrides(later: Entry, earlier: Entry, name: string): boolean {
    const kept = this.options.repeatedKeys;
    if (!kept) {
      this.report(later.key!, `duplicate key "${name}"`);
      return false;
    }
    const lost = kept === 'last' ? earlier : later;
    lost.isOverridden = true;
    const message = `"${name}" is repeated, and only the ${kept} counts`;
    this.warnings.push(this.source.problem(lost.key!.start, message));
    return kept === 'last';
  }

  private report(node: Node, message: string): null {
    this.problems.push(this.source.problem(node.start, message));
    return null;
  }

  private stop(node: Node, message: string): null {
    this.hasStopped = true;
    return this.report(node, message);
  }
}

/** Entries whose keys have been read, without those of `<<`. */
function byKey(entries: readonly Entry[]): Map<string, Entry> {
  const own = entries.filter(({ key }) => !isMergeKey(key));
  return new Map(own.map((entry) => [keyOf(entry), entry]));
}

/** The name of an entry whose key has been read without a mistake. */
export const keyOf = ({ key }: Entry): string => `${key!.value as string}`;
