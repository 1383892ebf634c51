// Which comments belong to an entry, and so go where it goes.
import type { Json } from '../../document/json.ts';
import { columnOf, lineEnd, lineStart, skipBlanks, skipSpaces, startsLine } from '../offsets.ts';
import { newLine, type YamlStyle } from '../print-yaml.ts';
import { isCollection, visitNodes, type Collection, type Node } from '../syntax/tree.ts';
import type { Span } from './layout.ts';

/** The end of an entry's last line, or of the comments below that are indented as if inside it. */
export function bottomOf(text: string, entry: Span): number {
  const column = columnOf(text, entry.start);
  let bottom = lineEnd(text, entry.end);
  for (;;) {
    const next = skipBlanks(text, bottom);
    if (text[next] !== '#' || columnOf(text, next) <= column) return bottom;
    bottom = lineEnd(text, next);
  }
}

/** The start of an entry, or of the comments directly above it and in line with it. */
export function topOf(text: string, entry: Span): number {
  let top = entry.start;
  while (startsLine(text, top) && lineStart(text, top) > 0) {
    const above = skipSpaces(text, lineStart(text, lineStart(text, top) - 1));
    if (text[above] !== '#' || columnOf(text, above) !== columnOf(text, entry.start)) break;
    top = above;
  }
  return top;
}

/** An entry together with the comments above it. */
export const withCommentsAbove = <T extends Span>(text: string, entry: T): T => ({
  ...entry,
  start: topOf(text, entry),
});

/**
 * For a map or list that a rule takes to another place in the document: gives its old text, if that
 * has comments. Rules share values and never copy them, so such a value is the very same object.
 */
export function commentedBlocks(text: string, root: Node): NonNullable<YamlStyle['written']> {
  let blocks: Map<Json, Collection> | undefined;
  return (value, column) => {
    blocks ??= blocksByValue(root);
    const entries = blocks.get(value)?.entries;
    if (!entries) return undefined;
    const written = text.slice(topOf(text, entries[0]!), bottomOf(text, entries.at(-1)!));
    if (!written.includes('#')) return undefined;
    const oldMargin = new RegExp(`\\n {0,${columnOf(text, entries[0]!.start)}}(?=[^\\r\\n])`, 'g');
    return written.replace(oldMargin, newLine(column));
  };
}

function blocksByValue(root: Node): Map<Json, Collection> {
  const blocks = new Map<Json, Collection>();
  visitNodes(root, (node) => {
    if (isCollection(node) && !node.flow) blocks.set(node.value, node);
  });
  return blocks;
}
