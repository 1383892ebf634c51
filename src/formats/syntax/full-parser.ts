import { Composer, isAlias, isMap, isPair, isScalar, Parser } from 'yaml';
import type { CST, Document, Pair, ParsedNode, Scalar, YAMLError, YAMLMap, YAMLSeq } from 'yaml';
import { MAX_DEPTH } from '../../document/json.ts';
import { MAX_PROBLEMS } from '../common-mistakes.ts';
import * as at from '../offsets.ts';
import { lenientLexemes, strictLexemes, type Lexeme } from './lenient-lexer.ts';
import { aliasNode, collectionNode, scalarNode, visitNodes } from './tree.ts';
import type { Checkpoint, Collection, Entry, Node, ScalarStyle, Tree } from './tree.ts';

/** The message for a document that passes `MAX_DEPTH`. */
export const TOO_DEEP = `the document is nested more than ${MAX_DEPTH} levels deep`;

/** Beside its levels, the parser holds the document and a scalar. */
const MAX_OPEN_NODES = MAX_DEPTH + 2;

const STYLES: Record<Scalar.Type, ScalarStyle> = {
  PLAIN: 'plain',
  QUOTE_DOUBLE: '"',
  QUOTE_SINGLE: "'",
  BLOCK_LITERAL: '|',
  BLOCK_FOLDED: '>',
};

/** The documents between two offsets of a text, whatever YAML they are written in. */
export function parseFully(
  text: string,
  start: number,
  end: number,
  checkpoint?: Checkpoint,
): Tree[] {
  const part = text.slice(start, end);
  const hasErrors = (document: Document.Parsed): boolean => errorsOf(text, document).length > 0;
  let documents = compose(strictLexemes(part), start, checkpoint);
  if (documents.some(hasErrors)) {
    const lenient = compose(lenientLexemes(part), start, checkpoint);
    // If the text is broken anyway, the strict reading places an unclosed bracket better.
    if (!lenient.some(hasErrors)) documents = lenient;
  }
  return documents.map((document) => {
    const [from, , to] = document.range;
    const root = toNode(text, document.contents, at.afterMarker(text, from));
    const errors = errorsOf(text, document)
      .slice(0, MAX_PROBLEMS)
      .map((error) => ({
        offset: placeOf(text, root, error),
        message: error.message,
      }));
    return { root, start: from, end: to, errors };
  });
}

/** The library puts an unclosed quote where it gave up looking, which may be many lines below. */
function placeOf(text: string, root: Node, { code, pos: [offset] }: YAMLError): number {
  if (code !== 'MISSING_CHAR') return offset;
  let place = offset;
  visitNodes(root, (node) => {
    const isQuoted = node.kind === 'scalar' && (node.style === '"' || node.style === "'");
    if (isQuoted && node.end === offset && text[offset - 1] !== node.style) place = node.start;
  });
  return place;
}

function compose(
  lexemes: Iterable<Lexeme>,
  offset: number,
  checkpoint: Checkpoint | undefined,
): Document.Parsed[] {
  const parser = new Parser();
  parser.offset = offset;
  function* tokens(): Generator<CST.Token> {
    for (const { source } of lexemes) {
      checkpoint?.();
      yield* parser.next(source);
      if (parser.stack.length <= MAX_OPEN_NODES) continue;
      // Building the tree recurses, and a stack overflow there can end the process.
      parser.stack.length = 1;
      yield* parser.end();
      yield { type: 'error', offset: parser.offset, source: '', message: TOO_DEEP };
      return;
    }
    yield* parser.end();
  }
  // Scalars, merges and repeated keys are left alone: the library's reading is not Kubernetes'.
  const composer = new Composer({ schema: 'failsafe', uniqueKeys: false, resolveKnownTags: false });
  return [...composer.compose(tokens())];
}

/** Kubernetes needs no space before a comment that follows a quote or a bracket. */
function errorsOf(text: string, { errors }: Document.Parsed): YAMLError[] {
  const isAboutComment = ({ code, pos: [start, end] }: YAMLError): boolean =>
    code === 'MISSING_CHAR' && text[start] === '#' && end === at.lineEnd(text, start);
  return errors.filter((error) => !isAboutComment(error));
}

/** One of the library's nodes as ours. `open` is where its anchor or its tag may start. */
function toNode(text: string, parsed: ParsedNode | null, open: number): Node {
  if (parsed === null) return scalarNode('plain', '', open, open);
  if (isAlias(parsed)) return aliasNode(parsed.source, parsed.range[0], parsed.range[1]);
  const node = isScalar(parsed) ? toScalar(text, parsed, open) : toCollection(text, parsed);
  node.anchor = parsed.anchor;
  node.tag = parsed.tag;
  return node;
}

function toScalar(text: string, parsed: Scalar.Parsed, open: number): Node {
  const [start, end] = parsed.range;
  const style = STYLES[parsed.type ?? 'PLAIN'];
  if (start === end) {
    const hasProperties = parsed.anchor !== undefined || parsed.tag !== undefined;
    const offset = hasProperties ? at.skip(/(\s*[&!][^\s,\]}]*)+/y, text, open) : open;
    return scalarNode(style, '', offset, offset);
  }
  // The library's range of a block takes in the break of its last line.
  const endsInBreak = (style === '|' || style === '>') && text[end - 1] === '\n';
  return scalarNode(style, parsed.source, start, endsInBreak ? at.previousLineEnd(text, end) : end);
}

function toCollection(text: string, parsed: YAMLMap.Parsed | YAMLSeq.Parsed): Collection {
  const [start, end] = parsed.range;
  const flow = parsed.flow === true;
  // The map in `[a: b]` has no brackets of its own.
  const inBrackets = flow && text[start] === (isMap(parsed) ? '{' : '[');
  let cursor = inBrackets ? start + 1 : start;
  const entries = parsed.items.map((item, index) => {
    let offset = at.skipTrivia(text, cursor);
    if (text[offset] === ',') offset = at.skipTrivia(text, offset + 1);
    const entry = isPair<ParsedNode, ParsedNode | null>(item)
      ? toMapEntry(text, item, offset, index === 0 && !flow)
      : toElement(text, item, offset, flow);
    cursor = entry.end;
    return entry;
  });
  // The library's range of a block takes in the comments and blank lines after it.
  const kind = isMap(parsed) ? 'map' : 'list';
  return collectionNode(kind, flow, entries, start, inBrackets ? end : cursor);
}

function toElement(text: string, item: ParsedNode, start: number, flow: boolean): Entry {
  const open = flow ? start : start + 1;
  const node = toNode(text, item, open);
  return { key: undefined, node, start, open, end: node.end };
}

function toMapEntry(
  text: string,
  pair: Pair<ParsedNode, ParsedNode | null>,
  offset: number,
  startsBlock: boolean,
): Entry {
  const key = toNode(text, pair.key, offset);
  // The library starts a map after the anchor or tag of its first key.
  const hasProperties = key.anchor !== undefined || key.tag !== undefined;
  const start = startsBlock && hasProperties ? startOfProperties(text, offset) : offset;
  const keyEnd = pair.key.range[1];
  if (!pair.value) return { key, node: null, start, open: keyEnd, end: keyEnd };
  const open = at.skipTrivia(text, keyEnd) + 1;
  const node = toNode(text, pair.value, open);
  return { key, node, start, open, end: node.end };
}

function startOfProperties(text: string, offset: number): number {
  const line = at.lineStart(text, offset);
  return line + text.slice(line, offset).replace(/([&!]\S*\s+)+$/, '').length;
}
