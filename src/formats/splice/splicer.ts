import { isAlias, isScalar, isSeq, type ParsedNode } from 'yaml';
import { alignLists } from '../../document/align.ts';
import {
  asMap,
  equal,
  field,
  isList,
  isMap,
  type Json,
  type JsonList,
  type JsonMap,
} from '../../document/json.ts';
import { isBlock } from '../print-yaml.ts';
import { isMergeKey } from '../yaml-values.ts';
import { BlockLayout } from './block.ts';
import {
  entriesOf,
  isBarePair,
  isCollection,
  keepsBlankLines,
  type Collection,
  type Entry,
} from './entries.ts';
import { FlowLayout } from './flow.ts';
import type { Addition, Layout } from './layout.ts';
import { habitsOf, type Style } from './style.ts';
import type { Splice } from './text.ts';

/** What becomes of an entry: it stays with some value, it goes (no `value`), or it is new (no `entry`). */
type Fate =
  { readonly entry: Entry; readonly value?: Json } | (Addition & { readonly entry?: undefined });

/** Walks one document's syntax beside the data that it should have, and gathers the splices that get it there. */
export class Splicer {
  readonly splices: Splice[] = [];
  /** What each anchor will mean in the new text. An alias stays only where that is still what its place should hold. */
  private readonly anchors = new Map<string, Json>();

  constructor(
    private readonly text: string,
    private readonly values: ReadonlyMap<ParsedNode, Json>,
  ) {}

  edit(entry: Entry, value: Json, layout: Layout, style: Style): void {
    const node = entry.node!;
    if (!this.editInPlace(node, value, style)) {
      const keepsTag =
        typeof value === 'string' && isScalar(node) && node.tag?.match(/^(![\w-]+)$|:(str)$/);
      const tag = keepsTag && (keepsTag[1] ?? '!!str');
      const props = [node.anchor && `&${node.anchor}`, tag].filter(Boolean).join(' ');
      this.splices.push(layout.replace(entry, value, props, style));
    }
    if (node.anchor) this.anchors.set(node.anchor, value);
  }

  /** False if the node cannot become the value and has to be replaced. */
  private editInPlace(node: ParsedNode, value: Json, outer: Style): boolean {
    if (!isCollection(node)) {
      return (
        equal(this.meaningOf(node), value) && (outer.literals || !keepsBlankLines(this.text, node))
      );
    }
    if (isSeq(node) ? !isList(value) : !isMap(value)) return false;
    if (node.items.length === 0 || !isBlock(value))
      return node.items.length === 0 && !isBlock(value);

    const entries = entriesOf(this.text, node);
    const fates = isList(value)
      ? this.listFates(node, entries, value)
      : this.mapFates(entries, value);
    const stays = (fate: Fate): boolean => fate.entry !== undefined && fate.value !== undefined;
    if (node.flow && !(isBarePair(this.text, node) ? fates.every(stays) : fates.some(stays)))
      return false;

    const layout = node.flow
      ? new FlowLayout(this.text, entries, node.range[0])
      : new BlockLayout(this.text, entries);
    this.carryOut(fates, layout, { ...outer, ...habitsOf(this.text, node) });
    return true;
  }

  private carryOut(fates: readonly Fate[], layout: Layout, style: Style): void {
    let [previous, removed, added]: [Entry | undefined, Entry[], Addition[]] = [undefined, [], []];
    const closeGap = (next: Entry | undefined): void => {
      if (removed.length + added.length > 0) {
        for (const splice of layout.fill({ previous, next, removed, added }, style))
          this.splices.push(splice);
      }
      [previous, removed, added] = [next, [], []];
    };
    for (const fate of fates) {
      if (!fate.entry) added.push(fate);
      else if (fate.value === undefined) removed.push(fate.entry);
      else {
        const { key, node } = fate.entry;
        closeGap(fate.entry);
        if (key?.anchor) this.anchors.set(key.anchor, this.values.get(key)!);
        if (node) this.edit(fate.entry, fate.value, layout, style);
      }
    }
    closeGap(undefined);
  }

  private listFates(node: Collection, entries: readonly Entry[], list: JsonList): Fate[] {
    return alignLists(this.values.get(node) as JsonList, list).map(([from, to]) =>
      from === undefined ? { value: list[to!]! } : { entry: entries[from]!, value: list[to ?? -1] },
    );
  }

  private mapFates(entries: readonly Entry[], map: JsonMap): Fate[] {
    const written = new Set<string>();
    let inherited: JsonMap = {};
    const fates = entries.map((entry): Fate => {
      const { key, node } = entry;
      if (isMergeKey(key)) {
        const merged = this.meaningOf(node!);
        const sources = isList(merged) ? merged : [merged];
        // `<<` cannot leave a key out. Where it would bring one that should not be there, its keys are written instead.
        const fits = sources.every(
          (each) => isMap(each) && Object.keys(each).every((name) => Object.hasOwn(map, name)),
        );
        if (fits)
          inherited = sources.reduce<JsonMap>(
            (all, each) => ({ ...asMap(each), ...all }),
            inherited,
          );
        return { entry, value: fits ? merged : undefined };
      }
      const name = `${this.values.get(key!) as string}`;
      const value = field(map, name);
      if (this.meaningOf(key!) !== this.values.get(key!) || (node === null && value !== null))
        return { entry };
      written.add(name);
      return { entry, value };
    });
    const missing = Object.keys(map).filter(
      (key) => !written.has(key) && !equal(field(inherited, key), map[key]),
    );
    return [...fates, ...missing.map((key) => ({ key, value: map[key]! }))];
  }

  /** What a node will mean if it is left as it is. */
  private meaningOf(node: ParsedNode): Json | undefined {
    if (isAlias(node)) return this.anchors.get(node.source);
    return isSeq(node)
      ? node.items.map((item) => this.meaningOf(item) ?? null)
      : this.values.get(node);
  }
}
