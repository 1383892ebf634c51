// Ways to move through a text. Each takes an offset, and gives another or says what is there.

/** The offset after what a sticky pattern matches at `offset`. */
export function skip(pattern: RegExp, text: string, offset: number): number {
  pattern.lastIndex = offset;
  return pattern.test(text) ? pattern.lastIndex : offset;
}

/** The offset of the next thing that is not white space. */
export const skipBlanks = (text: string, offset: number): number =>
  skip(/[ \t\r\n]*/y, text, offset);

/** The offset of the next thing that is neither white space nor a comment. */
export function skipTrivia(text: string, offset: number): number {
  offset = skipBlanks(text, offset);
  while (text[offset] === '#') offset = skipBlanks(text, lineEnd(text, offset));
  return offset;
}

/** Skips spaces and tabs. */
export const skipSpaces = (text: string, offset: number): number => skip(/[ \t]*/y, text, offset);

/** Skips spaces and tabs towards the start of the line. */
export function skipSpacesBack(text: string, offset: number): number {
  while (text[offset - 1] === ' ' || text[offset - 1] === '\t') offset--;
  return offset;
}

/** Skips the `---` at the start of a YAML document, if it has one. */
export const afterMarker = (text: string, offset: number): number =>
  skip(/---(?![^ \t\r\n])/y, text, offset);

/** Where the line starts. */
export const lineStart = (text: string, offset: number): number =>
  offset === 0 ? 0 : text.lastIndexOf('\n', offset - 1) + 1;

/** Where the line ends, before its line break. */
export const lineEnd = (text: string, offset: number): number => skip(/[^\r\n]*/y, text, offset);

/** Where the next line starts, or the text ends. */
export const nextLineStart = (text: string, offset: number): number =>
  text.indexOf('\n', offset) + 1 || text.length;

/** Where the line above ends, before its line break. */
export function previousLineEnd(text: string, offset: number): number {
  const start = lineStart(text, offset);
  return Math.max(0, start - (text[start - 2] === '\r' ? 2 : 1));
}

/** Counts from 0. */
export const columnOf = (text: string, offset: number): number => offset - lineStart(text, offset);

/** Whether only indentation comes before on the line. */
export const startsLine = (text: string, offset: number): boolean =>
  (text[skipSpacesBack(text, offset) - 1] ?? '\n') === '\n';

/** Whether at most a comment follows on the line. */
export const endsLine = (text: string, offset: number): boolean =>
  /[#\r\n]/.test(text[skipSpaces(text, offset)] ?? '\n');

/** Whether a line ends between two offsets. */
export const spansLines = (text: string, start: number, end: number): boolean =>
  text.slice(start, end).includes('\n');
