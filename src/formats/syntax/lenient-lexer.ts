import { CST, Lexer } from 'yaml';

const MARKS: readonly string[] = [CST.DOCUMENT, CST.FLOW_END, CST.SCALAR];

/** One of the lexer's tokens, with its place. */
export interface Lexeme {
  readonly source: string;
  readonly offset: number;
  /** Whether it is the content of a plain or block scalar, which may look like anything else. */
  readonly isContent: boolean;
}

/** The library's tokens, from an offset on. Its own marks take no room in the text. */
export function* strictLexemes(text: string, offset = 0): Generator<Lexeme> {
  let isContent = false;
  for (const source of new Lexer().lex(text.slice(offset))) {
    yield { source, offset, isContent };
    if (isContent || !MARKS.includes(source)) offset += source.length;
    isContent = !isContent && source === CST.SCALAR;
  }
}

/**
 * The tokens as kubectl and kustomize see them, for which the lines inside brackets or quotes may
 * have any indentation. The library allows that only at the top of a document, so a new lexer takes
 * over at each such value, and takes it for the top.
 */
export function* lenientLexemes(text: string): Generator<Lexeme> {
  let lexemes = strictLexemes(text);
  let depth = 0;
  for (let next = lexemes.next(); !next.done; next = lexemes.next()) {
    let lexeme = next.value;
    if (depth === 0 && maySpanLines(text, lexeme)) {
      lexemes = strictLexemes(text, lexeme.offset);
      // The mark of a new document comes first.
      lexemes.next();
      lexeme = lexemes.next().value as Lexeme;
    }
    yield lexeme;
    if (!lexeme.isContent) depth = depthAfter(lexeme.source, depth);
  }
}

/** A quoted scalar that the library has cut short ends with its line, which a key never does. */
function maySpanLines(text: string, { source, offset, isContent }: Lexeme): boolean {
  if (isContent) return false;
  if (source === '[' || source === '{') return true;
  return /^["']/.test(source) && /[\r\n]/.test(text.charAt(offset + source.length));
}

function depthAfter(source: string, depth: number): number {
  if (source === '[' || source === '{') return depth + 1;
  if (source === ']' || source === '}') return Math.max(0, depth - 1);
  return source === CST.FLOW_END ? 0 : depth;
}
