import { alignLists } from '../../document/align.ts';
import { asMap, equal, field, isList, isMap } from '../../document/json.ts';
import type { Json, JsonList, JsonMap } from '../../document/json.ts';
import { afterMarker } from '../offsets.ts';
import { isBlock } from '../print-yaml.ts';
import { isBlockScalar, isCollection, isMergeKey } from '../syntax/tree.ts';
import type { Checkpoint, Collection, Entry, Node } from '../syntax/tree.ts';
import { keyOf } from '../yaml-values.ts';
import type { YamlDocument } from '../yaml.ts';
import { BlockLayout } from './block.ts';
import { FlowLayout } from './flow.ts';
import type { Addition, Layout } from './layout.ts';
import { RootLayout } from './root.ts';
import type { Splice } from './splices.ts';
import { styleIn, type Style } from './style.ts';

/** What becomes of one entry of a collection. */
type Change =
  | { readonly type: 'keep'; readonly entry: Entry; readonly value: Json }
  | { readonly type: 'remove'; readonly entry: Entry }
  | ({ readonly type: 'add' } & Addition);

/** The splices that give a document another value and leave the rest of its text alone. */
export function spliceDocument(
  document: YamlDocument,
  value: Json,
  style: Style,
  checkpoint?: Checkpoint,
): Splice[] {
  const { root, start, source } = document;
  const open = afterMarker(source.text, start);
  const entry = { key: undefined, node: root, start, open, end: root.end };
  const splicer = new Splicer(source.text, document.hasAnchors, checkpoint);
  splicer.edit(entry, value, new RootLayout(source.text), style);
  return splicer.splices;
}

/** Walks a document's syntax beside the data that it should have. */
class Splicer {
  readonly splices: Splice[] = [];
  /** What each anchor will mean in the new text. An alias stays only where that is still right. */
  private readonly anchors = new Map<string, Json>();

  constructor(
    private readonly text: string,
    private readonly hasAnchors: boolean,
    private readonly checkpoint: Checkpoint | undefined,
  ) {}

  edit(entry: Entry, value: Json, layout: Layout, style: Style): void {
    this.checkpoint?.();
    const node = entry.node!;
    // What is unchanged may still hold an alias or a `|+` block that has to be written anew.
    if (!this.hasAnchors && style.literals && equal(node.value, value)) return;
    const isDone = isCollection(node)
      ? this.editEntries(node, value, style)
      : this.canStay(node, value, style);
    if (!isDone) this.splices.push(layout.replace(entry, value, propsFor(node, value), style));
    if (node.anchor) this.anchors.set(node.anchor, value);
  }

  private canStay(node: Node, value: Json, style: Style): boolean {
    // The blank lines after a `|+` block belong to it, so an edit nearby may change it.
    const keepsBlankLines =
      isBlockScalar(node) && /^.\d?\+/.test(this.text.slice(node.start, node.start + 3));
    return equal(this.meaningOf(node), value) && (style.literals || !keepsBlankLines);
  }

  /** False if the collection cannot become the value, and has to be replaced. */
  private editEntries(node: Collection, value: Json, outer: Style): boolean {
    const { text } = this;
    const { entries } = node;
    if (node.kind === 'list' ? !isList(value) : !isMap(value)) return false;
    if (!isBlock(value)) return entries.length === 0;
    if (entries.length === 0) return false;

    const changes = isList(value) ? listChanges(node, value) : this.mapChanges(entries, value);
    if (node.flow) {
      const kept = changes.filter(({ type }) => type === 'keep').length;
      // The map in `[a: b]` has no braces, and so no room for another entry.
      const isBarePair = node.kind === 'map' && text[node.start] !== '{';
      if (kept === 0 || (isBarePair && kept < changes.length)) return false;
    }
    const layout = node.flow ? new FlowLayout(text, node) : new BlockLayout(text, entries);
    this.makeChanges(changes, layout, styleIn(text, node, outer));
    return true;
  }

  private makeChanges(changes: readonly Change[], layout: Layout, style: Style): void {
    let previous: Entry | undefined;
    let removed: Entry[] = [];
    let added: Addition[] = [];
    const fillGap = (next: Entry | undefined): void => {
      if (removed.length + added.length === 0) return;
      for (const splice of layout.fill({ previous, next, removed, added }, style)) {
        this.splices.push(splice);
      }
      removed = [];
      added = [];
    };
    for (const change of changes) {
      if (change.type === 'add') added.push(change);
      else if (change.type === 'remove') removed.push(change.entry);
      else {
        const { entry, value } = change;
        fillGap(entry);
        previous = entry;
        if (entry.key?.anchor) this.anchors.set(entry.key.anchor, entry.key.value);
        if (entry.node) this.edit(entry, value, layout, style);
      }
    }
    fillGap(undefined);
  }

  private mapChanges(entries: readonly Entry[], map: JsonMap): Change[] {
    const changes: Change[] = [];
    const written = new Set<string>();
    let inherited: JsonMap = {};
    for (const entry of entries) {
      const isMerge = isMergeKey(entry.key);
      const value = isMerge ? this.mergedInto(map, entry.node!) : this.valueFor(entry, map);
      if (value === undefined) {
        changes.push({ type: 'remove', entry });
        continue;
      }
      changes.push({ type: 'keep', entry, value });
      if (!isMerge) written.add(keyOf(entry));
      else for (const source of sourcesOf(value)) inherited = { ...asMap(source), ...inherited };
    }
    for (const key of Object.keys(map)) {
      const value = map[key]!;
      const isThere = written.has(key) || equal(field(inherited, key), value);
      if (!isThere) changes.push({ type: 'add', key, value });
    }
    return changes;
  }

  /** What an entry of a map should hold; undefined if it cannot stay. */
  private valueFor(entry: Entry, map: JsonMap): Json | undefined {
    const { key, node } = entry;
    const value = field(map, keyOf(entry));
    if (value === undefined || this.meaningOf(key!) !== key!.value) return undefined;
    if (entry.isOverridden) return node?.value ?? null;
    // A key without a colon can only be null.
    return node === null && value !== null ? undefined : value;
  }

  /** What a `<<` will bring. It cannot leave a key out, so it goes if the map lacks one. */
  private mergedInto(map: JsonMap, node: Node): Json | undefined {
    const merged = this.meaningOf(node);
    const fits = (source: Json | undefined): boolean =>
      isMap(source) && Object.keys(source).every((name) => Object.hasOwn(map, name));
    return sourcesOf(merged).every(fits) ? merged : undefined;
  }

  /** What a node will mean if it is left as it is. */
  private meaningOf(node: Node): Json | undefined {
    if (node.kind === 'alias') return this.anchors.get(node.name);
    if (node.kind !== 'list') return node.value;
    return node.entries.map((entry) => this.meaningOf(entry.node!) ?? null);
  }
}

const sourcesOf = (merged: Json | undefined): readonly (Json | undefined)[] =>
  isList(merged) ? merged : [merged];

function listChanges({ entries, value }: Collection, list: JsonList): Change[] {
  return alignLists(value as JsonList, list).map(([from, to]): Change => {
    if (from === undefined) return { type: 'add', value: list[to!]! };
    if (to === undefined) return { type: 'remove', entry: entries[from]! };
    return { type: 'keep', entry: entries[from]!, value: list[to]! };
  });
}

/** The anchor of a node, and a tag such as `!Ref` or `!!str` that still fits its new value. */
function propsFor(node: Node, value: Json): string {
  const props = node.anchor ? [`&${node.anchor}`] : [];
  if (typeof value === 'string' && node.kind === 'scalar' && node.tag) {
    if (/^![\w-]+$/.test(node.tag)) props.push(node.tag);
    else if (node.tag.endsWith(':str')) props.push('!!str');
  }
  return props.join(' ');
}
