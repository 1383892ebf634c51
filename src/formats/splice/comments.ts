// Which comments belong to an entry of a block.
import { columnOf, lineEnd, lineStart, skipBlanks, skipSpaces, startsLine } from '../offsets.ts';
import type { Span } from './layout.ts';

/** The end of an entry's last line, or of the comments below that are indented as if inside it. */
export function bottomOf(text: string, entry: Span): number {
  const column = columnOf(text, entry.start);
  let bottom = lineEnd(text, entry.end);
  for (;;) {
    const next = skipBlanks(text, bottom);
    if (text[next] !== '#' || columnOf(text, next) <= column) return bottom;
    bottom = lineEnd(text, next);
  }
}

/** The start of an entry, or of the comments directly above it and in line with it. */
export function topOf(text: string, entry: Span): number {
  let top = entry.start;
  while (startsLine(text, top) && lineStart(text, top) > 0) {
    const above = skipSpaces(text, lineStart(text, lineStart(text, top) - 1));
    if (text[above] !== '#' || columnOf(text, above) !== columnOf(text, entry.start)) break;
    top = above;
  }
  return top;
}
