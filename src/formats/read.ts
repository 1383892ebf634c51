import { textError } from '../document/errors.ts';
import type { Json } from '../document/json.ts';
import { readJsonStream } from './json-stream.ts';
import { Source } from './source.ts';
import { readToml } from './toml.ts';
import type { Dialect } from './yaml-scalars.ts';
import { readYaml, readYamlRange, tidy, type YamlDocument } from './yaml.ts';

export type Format = 'yaml' | 'json' | 'toml';

/** A text in any format, read without a mistake. */
export interface ParsedText {
  readonly format: Format;
  readonly dialect: Dialect;
  /** The text as it was given, which `source` holds in its tidied form. */
  readonly original: string;
  readonly source: Source;
  /** In YAML, empty documents too: their value is null. */
  readonly documents: readonly ParsedDocument[];
}

export interface ParsedDocument {
  readonly value: Json;
  readonly start: number;
  /** For positions and edits. JSON is parsed as YAML only once this is called; TOML has none. */
  readonly syntax?: () => YamlDocument;
}

/** Reads a text in the given format, or else in the one that its name and its first lines show. */
export function parseText(
  text: string,
  file: string,
  dialect: Dialect = 'kubectl',
  format?: Format,
): ParsedText {
  const source = new Source(file, tidy(text));
  format ??= detectFormat(source);
  return { format, dialect, original: text, source, documents: READERS[format](source, dialect) };
}

/** The part of the text that belongs to a document: from its marker to the next one's. */
export const spanOf = (
  { documents, source }: ParsedText,
  index: number,
): [start: number, end: number] => [
  index === 0 ? 0 : documents[index]!.start,
  documents[index + 1]?.start ?? source.text.length,
];

const READERS: Record<Format, (source: Source, dialect: Dialect) => ParsedDocument[]> = {
  yaml({ text, file }, dialect) {
    const documents = readYaml(text, file, dialect);
    const problems = documents.flatMap((document) => document.problems);
    if (problems.length > 0) throw textError(problems);
    return documents.map((document) => ({
      value: document.value,
      start: document.tree.range[0],
      syntax: () => document,
    }));
  },
  json: (source, dialect) =>
    readJsonStream(source).map(({ value, start, end }) => {
      let syntax: YamlDocument | undefined;
      return {
        value,
        start,
        syntax: () => (syntax ??= readYamlRange(source, start, end, dialect)[0]!),
      };
    }),
  toml: (source) => [{ value: readToml(source), start: 0 }],
};

function detectFormat(source: Source): Format {
  const extension = /\.(json|jsonl|ndjson|toml|ya?ml)$/i.exec(source.file)?.[1]!.toLowerCase();
  if (extension?.includes('json')) return 'json';
  if (extension === 'toml') return 'toml';
  // Like kubectl, take JSON for what it is even in a file named as YAML.
  if (/^\s*[{[]/.test(source.text) && isJson(source) && (!extension || source.text.includes('"')))
    return 'json';
  const firstEntry = /^[ \t]*(?![#[\s]).*/m.exec(source.text)?.[0] ?? '';
  return !extension && /^\s*[\w."'-]+\s*=/.test(firstEntry) ? 'toml' : 'yaml';
}

function isJson(source: Source): boolean {
  try {
    return readJsonStream(source).length > 0;
  } catch {
    return false;
  }
}
