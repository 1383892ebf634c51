// Texts in YAML, JSON and TOML, and the way between them and data.
//
//   bytes ─▶ encoding.ts ─▶ read.ts ─▶ documents ─▶ objects.ts, which opens any `List`
//   new values ─▶ edit.ts ─▶ splice/ changes only their bytes ─▶ read again to check ─▶ save.ts
//
// YAML is parsed in syntax/ and given its meaning in yaml-values.ts. print*.ts write values anew,
// restyle/ changes how a text is written but not its data, and parts.ts cuts up a long text.
import { textError, type Problem } from '../document/errors.ts';
import type { Json } from '../document/json.ts';
import { readJsonStream } from './json-stream.ts';
import { Source } from './source.ts';
import { readToml } from './toml.ts';
import type { Dialect } from './yaml-scalars.ts';
import type { ReadOptions } from './yaml-values.ts';
import { readYamlRange, tidy, type YamlDocument } from './yaml.ts';

export type Format = 'yaml' | 'json' | 'toml';

/** A text in any format, read without a mistake. */
export interface ParsedText {
  readonly format: Format;
  readonly dialect: Dialect;
  readonly options?: ReadOptions;
  /** The text as it was given, which `source` holds in its tidied form. */
  readonly original: string;
  readonly source: Source;
  /** In YAML, empty documents too: their value is null. */
  readonly documents: readonly ParsedDocument[];
}

export interface ParsedDocument {
  readonly value: Json;
  readonly start: number;
  /** The repeated keys that were let through. */
  readonly warnings?: readonly Problem[];
  /** For positions and edits. JSON is parsed as YAML only once this is called; TOML has none. */
  readonly syntax?: () => YamlDocument;
}

/** Reads a text in the given format, or else in the one that its name and its first lines show. */
export function parseText(
  text: string,
  file: string,
  dialect: Dialect = 'kubectl',
  format?: Format,
  options: ReadOptions & { readonly firstLine?: number } = {},
): ParsedText {
  const source = new Source(file, tidy(text), options.firstLine);
  format ??= detectFormat(source);
  const documents = READERS[format](source, dialect, options);
  return { format, dialect, options, original: text, source, documents };
}

/** Reads a text that rules will run on. As for Helm, the last of a repeated key counts. */
export const parseManifests = (text: string, file: string): ParsedText =>
  parseText(text, file, 'kubectl', undefined, { repeatedKeys: 'last' });

/** What was let through in reading a text. */
export const warningsOf = ({ documents }: ParsedText): Problem[] =>
  documents.flatMap(({ warnings }) => warnings ?? []);

/** The range of the text that belongs to a document: from its marker to the next one's. */
export const spanOf = (
  { documents, source }: ParsedText,
  index: number,
): [start: number, end: number] => [
  index === 0 ? 0 : documents[index]!.start,
  documents[index + 1]?.start ?? source.text.length,
];

type Reader = (source: Source, dialect: Dialect, options: ReadOptions) => ParsedDocument[];

const READERS: Record<Format, Reader> = {
  yaml: (source, dialect, options) =>
    withoutMistakes(readYamlRange(source, 0, source.text.length, dialect, options)),

  json: (source, dialect, options) =>
    readJsonStream(source, options.checkpoint).flatMap(({ value, start, end, repeatsKey }) => {
      const readAsYaml = (): YamlDocument[] => readYamlRange(source, start, end, dialect, options);
      // Only the YAML reader can tell where a repeated key is.
      if (repeatsKey) return withoutMistakes(readAsYaml());
      let document: YamlDocument | undefined;
      const syntax = (): YamlDocument => {
        document ??= readAsYaml()[0]!;
        return document;
      };
      return { value, start, syntax };
    }),

  toml: (source) => [{ value: readToml(source), start: 0 }],
};

function withoutMistakes(documents: readonly YamlDocument[]): ParsedDocument[] {
  const problems = documents.flatMap((document) => document.problems);
  if (problems.length > 0) throw textError(problems);
  return documents.map((document) => {
    const { value, start, warnings } = document;
    return { value, start, warnings, syntax: () => document };
  });
}

/** By the file's extension, or else by how the text starts. */
export function detectFormat(source: Source): Format {
  const { file, text } = source;
  const extension = /\.(json|jsonl|ndjson|toml|ya?ml)$/i.exec(file)?.[1]!.toLowerCase();
  if (extension?.includes('json')) return 'json';
  if (extension === 'toml') return 'toml';
  // Like kubectl, take JSON for what it is even in a file named as YAML.
  const mayBeJson = /^\s*[{[]/.test(text) && (!extension || text.includes('"'));
  if (mayBeJson && isJson(source)) return 'json';
  const firstEntry = /^[ \t]*(?![#[\s]).*/m.exec(text)?.[0] ?? '';
  return !extension && /^\s*[\w."'-]+\s*=/.test(firstEntry) ? 'toml' : 'yaml';
}

function isJson(source: Source): boolean {
  try {
    return readJsonStream(source).length > 0;
  } catch {
    return false;
  }
}
