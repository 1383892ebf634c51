import { Bytes, type Value } from '../values.ts';
import { mistakeAt, type Span } from './tree.ts';

/** A word of the source. */
export interface Token extends Span {
  readonly kind: 'name' | 'number' | 'quoted' | 'symbol' | 'end';
  readonly text: string;
  /** What a quoted token stands for: a string or bytes. */
  readonly value: Value;
}

const SPACE = /(?:\s+|\/\/[^\n]*)*/y;
const OPENING_QUOTE = /([bB][rR]?|[rR][bB]?)?("""|'''|"|')/y;
const WORDS = [
  ['name', /[A-Za-z_]\w*/y],
  ['number', /0[xX][\da-fA-F]+[uU]?|\d+[uU]|(?:\d*\.\d+|\d+)(?:[eE][+-]?\d+)?/y],
  ['symbol', /[=!<>]=|&&|\|\||[-+*/%!<>?:.,()[\]{}]/y],
] as const;

/** Splits a source into tokens. The last is of the kind `end`. */
export function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  let start = endOf(SPACE, source, 0);
  while (start < source.length) {
    const token = quotedAt(source, start) ?? wordAt(source, start);
    tokens.push(token);
    start = endOf(SPACE, source, token.end);
  }
  tokens.push({ kind: 'end', text: '', value: null, start, end: start });
  return tokens;
}

/** Where a pattern's match at `start` ends; `start` if there is none. */
function endOf(pattern: RegExp, source: string, start: number): number {
  pattern.lastIndex = start;
  return pattern.test(source) ? pattern.lastIndex : start;
}

function wordAt(source: string, start: number): Token {
  for (const [kind, pattern] of WORDS) {
    const end = endOf(pattern, source, start);
    if (end > start) return { kind, text: source.slice(start, end), value: null, start, end };
  }
  const character = String.fromCodePoint(source.codePointAt(start)!);
  throw mistakeAt(source, { start, end: start + 1 }, `unexpected character ${character}`);
}

function quotedAt(source: string, start: number): Token | undefined {
  OPENING_QUOTE.lastIndex = start;
  const [opening, prefix = '', quote = ''] = OPENING_QUOTE.exec(source) ?? [];
  if (opening === undefined) return undefined;
  const isRaw = /r/i.test(prefix);

  let closing = start + opening.length;
  while (!source.startsWith(quote, closing)) {
    if (closing >= source.length || (quote.length === 1 && source[closing] === '\n')) {
      throw mistakeAt(source, { start, end: start }, 'the string has no closing quote');
    }
    closing += source[closing] === '\\' && !isRaw ? 2 : 1;
  }

  const end = closing + quote.length;
  const body = source.slice(start + opening.length, closing).replace(/\r\n?/g, '\n');
  const isBytes = /b/i.test(prefix);
  // Bytes are handled as a text of one character a byte.
  const written = isBytes ? Buffer.from(body).toString('latin1') : body;
  const text = isRaw
    ? written
    : written.replace(ESCAPE, (escape) => {
        const character = characterFor(escape, isBytes);
        if (character !== undefined) return character;
        throw mistakeAt(source, { start, end: start }, `${escape} is not a valid escape`);
      });
  const value = isBytes ? new Bytes(Buffer.from(text, 'latin1')) : text;
  return { kind: 'quoted', text: source.slice(start, end), value, start, end };
}

const ESCAPE = /\\(?:[xX][\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|[0-3][0-7]{2}|[^])/g;
const CONTROL_CHARACTERS: Partial<Record<string, string>> = {
  a: '\x07',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
};

function characterFor(escape: string, inBytes: boolean): string | undefined {
  const mark = escape[1]!;
  if (escape.length === 2) return '\\?"\'`'.includes(mark) ? mark : CONTROL_CHARACTERS[mark];
  if (/\d/.test(mark)) return String.fromCharCode(parseInt(escape.slice(1), 8));
  const code = parseInt(escape.slice(2), 16);
  const isSurrogate = code >= 0xd800 && code <= 0xdfff;
  if (isSurrogate || code > 0x10ffff || (inBytes && /u/i.test(mark))) return undefined;
  return String.fromCodePoint(code);
}
