import { InputError, textError } from '../document/errors.ts';
import { isList, isScalar, type Json } from '../document/json.ts';
import { parseJson } from './json.ts';
import { type Source } from './source.ts';
import { CURLY_QUOTES } from './slips.ts';
import { readYamlRange } from './yaml.ts';

export interface JsonDocument {
  readonly value: Json;
  readonly start: number;
  readonly end: number;
}

const TOKEN =
  /"[^"\\\n]*(?:\\.[^"\\\n]*)*"|-?\d[\d.eE+-]*|true|false|null|,(?=\s*[\]}])|[^ \t\r\n,]/g;

/** Reads JSON values that follow one another, as `jq` prints them. Unlike JSON.parse, it refuses a duplicate key. */
export function readJsonStream(source: Source): JsonDocument[] {
  const documents: JsonDocument[] = [];
  let [depth, start, colons] = [0, 0, 0];
  for (const { 0: token, index } of source.text.matchAll(TOKEN)) {
    if (depth === 0) [start, colons] = [index, 0];
    if (token === '{' || token === '[') depth++;
    else if (depth > 0 && (token === '}' || token === ']')) depth--;
    else if (token === ':') colons++;
    else if (token.length === 1 && !/\d/.test(token)) throw invalid(source, index, explain(token));
    if (depth === 0) documents.push(readDocument(source, start, index + token.length, colons));
  }
  if (depth > 0) throw invalid(source, start, 'this bracket is never closed');
  return documents;
}

function readDocument(source: Source, start: number, end: number, colons: number): JsonDocument {
  let value: Json;
  try {
    value = parseJson(source.text.slice(start, end));
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const [, reason, position] =
      /^(?:invalid JSON: )?(.*?)(?: in JSON at position (\d+).*)?$/s.exec(error.message)!;
    throw invalid(source, start + Number(position ?? 0), reason!);
  }
  // Fewer keys than colons means a duplicate, whose place the slower YAML reader can tell.
  if (countKeys(value) < colons)
    throw textError(readYamlRange(source, start, end, 'kubectl')[0]!.problems);
  return { value, start, end };
}

function countKeys(value: Json): number {
  if (isScalar(value)) return 0;
  if (isList(value)) return value.reduce<number>((sum, element) => sum + countKeys(element), 0);
  return Object.values(value).reduce<number>((sum, each) => sum + 1 + countKeys(each), 0);
}

function explain(character: string): string {
  if (character === ',') return 'a comma cannot follow the last entry';
  if (character === '"') return 'this string does not end on its line';
  if (character === '/' || character === '#') return 'comments are not allowed';
  return /[“”„‘’]/.test(character) ? CURLY_QUOTES : `unexpected ${JSON.stringify(character)}`;
}

const invalid = (source: Source, offset: number, reason: string): InputError =>
  textError([source.problem(offset, `invalid JSON: ${reason}`)]);
