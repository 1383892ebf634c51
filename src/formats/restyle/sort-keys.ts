import { bottomOf, topOf } from '../splice/comments.ts';
import { splicedRange, type Splice } from '../splice/splices.ts';
import { isCollection, visitNodes, type Entry, type Node } from '../syntax/tree.ts';
import type { KeyOrder } from './key-order.ts';

/** The splices that put every map in order. An entry moves with the comments above and beside. */
export function sortKeys(
  text: string,
  node: Node | null,
  order: KeyOrder,
  isRoot = true,
): Splice[] {
  if (!isCollection(node)) return [];
  const { entries } = node;
  const inner = entries.map((entry) => sortKeys(text, entry.node, order, false));
  const canSort = node.kind === 'map' && !(node.flow && hasComments(text, entries));
  const sorted = canSort ? arrange(entries, order) : undefined;
  if (!sorted || sorted.every((from, to) => from === to)) return inner.flat();

  const spans = entries.map((entry) =>
    node.flow ? entry : { start: topOf(text, entry), end: bottomOf(text, entry) },
  );
  // A comment above the first key is the document's heading, unless other keys have comments too.
  const onlyFirstHasComment = entries.every(
    ({ start }, index) => index === 0 || spans[index]!.start === start,
  );
  if (isRoot && onlyFirstHasComment) spans[0] = { start: entries[0]!.start, end: spans[0]!.end };
  const pieces = sorted.map((from, to) => {
    const { start, end } = spans[from]!;
    // In a block, the space above an entry moves with it. The old first entry takes the new one's.
    const gap = node.flow ? to : from || sorted[0]!;
    const above = to === 0 ? '' : text.slice(spans[gap - 1]!.end, spans[gap]!.start);
    return above + splicedRange(text, start, end, inner[from]!);
  });
  return [{ start: spans[0]!.start, end: spans.at(-1)!.end, text: pieces.join('') }];
}

/** For each place, the entry that belongs there. Undefined if the keys cannot be told apart. */
function arrange(entries: readonly Entry[], order: KeyOrder): number[] | undefined {
  const names = entries.map(({ key }) => (key?.kind === 'scalar' ? key.text : ''));
  const places = new Map(names.map((name, index) => [name, index]));
  if (places.size < entries.length) return undefined;
  const sorted = order(names).map((name) => places.get(name)!);
  // An alias must follow its anchor, so the entries that hold either keep their order.
  const links = entries.map(linksIn);
  if (!links.some((each) => each.anchors)) return sorted;
  const linked = links.flatMap((each, index) => (each.anchors || each.aliases ? [index] : []));
  const queue = [...linked];
  return sorted.map((index) => (linked.includes(index) ? queue.shift()! : index));
}

function linksIn({ key, node }: Entry): { anchors: boolean; aliases: boolean } {
  const links = { anchors: false, aliases: false };
  const note = (each: Node): void => {
    if (each.kind === 'alias') links.aliases = true;
    else if (each.anchor) links.anchors = true;
  };
  visitNodes(key, note);
  visitNodes(node, note);
  return links;
}

/** Between braces a comment has no sure owner, so such a map is left as it is. */
const hasComments = (text: string, entries: readonly Entry[]): boolean =>
  entries.some(({ end }, index) =>
    text.slice(end, entries[index + 1]?.start ?? text.indexOf('}', end)).includes('#'),
  );
