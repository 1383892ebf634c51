/** Replaces one range of a text. New lines in it are written `\n`, whatever the text uses. */
export interface Splice {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

export const insertion = (at: number, text: string): Splice => ({ start: at, end: at, text });
export const deletion = (start: number, end: number): Splice => ({ start, end, text: '' });

/** Makes all the splices. Those at one place keep their order, and deletions may overlap. */
export function applySplices(text: string, splices: readonly Splice[]): string {
  const newline = /\r?\n/.exec(text)?.[0] ?? '\n';
  let [result, done] = ['', 0];
  for (const splice of splices.toSorted((a, b) => a.start - b.start)) {
    result += text.slice(done, splice.start) + splice.text.replace(/\r?\n/g, newline);
    done = Math.max(done, splice.end);
  }
  return result + text.slice(done);
}

/** The offset after what a sticky pattern matches at `offset`. */
export function skip(pattern: RegExp, text: string, offset: number): number {
  pattern.lastIndex = offset;
  return pattern.test(text) ? pattern.lastIndex : offset;
}

/** The offset of the next thing that is neither white space nor a comment. */
export function skipTrivia(text: string, offset: number): number {
  offset = skip(/[ \t\r\n]*/y, text, offset);
  while (text[offset] === '#') offset = skip(/[^\n]*[ \t\r\n]*/y, text, offset);
  return offset;
}

export const skipSpaces = (text: string, offset: number): number => skip(/[ \t]*/y, text, offset);

export function skipSpacesBack(text: string, offset: number): number {
  while (text[offset - 1] === ' ' || text[offset - 1] === '\t') offset--;
  return offset;
}

export const lineStart = (text: string, offset: number): number =>
  offset === 0 ? 0 : text.lastIndexOf('\n', offset - 1) + 1;

/** Where the line ends, before its line break. */
export const lineEnd = (text: string, offset: number): number => skip(/[^\r\n]*/y, text, offset);

export const nextLineStart = (text: string, offset: number): number =>
  skip(/[^\n]*\n?/y, text, offset);

export function previousLineEnd(text: string, offset: number): number {
  const start = lineStart(text, offset);
  return Math.max(0, start - (text[start - 2] === '\r' ? 2 : 1));
}

export const columnOf = (text: string, offset: number): number => offset - lineStart(text, offset);

export const startsLine = (text: string, offset: number): boolean =>
  (text[skipSpacesBack(text, offset) - 1] ?? '\n') === '\n';

/** Whether at most a comment follows on the line. */
export const endsLine = (text: string, offset: number): boolean =>
  /[#\r\n]/.test(text[skipSpaces(text, offset)] ?? '\n');

export const spansLines = (text: string, start: number, end: number): boolean =>
  text.slice(start, end).includes('\n');
