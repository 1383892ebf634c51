import { isMap, isPair, isScalar, isSeq, type ParsedNode, type YAMLMap, type YAMLSeq } from 'yaml';
import {
  columnOf,
  lineEnd,
  lineStart,
  previousLineEnd,
  skip,
  skipSpaces,
  skipTrivia,
  startsLine,
} from './text.ts';

export type Collection = YAMLMap.Parsed | YAMLSeq.Parsed;

export const isCollection = (node: ParsedNode | null | undefined): node is Collection =>
  isMap(node) || isSeq(node);

export const isBlockScalar = (node: ParsedNode | null): boolean =>
  isScalar(node) && (node.type === 'BLOCK_LITERAL' || node.type === 'BLOCK_FOLDED');

/** Where one entry of a map, or one element of a list, lies in the text. */
export interface Entry {
  readonly key?: ParsedNode;
  /** Null for a key that has no colon. */
  readonly node: ParsedNode | null;
  /** At its key or its dash. */
  readonly start: number;
  /** Just after its colon or its dash. */
  readonly open: number;
  /** Just after its value. */
  readonly end: number;
}

export function entriesOf(text: string, collection: Collection): Entry[] {
  const { flow, range } = collection;
  const inBrackets = flow && !isBarePair(text, collection);
  let cursor = inBrackets ? range[0] + 1 : range[0];
  return collection.items.map((item) => {
    let start = skipTrivia(text, cursor);
    if (text[start] === ',') start = skipTrivia(text, start + 1);
    if (!isPair<ParsedNode, ParsedNode | null>(item)) {
      const open = flow ? start : start + 1;
      cursor = endOf(text, item, open);
      return { node: item, start, open, end: cursor };
    }
    // The library starts a map after the anchor or tag of its first key.
    if (!flow && cursor === range[0] && (item.key.anchor ?? item.key.tag))
      start = startOfProperties(text, start);
    const open = item.value ? skipTrivia(text, item.key.range[1]) + 1 : item.key.range[1];
    cursor = endOf(text, item.value, open);
    return { key: item.key, node: item.value, start, open, end: cursor };
  });
}

/** The map in `[a: b]`, which has no braces of its own. */
export const isBarePair = (text: string, node: Collection): boolean =>
  isMap(node) && node.flow === true && text[node.range[0]] !== '{';

function startOfProperties(text: string, offset: number): number {
  const line = lineStart(text, offset);
  return line + text.slice(line, offset).replace(/([&!]\S*\s+)+$/, '').length;
}

/** Just after a node's last character. The library's own ranges take in the comments and blank lines that follow. */
export function endOf(text: string, node: ParsedNode | null, open: number): number {
  if (node === null) return open;
  const [start, end] = node.range;
  if (isCollection(node) && (!node.flow || isBarePair(text, node)))
    return entriesOf(text, node).at(-1)!.end;
  if (start === end)
    return node.anchor || node.tag ? skip(/(\s*[&!][^\s,\]}]*)+/y, text, open) : open;
  if (!isBlockScalar(node)) return end;
  // A block's range ends after the line break of its last line.
  return startsLine(text, end) ? previousLineEnd(text, end) : end;
}

/** Whether a node is a `|+` block, to which the blank lines after it belong. */
export const keepsBlankLines = (text: string, node: ParsedNode): boolean =>
  isBlockScalar(node) && /^.\d?\+/.test(text.slice(node.range[0], node.range[0] + 3));

/** The end of a block entry's last line, counting the comments below it that are indented as if inside it. */
export function bottomOf(text: string, entry: Entry): number {
  const column = columnOf(text, entry.start);
  let bottom = lineEnd(text, entry.end);
  for (;;) {
    const next = skip(/[ \t\r\n]*/y, text, bottom);
    if (text[next] !== '#' || columnOf(text, next) <= column) return bottom;
    bottom = lineEnd(text, next);
  }
}

/** The start of a block entry, or of the comments directly above it and in line with it. */
export function topOf(text: string, entry: Entry): number {
  let top = entry.start;
  while (startsLine(text, top) && lineStart(text, top) > 0) {
    const above = skipSpaces(text, lineStart(text, lineStart(text, top) - 1));
    if (text[above] !== '#' || columnOf(text, above) !== columnOf(text, entry.start)) break;
    top = above;
  }
  return top;
}
