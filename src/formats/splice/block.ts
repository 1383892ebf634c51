import { isMap, type Json } from '../../document/json.ts';
import * as at from '../offsets.ts';
import { printLiteral, printQuoted, printScalar, type Quote } from '../print-scalar.ts';
import { isBlock, newLine, printEntry, printUnderDash, printUnderKey } from '../print-yaml.ts';
import { isBlockScalar, isCollection, type Entry, type Node } from '../syntax/tree.ts';
import { bottomOf, topOf } from './comments.ts';
import { printInBrackets } from './flow.ts';
import type { Addition, Gap, Layout } from './layout.ts';
import { deletion, insertion, splicedRange, type Splice } from './splices.ts';
import { quoteOf, sharedQuote, type Style } from './style.ts';

/** What may follow the colon or dash of a value that has lines of its own. */
const PROPERTIES_AND_COMMENT = /^(?:\s*[&!|>]\S*)*(\s+#.*)?/;

/** A map or list with one entry a line. */
export class BlockLayout implements Layout {
  readonly #quote: Quote | undefined;

  constructor(
    private readonly text: string,
    private readonly entries: readonly Entry[],
  ) {
    this.#quote = sharedQuote(entries);
  }

  replace(entry: Entry, value: Json, props: string, style: Style): Splice {
    const { text } = this;
    const { node, open } = entry;
    const end = at.lineEnd(text, entry.end);
    const wasBlock = isBlockScalar(node) || (isCollection(node) && !node.flow);
    const styleHere = isBlockScalar(node) ? style : this.styleAt(end, style);
    const printed = this.printValue(entry, value, props, styleHere);
    if (!wasBlock && entry.end > open && !printed.includes('\n')) {
      const space = text[entry.end] === '#' ? ' ' : '';
      return {
        start: at.skipTrivia(text, open),
        end: entry.end,
        text: printed.trimStart() + space,
      };
    }
    // The comment beside the old value, or beside its key, stays on the first line.
    const beside = wasBlock
      ? PROPERTIES_AND_COMMENT.exec(text.slice(open, at.lineEnd(text, open)))![1]
      : text.slice(entry.end, end);
    return { start: open, end, text: printed.replace(/(?=\n|$)/, () => beside ?? '') };
  }

  fill({ previous, next, removed, added }: Gap, style: Style): Splice[] {
    const { text } = this;
    if (added.length === 0) return this.remove(removed, previous === undefined);
    const column = at.columnOf(text, this.entries[0]!.start);
    const neighbour = previous ?? removed[0] ?? next!;
    const styleHere = this.styleAt(bottomOf(text, removed.at(-1) ?? neighbour), style);
    const lines = added
      .map((each) => this.printAddition(each, neighbour, column, styleHere))
      .join(newLine(column));
    if (previous) {
      const addition = insertion(bottomOf(text, previous), newLine(column) + lines);
      return [addition, ...this.remove(removed, false)];
    }
    if (removed.length === 0) return [insertion(topOf(text, neighbour), lines + newLine(column))];
    const replacement = { start: neighbour.start, end: bottomOf(text, neighbour), text: lines };
    return [replacement, ...this.remove(removed.slice(1), false)];
  }

  private remove(entries: readonly Entry[], areFirst: boolean): Splice[] {
    const { text } = this;
    const [first] = entries;
    // Where the first entry shares its line with a dash, whatever follows moves up beside the dash.
    let besideDash = first && !at.startsLine(text, first.start) ? first.start : undefined;
    return entries.map((entry) => {
      const bottom = bottomOf(text, entry);
      if (!areFirst) return deletion(at.previousLineEnd(text, entry.start), bottom);
      if (entry.start !== besideDash) {
        return deletion(at.lineStart(text, entry.start), at.nextLineStart(text, bottom));
      }
      besideDash = at.skipBlanks(text, bottom);
      return deletion(entry.start, besideDash);
    });
  }

  /** A value in the manner of the one that it replaces. */
  private printValue(entry: Entry, value: Json, props: string, style: Style): string {
    const { key, node } = entry;
    const column = at.columnOf(this.text, entry.start);
    const quote = quoteOf(node);
    const lead = props && ` ${props}`;
    if (quote && isOneLine(value)) return `${lead} ${printQuoted(value, quote)}`;
    if (isBlockScalar(node) && typeof value === 'string' && style.literals) {
      const block = this.printLikeBlock(node!, value, column, style);
      if (block) return `${lead} ${block}`;
    }
    if (isFilledFlow(node)) return `${lead} ${printInBrackets(value, style)}`;
    if (key) return lead + printUnderKey(value, column, style);
    // Beside a dash, an anchor would belong to the first key.
    const ownLine = lead && isBlock(value) ? newLine(column + 1) : '';
    return lead + ownLine + printUnderDash(value, column, style);
  }

  /** A string as a block with the indentation of an old one. A single line may stay folded. */
  private printLikeBlock(
    { start, end }: Node,
    value: string,
    column: number,
    style: Style,
  ): string | undefined {
    const { text } = this;
    const body = at.skip(/\s*/y, text, at.lineEnd(text, start));
    const step = body < end ? at.columnOf(text, body) - column : style.indent;
    const literal = printLiteral(value, column, step);
    return text[start] === '>' && /^.*\n?$/.test(value) ? literal?.replace('|', '>') : literal;
  }

  private printAddition(addition: Addition, { node }: Entry, column: number, style: Style): string {
    const { text } = this;
    const { key, value, moved } = addition;
    if (moved) {
      const { entry, splices } = moved;
      return splicedRange(text, topOf(text, entry), bottomOf(text, entry), splices);
    }
    const dash = '-'.padEnd(style.itemIndent);
    if (this.#quote && isOneLine(value)) {
      const lead = key === undefined ? dash : `${printScalar(key, style.quote)}: `;
      return lead + printQuoted(value, this.#quote);
    }
    if (key !== undefined) return printEntry(key, value, column, style);
    const inBraces = isMap(value) && node?.kind === 'map' && isFilledFlow(node);
    if (inBraces) return dash + printInBrackets(value, style);
    return `-${printUnderDash(value, column, style)}`;
  }

  /** Readers disagree on what a `|` block holds when no line break ends it. */
  private styleAt(offset: number, style: Style): Style {
    return offset < this.text.length ? style : { ...style, literals: false };
  }
}

const isOneLine = (value: Json): value is string =>
  typeof value === 'string' && !value.includes('\n');

/** `[]` and `{}` show no liking for brackets, since there is no other way to write them. */
const isFilledFlow = (node: Node | null): boolean =>
  isCollection(node) && node.flow && node.entries.length > 0;
