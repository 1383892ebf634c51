import { isSeq } from 'yaml';
import { isList, isScalar, type Json } from '../../document/json.ts';
import { printQuoted, printScalar, type Quote } from '../print-scalar.ts';
import { isCollection, type Entry } from './entries.ts';
import type { Addition, Gap, Layout } from './layout.ts';
import { quoteOf, sharedQuote, type Style } from './style.ts';
import * as at from './text.ts';

/** A line's indentation, and what each level adds to it. */
export interface Margin {
  readonly width: string;
  readonly step: string;
}

/** A value with brackets and braces: on one line, or given a margin with one entry a line. */
export function printInBrackets(value: Json, style: Style, margin?: Margin, quote?: Quote): string {
  if (typeof value === 'string' && style.json) return JSON.stringify(value);
  if (typeof value === 'string' && quote) return printQuoted(value, quote);
  if (isScalar(value)) return printScalar(value, style.quote, true);
  const inner = margin && { ...margin, width: margin.width + margin.step };
  const additions = isList(value)
    ? value.map((each) => ({ value: each }))
    : Object.entries(value).map(([key, each]) => ({ key, value: each }));
  const entries = additions.map((addition) => printAddition(addition, style, inner, quote));
  const [open, close, padding] = isList(value) ? ['[', ']', ''] : ['{', '}', style.padding];
  if (entries.length === 0) return open + close;
  if (!inner) return open + padding + entries.join(`,${style.space}`) + padding + close;
  return `${open}\n${entries.map((entry) => inner.width + entry).join(',\n')}\n${margin.width}${close}`;
}

const printAddition = (
  { key, value }: Addition,
  style: Style,
  margin?: Margin,
  quote?: Quote,
): string =>
  (key === undefined ? '' : `${printInBrackets(key, style)}:${style.json ? style.space : ' '}`) +
  printInBrackets(value, style, margin, quote);

/** A map or list between brackets, which is also all of JSON. */
export class FlowLayout implements Layout {
  constructor(
    private readonly text: string,
    private readonly entries: readonly Entry[],
    private readonly opening: number,
  ) {}

  replace(entry: Entry, value: Json, props: string, style: Style): at.Splice {
    const { node, open, end } = entry;
    const printed =
      (props && `${props} `) +
      printInBrackets(value, style, this.marginFor(value, entry, style), quoteOf(node));
    return end > open
      ? { start: at.skipTrivia(this.text, open), end, text: printed }
      : at.insertion(open, ` ${printed}`);
  }

  fill({ previous, next, removed, added }: Gap, style: Style): at.Splice[] {
    const { text, entries } = this;
    const neighbour = previous ?? next!;
    const ownLine =
      at.startsLine(text, neighbour.start) && (entries.length === 1 || this.endsLine(neighbour));
    const gap = ownLine
      ? `\n${this.indentationAt(neighbour.start)}`
      : this.spaceBetweenEntries(style);
    const printed = added.map((each) =>
      printAddition(
        each,
        style,
        this.marginFor(each.value, neighbour, style),
        sharedQuote(entries),
      ),
    );
    const deletions = removed.map((entry) => this.remove(entry, previous === undefined));
    if (!previous)
      return [
        ...deletions,
        at.insertion(next!.start, printed.map((each) => `${each},${gap}`).join('')),
      ];

    const endsInComma = next !== undefined || this.commaAfter(entries.at(-1)!) !== undefined;
    const comma = this.commaAfter(previous);
    if (added.length === 0)
      return endsInComma ? deletions : [at.deletion(comma!, comma! + 1), ...deletions];
    const after = comma === undefined ? previous.end : comma + 1;
    return [
      at.insertion(
        previous.end,
        comma === undefined ? (previous.end === previous.open ? ' ,' : ',') : '',
      ),
      at.insertion(
        ownLine && this.endsLine(previous) ? at.lineEnd(text, after) : after,
        printed.map((each) => gap + each).join(',') + (endsInComma ? ',' : ''),
      ),
      ...deletions,
    ];
  }

  private remove(entry: Entry, isFirst: boolean): at.Splice {
    const { text } = this;
    const end = (this.commaAfter(entry) ?? entry.end - 1) + 1;
    const startsLine = at.startsLine(text, entry.start);
    if (startsLine && at.endsLine(text, end))
      return at.deletion(at.previousLineEnd(text, entry.start), at.lineEnd(text, end));
    if (at.endsLine(text, end) || !(isFirst || startsLine))
      return at.deletion(at.skipSpacesBack(text, entry.start), end);
    return at.deletion(entry.start, at.skipSpaces(text, end));
  }

  private commaAfter(entry: Entry): number | undefined {
    const offset = at.skipTrivia(this.text, entry.end);
    return this.text[offset] === ',' ? offset : undefined;
  }

  private endsLine(entry: Entry): boolean {
    return at.endsLine(this.text, (this.commaAfter(entry) ?? entry.end - 1) + 1);
  }

  private spaceBetweenEntries(style: Style): string {
    const second = this.entries[1];
    return second ? (this.text[second.start - 1] === ',' ? '' : ' ') : style.space;
  }

  /** In JSON a value gets lines of its own where its neighbour has them, unless that is alike and on one line. */
  private marginFor(value: Json, { node, start, end }: Entry, style: Style): Margin | undefined {
    if (!style.json || !at.startsLine(this.text, start)) return undefined;
    const isAlike = isCollection(node) && node.items.length > 0 && isSeq(node) === isList(value);
    if (isAlike && !at.spansLines(this.text, start, end)) return undefined;
    const width = this.indentationAt(start);
    return { width, step: width.slice(this.indentationAt(this.opening).length) };
  }

  private indentationAt(offset: number): string {
    const start = at.lineStart(this.text, offset);
    return this.text.slice(start, at.skipSpaces(this.text, start));
  }
}
