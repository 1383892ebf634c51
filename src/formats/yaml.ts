import { Composer, isAlias, isMap, isScalar, isSeq, Lexer, Parser } from 'yaml';
import type { CST, Document, Pair, ParsedNode, YAMLError } from 'yaml';
import { textError, type Problem } from '../document/errors.ts';
import { MAX_DEPTH, type Json } from '../document/json.ts';
import type { Location } from '../document/location.ts';
import { lenientLexer } from './lenient-lexer.ts';
import { Source } from './source.ts';
import { nameCause } from './slips.ts';
import type { Dialect } from './yaml-scalars.ts';
import { readValue, TOO_DEEP } from './yaml-values.ts';

/** One document of a YAML text: its data, and its syntax tree for positions and edits. */
export interface YamlDocument {
  /** Null for a document that is empty or holds only comments, and for one with problems. */
  readonly value: Json;
  readonly problems: readonly Problem[];
  readonly tree: Document.Parsed;
  readonly source: Source;
}

/** Reads every document of a text as Kubernetes does. A document with mistakes does not stop the others. */
export function readYaml(text: string, file: string, dialect: Dialect = 'kubectl'): YamlDocument[] {
  const source = new Source(file, tidy(text));
  return readYamlRange(source, 0, source.text.length, dialect);
}

/** Drops byte-order marks, also those that joining files leaves inside a text, and reads a lone CR as a line's end. */
export const tidy = (text: string): string =>
  text.replace(/(?<![^\r\n])\uFEFF/g, '').replace(/\r(?!\n)/g, '\n');

/** The documents in one part of a text, with positions that count from the start of the whole. */
export function readYamlRange(
  source: Source,
  start: number,
  end: number,
  dialect: Dialect,
): YamlDocument[] {
  const text = source.text.slice(start, end);
  const strict = parseTrees(text, start, new Lexer());
  // The strict reading is kept for a text that is broken anyway, since it places an unclosed bracket better.
  const lenient = strict.some(hasErrors) ? parseTrees(text, start, lenientLexer()) : strict;
  return (lenient.some(hasErrors) ? strict : lenient).map((tree) => {
    const problems = errorsOf(tree).map((error) => source.problem(error.pos[0], error.message));
    const value = problems.length > 0 ? null : readValue(tree.contents, source, dialect, problems);
    if (problems.length === 0) return { value, problems, tree, source };
    return { value: null, problems: nameCause(problems), tree, source };
  });
}

/** Beside its levels, the parser holds the document and a scalar. */
const MAX_OPEN_NODES = MAX_DEPTH + 2;

function parseTrees(text: string, offset: number, lexer: Lexer): Document.Parsed[] {
  const parser = new Parser();
  parser.offset = offset;
  function* tokens(): Generator<CST.Token> {
    for (const lexeme of lexer.lex(text)) {
      yield* parser.next(lexeme);
      if (parser.stack.length <= MAX_OPEN_NODES) continue;
      // Building the tree recurses, and a stack overflow there can end the process.
      parser.stack.length = 1;
      yield* parser.end();
      yield { type: 'error', offset: parser.offset, source: '', message: TOO_DEEP };
      return;
    }
    yield* parser.end();
  }
  // Scalars, merges and duplicate keys are left to readValue, since the library's reading is not Kubernetes'.
  return [
    ...new Composer({ schema: 'failsafe', uniqueKeys: false, resolveKnownTags: false }).compose(
      tokens(),
    ),
  ];
}

/** Kubernetes needs no space before a comment that follows a quote or a bracket. */
const errorsOf = (tree: Document.Parsed): YAMLError[] =>
  tree.errors.filter(({ message }) => !message.startsWith('Comments must be separated'));

const hasErrors = (tree: Document.Parsed): boolean => errorsOf(tree).length > 0;

/** The data of a text's documents, empty ones left out. Throws all its mistakes at once. */
export function parseYaml(text: string, file: string, dialect: Dialect = 'kubectl'): Json[] {
  const documents = readYaml(text, file, dialect);
  const problems = documents.flatMap((document) => document.problems);
  if (problems.length > 0) throw textError(problems);
  return documents.map(({ value }) => value).filter((value) => value !== null);
}

/** The offset of the value at a location, or of its key; where the document stops short, of the nearest parent's key. */
export function offsetOf(
  { tree }: YamlDocument,
  location: Location,
  part: 'key' | 'value' = 'value',
): number {
  let node: ParsedNode | null | undefined = tree.contents;
  let offset = node?.range[0] ?? tree.range[0];
  for (const step of location) {
    if (isAlias(node)) node = node.resolve(tree) as ParsedNode | undefined;
    if (isSeq<ParsedNode>(node) && typeof step === 'number' && node.items[step]) {
      node = node.items[step];
      offset = node.range[0];
      continue;
    }
    const pair: Pair<ParsedNode, ParsedNode | null> | undefined = isMap<
      ParsedNode,
      ParsedNode | null
    >(node)
      ? node.items.find(({ key }) => isScalar(key) && key.value === step)
      : undefined;
    if (!pair) return offset;
    offset = pair.key.range[0];
    node = pair.value;
  }
  return part === 'value' && node && node.range[1] > node.range[0] ? node.range[0] : offset;
}
