import { CST } from 'yaml';
import { lenientLexer } from '../lenient-lexer.ts';
import {
  deletion,
  lineStart,
  nextLineStart,
  skipSpacesBack,
  startsLine,
  type Splice,
} from '../splice/text.ts';

/** The splices that remove every comment from one part of a YAML text. */
export function stripComments(text: string, start: number, end: number): Splice[] {
  const splices: Splice[] = [];
  let [offset, previous] = [start, ''];
  for (const token of lenientLexer().lex(text.slice(start, end))) {
    const isContent = previous === CST.SCALAR;
    if (!isContent && token.startsWith('#')) {
      splices.push(
        startsLine(text, offset)
          ? deletion(lineStart(text, offset), nextLineStart(text, offset))
          : deletion(skipSpacesBack(text, offset), offset + token.replace(/\r$/, '').length),
      );
    }
    // The lexer's own marks are not part of the text.
    if (isContent || ![CST.DOCUMENT, CST.FLOW_END, CST.SCALAR].includes(token))
      offset += token.length;
    previous = token;
  }
  return splices;
}
