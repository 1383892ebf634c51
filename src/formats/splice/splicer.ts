import type { Problem } from '../../document/errors.ts';
import { asMap, equal, field, isList, isMap } from '../../document/json.ts';
import type { Json, JsonList, JsonMap } from '../../document/json.ts';
import { afterMarker } from '../offsets.ts';
import { isBlock } from '../print-yaml.ts';
import { isBlockScalar, isCollection, isMergeKey, visitNodes } from '../syntax/tree.ts';
import type { AliasNode, Checkpoint, Collection, Entry, Node } from '../syntax/tree.ts';
import { keyOf } from '../yaml-values.ts';
import type { YamlDocument } from '../yaml.ts';
import { BlockLayout } from './block.ts';
import { commentedBlocks, withCommentsAbove } from './comments.ts';
import { FlowLayout } from './flow.ts';
import { gapsIn, type Addition, type Change, type Layout } from './layout.ts';
import { listSteps } from './moves.ts';
import { RootLayout } from './root.ts';
import type { Splice } from './splices.ts';
import { styleIn, type Style } from './style.ts';

/** The splices that edit a text, and what the user should be told of them. */
export interface Edit {
  readonly splices: readonly Splice[];
  readonly warnings: readonly Problem[];
}

/** Gives a document another value, and leaves the rest of its text alone. */
export function spliceDocument(
  document: YamlDocument,
  value: Json,
  style: Style,
  checkpoint?: Checkpoint,
): Edit {
  const { root, start, end, source, hasAnchors } = document;
  const { text } = source;
  const open = afterMarker(text, start);
  const entry = { key: undefined, node: root, start, open, end: root.end };
  // In another place, an alias might come before its anchor.
  const canCopy = !hasAnchors && text.slice(start, end).includes('#');
  const written = canCopy ? commentedBlocks(text, root) : undefined;
  const splicer = new Splicer(text, hasAnchors, checkpoint);
  splicer.edit(entry, value, new RootLayout(text), { ...style, written });
  const warnings = [...splicer.writtenOut].map((alias) => {
    const message = `*${alias.name} no longer stands for the value here, so that is written out`;
    return source.problem(alias.start, message);
  });
  return { splices: splicer.splices, warnings };
}

/** What is to become of one entry. See `ListStep`. */
type Step =
  | { readonly type: 'keep' | 'arrive'; readonly entry: Entry; readonly value: Json }
  | { readonly type: 'remove' | 'leave'; readonly entry: Entry }
  | { readonly type: 'add'; readonly addition: Addition };

/** Walks a document's syntax beside the data that it should have, in the order of the new text. */
class Splicer {
  readonly splices: Splice[] = [];
  /** The aliases whose values have to be written in their place. */
  readonly writtenOut = new Set<AliasNode>();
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
    // An alias that gives way to a new scalar is simply being set.
    const isWrittenOut = !isDone && (isBlock(value) || equal(node.value, value));
    if (node.kind === 'alias' && isWrittenOut) this.writtenOut.add(node);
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

    // Taking a `|` block to another place may change it too, so then elements are written anew.
    const plan = isList(value)
      ? listPlan(node, value, outer.literals)
      : this.mapPlan(entries, value);
    if (node.flow) {
      const kept = plan.filter(({ type }) => type === 'keep').length;
      // The map in `[a: b]` has no braces, and so no room for another entry.
      const isBarePair = node.kind === 'map' && text[node.start] !== '{';
      if (kept === 0 || (isBarePair && kept < plan.length)) return false;
    }
    const layout = node.flow ? new FlowLayout(text, node) : new BlockLayout(text, entries);
    const style = styleIn(text, node, outer);
    const changes = plan.map((step) => this.carryOut(step, layout, style));
    for (const gap of gapsIn(changes)) {
      for (const splice of layout.fill(gap, style)) this.splices.push(splice);
    }
    return true;
  }

  /** Edits inside an entry. Adding and removing are left until its neighbours are known. */
  private carryOut(step: Step, layout: Layout, style: Style): Change {
    if (step.type === 'add') return step;
    const { entry } = step;
    if (!('value' in step)) {
      const removed = step.type === 'leave' ? withCommentsAbove(this.text, entry) : entry;
      return { type: 'remove', entry: removed };
    }
    const { value } = step;
    if (step.type === 'keep') {
      if (entry.key?.anchor) this.anchors.set(entry.key.anchor, entry.key.value);
      if (entry.node) this.edit(entry, value, layout, style);
      return { type: 'keep', entry };
    }
    const earlier = this.splices.length;
    this.edit(entry, value, layout, style);
    const splices = this.splices.splice(earlier);
    return { type: 'add', addition: { value, moved: { entry, splices } } };
  }

  private mapPlan(entries: readonly Entry[], map: JsonMap): Step[] {
    const plan: Step[] = [];
    const written = new Set<string>();
    let inherited: JsonMap = {};
    for (const entry of entries) {
      const isMerge = isMergeKey(entry.key);
      const value = isMerge ? this.mergedInto(map, entry.node!) : this.valueFor(entry, map);
      if (value === undefined) {
        plan.push({ type: 'remove', entry });
        continue;
      }
      plan.push({ type: 'keep', entry, value });
      if (!isMerge) written.add(keyOf(entry));
      else for (const source of sourcesOf(value)) inherited = { ...asMap(source), ...inherited };
    }
    for (const key of Object.keys(map)) {
      const value = map[key]!;
      if (written.has(key) || equal(field(inherited, key), value)) continue;
      plan.push({ type: 'add', addition: { key, value } });
      if (this.hasAnchors) this.noteIfMerged(entries, key, value);
    }
    return plan;
  }

  /** Notes the alias of a `<<` that brought an entry which now has to be written. */
  private noteIfMerged(entries: readonly Entry[], key: string, value: Json): void {
    for (const entry of entries.filter((each) => isMergeKey(each.key))) {
      visitNodes(entry.node, (node) => {
        if (node.kind === 'alias' && equal(field(node.value, key), value)) {
          this.writtenOut.add(node);
        }
      });
    }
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

function listPlan({ entries, value }: Collection, list: JsonList, canMove: boolean): Step[] {
  return listSteps(value as JsonList, list).map((step): Step => {
    if (step.type === 'add' || (step.type === 'arrive' && !canMove)) {
      return { type: 'add', addition: { value: list[step.to]! } };
    }
    const entry = entries[step.from]!;
    return 'to' in step
      ? { type: step.type, entry, value: list[step.to]! }
      : { type: step.type, entry };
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
