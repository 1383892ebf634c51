import { isMap as isMapNode, type ParsedNode } from 'yaml';
import { isMap, type Json } from '../../document/json.ts';
import { printLiteral, printQuoted, printScalar } from '../print-scalar.ts';
import { isBlock, newLine, printEntry, printUnderDash, printUnderKey } from '../print-yaml.ts';
import { bottomOf, isBlockScalar, isCollection, topOf, type Entry } from './entries.ts';
import { printInBrackets } from './flow.ts';
import type { Addition, Gap, Layout } from './layout.ts';
import { quoteOf, sharedQuote, type Style } from './style.ts';
import * as at from './text.ts';

/** A map or list with one entry a line. */
export class BlockLayout implements Layout {
  constructor(
    private readonly text: string,
    private readonly entries: readonly Entry[],
  ) {}

  replace(entry: Entry, value: Json, props: string, style: Style): at.Splice {
    const { text } = this;
    const { node, open } = entry;
    const end = at.lineEnd(text, entry.end);
    const wasBlock = isBlockScalar(node) || (isCollection(node) && !node.flow);
    const printed = this.printValue(
      entry,
      value,
      props,
      isBlockScalar(node) ? style : this.styleAt(end, style),
    );
    if (!wasBlock && entry.end > open && !printed.includes('\n')) {
      return {
        start: at.skipTrivia(text, open),
        end: entry.end,
        text: printed.trimStart() + (text[entry.end] === '#' ? ' ' : ''),
      };
    }
    // The comment beside the old value, or beside its key, stays on the first line.
    const beside = wasBlock
      ? /^(?:\s*[&!|>]\S*)*(\s+#.*)?/.exec(text.slice(open, at.lineEnd(text, open)))![1]
      : text.slice(entry.end, end);
    return { start: open, end, text: printed.replace(/(?=\n|$)/, () => beside ?? '') };
  }

  fill({ previous, next, removed, added }: Gap, style: Style): at.Splice[] {
    const { text } = this;
    if (added.length === 0) return this.remove(removed, previous === undefined);
    const column = at.columnOf(text, this.entries[0]!.start);
    const neighbour = previous ?? removed[0] ?? next!;
    const bottom = bottomOf(text, removed.at(-1) ?? neighbour);
    const lines = added
      .map((each) => this.printAddition(each, neighbour, column, this.styleAt(bottom, style)))
      .join(newLine(column));
    if (previous)
      return [
        at.insertion(bottomOf(text, previous), newLine(column) + lines),
        ...this.remove(removed, false),
      ];
    if (removed.length === 0) return [at.insertion(topOf(text, next!), lines + newLine(column))];
    return [
      { start: neighbour.start, end: bottomOf(text, neighbour), text: lines },
      ...this.remove(removed.slice(1), false),
    ];
  }

  private remove(entries: readonly Entry[], areFirst: boolean): at.Splice[] {
    const { text } = this;
    // Where the first entry shares its line with a dash, whatever follows it moves up beside that dash.
    let besideDash =
      entries[0] && !at.startsLine(text, entries[0].start) ? entries[0].start : undefined;
    return entries.map((entry) => {
      const bottom = bottomOf(text, entry);
      if (!areFirst) return at.deletion(at.previousLineEnd(text, entry.start), bottom);
      if (entry.start !== besideDash)
        return at.deletion(at.lineStart(text, entry.start), at.nextLineStart(text, bottom));
      besideDash = at.skip(/[ \t\r\n]*/y, text, bottom);
      return at.deletion(entry.start, besideDash);
    });
  }

  /** A value in the manner of the one that it replaces. */
  private printValue(
    { key, node, start }: Entry,
    value: Json,
    props: string,
    style: Style,
  ): string {
    const column = at.columnOf(this.text, start);
    const quote = quoteOf(node);
    const lead = props && ` ${props}`;
    if (quote && typeof value === 'string' && !value.includes('\n'))
      return `${lead} ${printQuoted(value, quote)}`;
    const block =
      isBlockScalar(node) &&
      typeof value === 'string' &&
      style.literals &&
      this.printLikeBlock(node!, value, column, style);
    if (block) return `${lead} ${block}`;
    if (isCollection(node) && node.flow && node.items.length > 0)
      return `${lead} ${printInBrackets(value, style)}`;
    if (key) return lead + printUnderKey(value, column, style);
    // Beside a dash, an anchor would belong to the first key.
    const ownLine = lead && isBlock(value) ? newLine(column + 1) : '';
    return lead + ownLine + printUnderDash(value, column, style);
  }

  /** A string as a block with the indentation of an old one. A single line may stay folded. */
  private printLikeBlock(
    { range: [start, end] }: ParsedNode,
    value: string,
    column: number,
    style: Style,
  ): string | undefined {
    const { text } = this;
    const body = at.skip(/\s*/y, text, at.lineEnd(text, start));
    const literal = printLiteral(
      value,
      column,
      body < end ? at.columnOf(text, body) - column : style.indent,
    );
    return text[start] === '>' && /^.*\n?$/.test(value) ? literal?.replace('|', '>') : literal;
  }

  private printAddition(
    { key, value }: Addition,
    { node }: Entry,
    column: number,
    style: Style,
  ): string {
    const lead =
      key === undefined ? '-'.padEnd(style.itemIndent) : `${printScalar(key, style.quote)}: `;
    const quote = typeof value === 'string' && !value.includes('\n') && sharedQuote(this.entries);
    if (quote) return lead + printQuoted(value, quote);
    if (key !== undefined) return printEntry(key, value, column, style);
    const inBraces = isMap(value) && isMapNode(node) && node.flow && node.items.length > 0;
    return inBraces
      ? lead + printInBrackets(value, style)
      : `-${printUnderDash(value, column, style)}`;
  }

  /** Readers disagree on what a `|` block holds when no line break ends it. */
  private styleAt(offset: number, style: Style): Style {
    return offset < this.text.length ? style : { ...style, literals: false };
  }
}
