import { isList, isScalar, type Json } from '../../document/json.ts';
import { skipTrivia, spansLines, startsLine } from '../offsets.ts';
import { printQuoted, printScalar, type Quote } from '../print-scalar.ts';
import { isCollection, type Collection, type Entry } from '../syntax/tree.ts';
import { CommaList, indentationAt } from './commas.ts';
import type { Addition, Gap, Layout } from './layout.ts';
import { insertion, type Splice } from './splices.ts';
import { quoteOf, sharedQuote, type Style } from './style.ts';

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
  const [open, close] = isList(value) ? '[]' : '{}';
  if (entries.length === 0) return `${open}${close}`;
  if (inner) {
    const lines = entries.map((entry) => inner.width + entry).join(',\n');
    return `${open}\n${lines}\n${margin.width}${close}`;
  }
  const padding = isList(value) ? '' : style.padding;
  return open + padding + entries.join(`,${style.space}`) + padding + close;
}

function printAddition(addition: Addition, style: Style, margin?: Margin, quote?: Quote): string {
  const value = printInBrackets(addition.value, style, margin, quote);
  if (addition.key === undefined) return value;
  return `${printInBrackets(addition.key, style)}:${style.json ? style.space : ' '}${value}`;
}

/** A map or list between brackets, which is also all of JSON. */
export class FlowLayout implements Layout {
  readonly #quote: Quote | undefined;

  constructor(
    private readonly text: string,
    private readonly collection: Collection,
  ) {
    this.#quote = sharedQuote(collection.entries);
  }

  replace(entry: Entry, value: Json, props: string, style: Style): Splice {
    const { node, open, end } = entry;
    const margin = this.marginFor(value, entry, style);
    const printed = (props && `${props} `) + printInBrackets(value, style, margin, quoteOf(node));
    if (end === open) return insertion(open, ` ${printed}`);
    return { start: skipTrivia(this.text, open), end, text: printed };
  }

  fill(gap: Gap, style: Style): Splice[] {
    const neighbour = gap.previous ?? gap.next!;
    const commas = new CommaList(this.text, this.collection.entries, style.space);
    const added = gap.added.map((each) => {
      if (each.moved) return commas.carry(each.moved.entry, each.moved.splices);
      const margin = this.marginFor(each.value, neighbour, style);
      return { text: printAddition(each, style, margin, this.#quote) };
    });
    return commas.fill({ ...gap, added });
  }

  /** In JSON, a value gets lines of its own beside one that has them or is of another type. */
  private marginFor(value: Json, { node, start, end }: Entry, style: Style): Margin | undefined {
    const { text } = this;
    if (!style.json || !startsLine(text, start)) return undefined;
    const isAlike =
      isCollection(node) && node.entries.length > 0 && (node.kind === 'list') === isList(value);
    if (isAlike && !spansLines(text, start, end)) return undefined;
    const width = indentationAt(text, start);
    return { width, step: width.slice(indentationAt(text, this.collection.start).length) };
  }
}
