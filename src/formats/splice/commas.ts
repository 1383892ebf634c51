import * as at from '../offsets.ts';
import { topOf } from './comments.ts';
import type { Gap, Span } from './layout.ts';
import { deletion, insertion, splicedRange, type Splice } from './splices.ts';

/** An entry to add, as text. */
export interface Written {
  /** It may start with lines of comments. */
  readonly text: string;
  /** To stand after its comma. */
  readonly comment?: string;
}

/** Adds and removes entries between brackets, and keeps the commas right. One entry must stay. */
export class CommaList {
  /** @param space What follows a comma, if the list is too short to show that. */
  constructor(
    private readonly text: string,
    private readonly entries: readonly Span[],
    private readonly space: string,
  ) {}

  fill({ previous, next, removed, added }: Gap<Span, Written>): Splice[] {
    const { text, entries } = this;
    const neighbour = previous ?? next!;
    const hasComments = added.some((each) => each.comment || each.text.startsWith('#'));
    const ownLine =
      at.startsLine(text, neighbour.start) && (entries.length === 1 || this.endsLine(neighbour));
    const lineBreak = `\n${indentationAt(text, neighbour.start)}`;
    const gap = ownLine || hasComments ? lineBreak : this.spaceAfterComma();
    const deletions = removed.map((entry) => this.remove(entry, previous === undefined));
    if (!previous) {
      const lead = hasComments && !at.startsLine(text, neighbour.start) ? lineBreak : '';
      const printed = added.map((each) => `${each.text},${each.comment ?? ''}${gap}`).join('');
      return [...deletions, insertion(topOf(text, neighbour), lead + printed)];
    }

    const endsInComma = next !== undefined || this.commaAfter(entries.at(-1)!) !== undefined;
    const comma = this.commaAfter(previous);
    if (added.length === 0) {
      return endsInComma ? deletions : [deletion(comma!, comma! + 1), ...deletions];
    }
    // Straight after a colon, a comma would become part of the key.
    const missingComma = previous.end === previous.open ? ' ,' : ',';
    const printed = added.map((each, index) => {
      const hasComma = endsInComma || index < added.length - 1;
      return gap + each.text + (hasComma ? ',' : '') + (each.comment ?? '');
    });
    const end = this.endWithComma(previous);
    const goesBelow = gap === lineBreak && this.endsLine(previous);
    const restOfLine = this.endWithComma(removed.at(-1) ?? previous);
    if (added.at(-1)!.comment && !(goesBelow && at.endsLine(text, restOfLine))) printed.push(gap);
    return [
      insertion(previous.end, comma === undefined ? missingComma : ''),
      insertion(goesBelow ? at.lineEnd(text, end) : end, printed.join('')),
      ...deletions,
    ];
  }

  /** An entry that moves, with the splices inside it made and with its comments. */
  carry(entry: Span, splices: readonly Splice[]): Written {
    const { text } = this;
    const end = this.endWithComma(entry);
    const hasOwnLine = at.startsLine(text, entry.start) && this.endsLine(entry);
    const beside = hasOwnLine ? text.slice(end, at.lineEnd(text, end)) : '';
    return {
      text: splicedRange(text, topOf(text, entry), entry.end, splices),
      comment: beside.includes('#') ? beside : undefined,
    };
  }

  private remove(entry: Span, isFirst: boolean): Splice {
    const { text } = this;
    const end = this.endWithComma(entry);
    const startsLine = at.startsLine(text, entry.start);
    if (startsLine && at.endsLine(text, end)) {
      return deletion(at.previousLineEnd(text, entry.start), at.lineEnd(text, end));
    }
    if (at.endsLine(text, end) || !(isFirst || startsLine)) {
      return deletion(at.skipSpacesBack(text, entry.start), end);
    }
    return deletion(entry.start, at.skipSpaces(text, end));
  }

  private commaAfter(entry: Span): number | undefined {
    const offset = at.skipTrivia(this.text, entry.end);
    return this.text[offset] === ',' ? offset : undefined;
  }

  private endWithComma(entry: Span): number {
    const comma = this.commaAfter(entry);
    return comma === undefined ? entry.end : comma + 1;
  }

  private endsLine(entry: Span): boolean {
    return at.endsLine(this.text, this.endWithComma(entry));
  }

  private spaceAfterComma(): string {
    const second = this.entries[1];
    if (!second) return this.space;
    return this.text[second.start - 1] === ',' ? '' : ' ';
  }
}

/** The white space at the start of an offset's line. */
export function indentationAt(text: string, offset: number): string {
  const start = at.lineStart(text, offset);
  return text.slice(start, at.skipSpaces(text, start));
}
