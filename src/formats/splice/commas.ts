import * as at from '../offsets.ts';
import type { Gap, Span } from './layout.ts';
import { deletion, insertion, type Splice } from './splices.ts';

/** Adds and removes entries between brackets, and keeps the commas right. One entry must stay. */
export class CommaList {
  /** @param space What follows a comma, if the list is too short to show that. */
  constructor(
    private readonly text: string,
    private readonly entries: readonly Span[],
    private readonly space: string,
  ) {}

  /** The additions come as text. */
  fill({ previous, next, removed, added }: Gap<Span, string>): Splice[] {
    const { text, entries } = this;
    const neighbour = previous ?? next!;
    const ownLine =
      at.startsLine(text, neighbour.start) && (entries.length === 1 || this.endsLine(neighbour));
    const gap = ownLine ? `\n${indentationAt(text, neighbour.start)}` : this.spaceAfterComma();
    const deletions = removed.map((entry) => this.remove(entry, previous === undefined));
    if (!previous) {
      const printed = added.map((each) => `${each},${gap}`).join('');
      return [...deletions, insertion(neighbour.start, printed)];
    }

    const endsInComma = next !== undefined || this.commaAfter(entries.at(-1)!) !== undefined;
    const comma = this.commaAfter(previous);
    if (added.length === 0) {
      return endsInComma ? deletions : [deletion(comma!, comma! + 1), ...deletions];
    }
    // Straight after a colon, a comma would become part of the key.
    const missingComma = previous.end === previous.open ? ' ,' : ',';
    const end = this.endWithComma(previous);
    const offset = ownLine && this.endsLine(previous) ? at.lineEnd(text, end) : end;
    const printed = added.map((each) => gap + each).join(',') + (endsInComma ? ',' : '');
    return [
      insertion(previous.end, comma === undefined ? missingComma : ''),
      insertion(offset, printed),
      ...deletions,
    ];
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
