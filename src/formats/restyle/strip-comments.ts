import { lineEnd, lineStart, nextLineStart, skipSpacesBack, startsLine } from '../offsets.ts';
import { deletion, type Splice } from '../splice/splices.ts';
import { lenientLexemes } from '../syntax/lenient-lexer.ts';

/** The splices that remove every comment from one range of a YAML text. */
export function stripComments(text: string, start: number, end: number): Splice[] {
  const splices: Splice[] = [];
  for (const lexeme of lenientLexemes(text.slice(start, end))) {
    if (lexeme.isContent || !lexeme.source.startsWith('#')) continue;
    const offset = start + lexeme.offset;
    splices.push(
      startsLine(text, offset)
        ? deletion(lineStart(text, offset), nextLineStart(text, offset))
        : deletion(skipSpacesBack(text, offset), lineEnd(text, offset)),
    );
  }
  return splices;
}
