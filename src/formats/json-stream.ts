import { hasCode, textError, type InputError } from '../document/errors.ts';
import { isList, isScalar, type Json } from '../document/json.ts';
import { CURLY_QUOTES } from './common-mistakes.ts';
import { parseJson } from './json.ts';
import { skip, skipBlanks } from './offsets.ts';
import type { Source } from './source.ts';
import type { Checkpoint } from './syntax/tree.ts';

/** One value of a stream, and where it lies. */
export interface JsonDocument {
  readonly value: Json;
  readonly start: number;
  readonly end: number;
  /** JSON.parse lets that pass without a word, and keeps the last. */
  readonly repeatsKey: boolean;
}

const STRING = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"/y;
const NUMBER_OR_WORD = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?(?![\d.eE+-])|true|false|null/y;
/** As much of a string as is sound: no control character, and no unknown escape. */
const SOUND_STRING_START = /"(?:[ !#-[\]-\uffff]+|\\["\\/bfnrt]|\\u[\da-fA-F]{4})*/y;

/** Reads JSON values that follow one another, as `jq` prints them. */
export function readJsonStream(source: Source, checkpoint?: Checkpoint): JsonDocument[] {
  const documents: JsonDocument[] = [];
  let start = skipBlanks(source.text, 0);
  while (start < source.text.length) {
    const { end, keys } = scanValue(source, start, checkpoint);
    const value = parseScanned(source, start, end);
    documents.push({ value, start, end, repeatsKey: countKeys(value) < keys });
    start = skipBlanks(source.text, end);
  }
  return documents;
}

/** The offsets at which a stream can be cut. Only between its values does `{` follow `}`. */
export const cutsInJson = (text: string): number[] =>
  Array.from(text.matchAll(/\}\r?\n(?=\{)/g), (match) => match.index + match[0].length);

/** Finds a value's end, counts its keys, and places any mistake, none of which JSON.parse does. */
function scanValue(
  source: Source,
  start: number,
  checkpoint: Checkpoint | undefined,
): { end: number; keys: number } {
  const { text } = source;
  const closers: string[] = [];
  let offset = start;
  let keys = 0;

  const refuse = (expected: string): InputError =>
    offset < text.length
      ? invalid(source, offset, explain(text[offset]!, expected))
      : invalid(source, start, 'this bracket is never closed');
  const takeString = (expected: string): void => {
    if (text[offset] !== '"') throw refuse(expected);
    const end = skip(SOUND_STRING_START, text, offset);
    if (text[end] !== '"') throw brokenString(source, offset, end);
    offset = end + 1;
  };
  const takeKey = (): void => {
    takeString('a key in double quotes');
    offset = skipBlanks(text, offset);
    if (text[offset] !== ':') throw refuse('":"');
    offset = skipBlanks(text, offset + 1);
    keys++;
  };

  for (;;) {
    checkpoint?.();
    if (closers.at(-1) === '}') takeKey();
    if (text[offset] === '{' || text[offset] === '[') {
      closers.push(text[offset] === '{' ? '}' : ']');
      offset = skipBlanks(text, offset + 1);
      if (text[offset] !== closers.at(-1)) continue;
    } else {
      const end = skip(NUMBER_OR_WORD, text, offset);
      if (end > offset) offset = end;
      else takeString('a value');
    }
    // A value has ended. Brackets may close, and then a comma leads to the next one.
    for (;;) {
      if (closers.length === 0) return { end: offset, keys };
      offset = skipBlanks(text, offset);
      if (text[offset] !== closers.at(-1)) break;
      closers.pop();
      offset++;
    }
    if (text[offset] !== ',') throw refuse(`"," or "${closers.at(-1)}"`);
    const comma = offset;
    offset = skipBlanks(text, offset + 1);
    if (text[offset] === closers.at(-1)) {
      throw invalid(source, comma, 'a comma cannot follow the last entry');
    }
  }
}

/** What is still refused here is too deep or too large. */
function parseScanned(source: Source, start: number, end: number): Json {
  try {
    return parseJson(source.text.slice(start, end));
  } catch (error) {
    throw hasCode(error, 'INVALID_INPUT')
      ? textError([source.problem(start, error.message)])
      : error;
  }
}

function countKeys(value: Json): number {
  if (isScalar(value)) return 0;
  if (isList(value)) return value.reduce<number>((sum, element) => sum + countKeys(element), 0);
  return Object.values(value).reduce<number>((sum, each) => sum + 1 + countKeys(each), 0);
}

function brokenString(source: Source, start: number, fault: number): InputError {
  const { text } = source;
  if (skip(STRING, text, start) === start) {
    return invalid(source, start, 'this string does not end on its line');
  }
  const isEscape = text[fault] === '\\';
  return invalid(source, fault, isEscape ? 'unknown escape' : 'this character must be escaped');
}

function explain(character: string, expected: string): string {
  if (character === '/' || character === '#') return 'comments are not allowed';
  if (/[“”„‘’]/.test(character)) return CURLY_QUOTES;
  return `unexpected ${JSON.stringify(character)}; expected ${expected}`;
}

const invalid = (source: Source, offset: number, reason: string): InputError =>
  textError([source.problem(offset, `invalid JSON: ${reason}`)]);
