import { failure, type Bytes, type Int, type List } from '../values.ts';
import type { Context, Library } from './library.ts';

// CEL counts code points where JavaScript counts UTF-16 units. They differ only with surrogates.
const SURROGATE = /[\ud800-\udfff]/;

const unitsAt = (text: string, offset: number): number =>
  text.codePointAt(offset)! > 0xffff ? 2 : 1;

/** The number of code points. */
function lengthOf(text: string): number {
  if (!SURROGATE.test(text)) return text.length;
  let length = 0;
  for (let offset = 0; offset < text.length; offset += unitsAt(text, offset)) length++;
  return length;
}

/** Where the code point with this index starts. It may be the end of the text, but not past it. */
function offsetOf(text: string, index: Int): number {
  if (index < 0 || index > lengthOf(text)) throw failure(`index ${index} is out of range`);
  if (!SURROGATE.test(text)) return Number(index);
  let offset = 0;
  for (let count = 0; count < index; count++) offset += unitsAt(text, offset);
  return offset;
}

function charAt(text: string, index: Int): string {
  const offset = offsetOf(text, index);
  return text.slice(offset, offset + unitsAt(text, offset));
}

function substring(text: string, start: Int, end: Int): string {
  if (start > end) throw failure('the substring ends before it starts');
  return text.slice(offsetOf(text, start), offsetOf(text, end));
}

function search(method: 'indexOf' | 'lastIndexOf', text: string, part: string, from: Int): Int {
  if (part === '') return from;
  if (from >= lengthOf(text)) return -1;
  const offset = text[method](part, offsetOf(text, from));
  return offset < 0 ? -1 : lengthOf(text.slice(0, offset));
}

function lastIndexOf(text: string, part: string): Int {
  const offset = text.lastIndexOf(part);
  return offset < 0 ? -1 : lengthOf(text.slice(0, offset));
}

/** With a limit that is not negative, the last part holds the rest. */
function split(text: string, separator: string, limit: Int, { budget }: Context): string[] {
  if (limit === 0) return [];
  const parts = separator === '' ? [...text] : text.split(separator);
  budget.spend(parts.length / 4);
  if (limit < 0 || parts.length <= limit) return parts;
  const last = Number(limit) - 1;
  return [...parts.slice(0, last), parts.slice(last).join(separator)];
}

function replace(text: string, old: string, fresh: string, limit: Int, context: Context): string {
  let count = 0;
  // The empty text is found between code points.
  return text.replaceAll(old === '' ? /(?:)/gu : old, () => {
    context.budget.spendOnText(16 + fresh.length);
    count++;
    return limit < 0 || count <= limit ? fresh : old;
  });
}

function join(parts: List, separator: string, { budget }: Context): string {
  for (const part of parts) {
    if (typeof part !== 'string') throw failure('join needs a list of strings');
    budget.spendOnText(part.length + separator.length);
  }
  return (parts as string[]).join(separator);
}

const SPACE = /\p{White_Space}/u;

/** By Unicode's white space, which has U+0085 and lacks U+FEFF, unlike JavaScript's. */
function trim(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && SPACE.test(text[start]!)) start++;
  while (start < end && SPACE.test(text[end - 1]!)) end--;
  return text.slice(start, end);
}

const ESCAPED = '\x07\b\f\n\r\t\v\\"';
const ESCAPE_LETTERS = 'abfnrtv\\"';

/** A character as a string literal has it, if it has an escape such as `\n`. */
export function shortEscape(character: string): string | undefined {
  const index = ESCAPED.indexOf(character);
  return index < 0 ? undefined : `\\${ESCAPE_LETTERS[index]}`;
}

function quote(text: string, { budget }: Context): string {
  const escaped = text.replace(/[\p{Cc}\\"]/gu, (character) => {
    budget.spend(1);
    return shortEscape(character) ?? character;
  });
  return `"${escaped}"`;
}

const matches = (text: string, pattern: string, context: Context): boolean =>
  context.regex(pattern).test(text, context.budget);

const findAll = (text: string, pattern: string, limit: Int, context: Context): string[] =>
  context.regex(pattern).findAll(text, limit < 0 ? Infinity : Number(limit), context.budget);

/** CEL's functions and extensions for strings, and Kubernetes' for regexes. */
export const strings: Library = {
  'size(string): int': lengthOf,
  '(string).size(): int': lengthOf,
  'size(bytes): int': ({ buffer }: Bytes) => buffer.length,
  '(bytes).size(): int': ({ buffer }: Bytes) => buffer.length,
  '(string).contains(string): bool': (text: string, part: string) => text.includes(part),
  '(string).startsWith(string): bool': (text: string, part: string) => text.startsWith(part),
  '(string).endsWith(string): bool': (text: string, part: string) => text.endsWith(part),
  '(string).charAt(int): string': charAt,
  '(string).substring(int): string': (text: string, start: Int) =>
    text.slice(offsetOf(text, start)),
  '(string).substring(int, int): string': substring,
  '(string).indexOf(string): int': (text: string, part: string) => search('indexOf', text, part, 0),
  '(string).indexOf(string, int): int': (text: string, part: string, from: Int) =>
    search('indexOf', text, part, from),
  '(string).lastIndexOf(string): int': lastIndexOf,
  '(string).lastIndexOf(string, int): int': (text: string, part: string, from: Int) =>
    search('lastIndexOf', text, part, from),
  '(string).lowerAscii(): string': (text: string) =>
    text.replace(/[A-Z]+/g, (run) => run.toLowerCase()),
  '(string).upperAscii(): string': (text: string) =>
    text.replace(/[a-z]+/g, (run) => run.toUpperCase()),
  '(string).trim(): string': trim,
  '(string).split(string): list<string>': (text: string, separator: string, context: Context) =>
    split(text, separator, -1, context),
  '(string).split(string, int): list<string>': split,
  '(string).replace(string, string): string': (
    text: string,
    old: string,
    fresh: string,
    context: Context,
  ) => replace(text, old, fresh, -1, context),
  '(string).replace(string, string, int): string': replace,
  '(list).join(): string': (parts: List, context: Context) => join(parts, '', context),
  '(list).join(string): string': join,
  'strings.quote(string): string': quote,

  'matches(string, string): bool': matches,
  '(string).matches(string): bool': matches,
  '(string).find(string): string': (text: string, pattern: string, context: Context) =>
    findAll(text, pattern, 1, context)[0] ?? '',
  '(string).findAll(string): list<string>': (text: string, pattern: string, context: Context) =>
    findAll(text, pattern, -1, context),
  '(string).findAll(string, int): list<string>': findAll,
};
