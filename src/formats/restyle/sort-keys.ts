import { isAlias, isMap, isScalar, visit, type ParsedNode } from 'yaml';
import { bottomOf, entriesOf, isCollection, topOf, type Entry } from '../splice/entries.ts';
import { applySplices, type Splice } from '../splice/text.ts';
import type { KeyOrder } from './key-order.ts';

/** The splices that put every map's entries in order. Each entry moves whole, with the comments above and beside it. */
export function sortKeys(
  text: string,
  node: ParsedNode | null,
  order: KeyOrder,
  isRoot = true,
): Splice[] {
  if (!isCollection(node)) return [];
  const entries = entriesOf(text, node);
  const inner = entries.map((entry) => sortKeys(text, entry.node, order, false));
  const sorted =
    isMap(node) && !(node.flow && hasComments(text, entries)) ? arrange(entries, order) : undefined;
  if (!sorted || sorted.every((from, to) => from === to)) return inner.flat();

  const spans = entries.map((entry) =>
    node.flow ? entry : { start: topOf(text, entry), end: bottomOf(text, entry) },
  );
  // A comment above the first key is the document's heading, unless other keys have such comments too.
  const onlyFirstHasComment = entries.every(
    ({ start }, index) => index === 0 || spans[index]!.start === start,
  );
  if (isRoot && onlyFirstHasComment) spans[0] = { start: entries[0]!.start, end: spans[0]!.end };
  const pieces = sorted.map((from, to) => {
    const { start, end } = spans[from]!;
    const within = inner[from]!.map((splice) => ({
      ...splice,
      start: splice.start - start,
      end: splice.end - start,
    }));
    // In a block, the space above an entry moves with it. The new first entry leaves its own to the old first.
    const gap = node.flow ? to : from || sorted[0]!;
    const above = to === 0 ? '' : text.slice(spans[gap - 1]!.end, spans[gap]!.start);
    return above + applySplices(text.slice(start, end), within);
  });
  return [{ start: spans[0]!.start, end: spans.at(-1)!.end, text: pieces.join('') }];
}

/** For each place, the entry that belongs there. An alias must follow its anchor, so those entries keep their order. */
function arrange(entries: readonly Entry[], order: KeyOrder): number[] | undefined {
  const places = new Map(entries.map(({ key }, index) => [isScalar(key) ? key.source : '', index]));
  if (places.size < entries.length) return undefined;
  const sorted = order([...places.keys()]).map((key) => places.get(key)!);
  const links = entries.map(linksIn);
  if (!links.some((each) => each.anchors)) return sorted;
  const linked = links.flatMap((each, index) => (each.anchors || each.aliases ? [index] : []));
  const queue = [...linked];
  return sorted.map((index) => (linked.includes(index) ? queue.shift()! : index));
}

function linksIn({ key, node }: Entry): { anchors: boolean; aliases: boolean } {
  const links = { anchors: false, aliases: false };
  for (const root of [key!, node]) {
    visit(root, {
      Node(_, each) {
        if (isAlias(each)) links.aliases = true;
        else if (each.anchor) links.anchors = true;
      },
    });
  }
  return links;
}

/** Between braces a comment has no sure owner, so such a map is left as it is. */
const hasComments = (text: string, entries: readonly Entry[]): boolean =>
  entries.some(({ end }, index) =>
    text.slice(end, entries[index + 1]?.start ?? text.indexOf('}', end)).includes('#'),
  );
