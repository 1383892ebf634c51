import { textError, type Problem } from '../document/errors.ts';
import type { Json } from '../document/json.ts';
import type { Location } from '../document/location.ts';
import { nameCause } from './common-mistakes.ts';
import { skipTrivia } from './offsets.ts';
import { Source } from './source.ts';
import { parseFast } from './syntax/fast-parser.ts';
import { parseFully } from './syntax/full-parser.ts';
import { entryIn, type Checkpoint, type Node, type Tree } from './syntax/tree.ts';
import type { Dialect } from './yaml-scalars.ts';
import { readValue, type ReadOptions } from './yaml-values.ts';

/** One document of a YAML text: its data, and its syntax for positions and edits. */
export interface YamlDocument extends Pick<Tree, 'root' | 'start' | 'end'> {
  /** Null for a document that is empty or holds only comments, and for one with problems. */
  readonly value: Json;
  readonly problems: readonly Problem[];
  /** The repeated keys that were let through. */
  readonly warnings: readonly Problem[];
  readonly hasAnchors: boolean;
  readonly source: Source;
}

/** Reads every document of a text as Kubernetes does. One with mistakes does not stop the rest. */
export function readYaml(
  text: string,
  file: string,
  dialect: Dialect = 'kubectl',
  options: ReadOptions = {},
): YamlDocument[] {
  const source = new Source(file, tidy(text));
  return readYamlRange(source, 0, source.text.length, dialect, options);
}

/** The data of a text's documents, empty ones left out. Throws all its mistakes at once. */
export function parseYaml(text: string, file: string, dialect: Dialect = 'kubectl'): Json[] {
  const documents = readYaml(text, file, dialect);
  const problems = documents.flatMap((document) => document.problems);
  if (problems.length > 0) throw textError(problems);
  return documents.map(({ value }) => value).filter((value) => value !== null);
}

/** Drops byte-order marks, also those left by joining files, and takes a lone CR for a line end. */
export function tidy(text: string): string {
  const unmarked = text.includes('\uFEFF') ? text.replace(/(?<![^\r\n])\uFEFF/g, '') : text;
  return unmarked.includes('\r') ? unmarked.replace(/\r(?!\n)/g, '\n') : unmarked;
}

/** The documents in one range of a text, with positions that count from the start of the whole. */
export function readYamlRange(
  source: Source,
  start: number,
  end: number,
  dialect: Dialect,
  options: ReadOptions = {},
): YamlDocument[] {
  return parseTrees(source.text, start, end, options.checkpoint).map(({ errors, ...tree }) => {
    if (errors.length > 0) {
      const problems = nameCause(
        errors.map(({ offset, message }) => source.problem(offset, message)),
      );
      return { ...tree, source, value: null, problems, warnings: [], hasAnchors: false };
    }
    const reading = readValue(tree.root, source, dialect, options);
    if (reading.problems.length === 0) return { ...tree, source, ...reading };
    return { ...tree, source, ...reading, value: null, problems: nameCause(reading.problems) };
  });
}

function parseTrees(text: string, start: number, end: number, checkpoint?: Checkpoint): Tree[] {
  const cuts = cutsInYaml(text.slice(start, end)).map((offset) => start + offset);
  return [start, ...cuts].flatMap((from, index) => {
    const to = cuts[index] ?? end;
    return parseFast(text, from, to, checkpoint) ?? parseFully(text, from, to, checkpoint);
  });
}

/**
 * The offsets at which a text can be cut into pieces that mean the same alone: at each `---` but
 * the one that opens it. A `%` directive reaches across a `---`, so a text with one is not cut.
 */
export function cutsInYaml(text: string): number[] {
  if (text.startsWith('%') || text.includes('\n%')) return [];
  const firstToken = skipTrivia(text, 0);
  const cuts = Array.from(text.matchAll(/\n---(?![^ \t\r\n])/g), ({ index }) => index + 1);
  return cuts.filter((offset) => offset > firstToken);
}

/** The node at a location, with aliases followed. A key that only `<<` brings is not found. */
export function nodeAt({ root }: YamlDocument, location: Location): Node | undefined {
  let node: Node | undefined = root;
  for (const step of location) node = entryIn(node, step)?.node ?? undefined;
  return node?.kind === 'alias' ? node.target : node;
}

/** Where the value at a location is, or its key. If it is missing, where its nearest parent is. */
export function offsetOf(
  { root }: YamlDocument,
  location: Location,
  part: 'key' | 'value' = 'value',
): number {
  let node: Node | null = root;
  let offset = root.start;
  for (const step of location) {
    const entry = entryIn(node, step);
    if (!entry) return offset;
    offset = (entry.key ?? entry.node!).start;
    node = entry.node;
  }
  return part === 'value' && node && node.end > node.start ? node.start : offset;
}
