import { asString, field, type Json } from '../document/json.ts';

const KEY = 'managedFields":';
/** What is searched for. It starts at a rare letter, which makes the search quick. */
const NEEDLE = 'Fields":[{';
/** Stands for a list while the rest is parsed. No document can guess it. */
const MARK = crypto.randomUUID();
/** A longer review is parsed whole, so that the limit on its values counts them all. */
const MAX_LENGTH = 512 * 1024;

type Parse = (text: string) => Json;

/**
 * Parses a review, but leaves its objects' `metadata.managedFields` as text until something reads
 * them. They are often half of a review, and rules cannot change them and hardly ever look.
 */
export function parseAroundManagedFields(text: string, parse: Parse): Json {
  if (text.length > MAX_LENGTH) return parse(text);
  const { rest, lists } = cutOut(text);
  if (lists.length === 0) return parse(text);

  try {
    const review = parse(rest);
    // An object may hold others, whose lists are data like any other.
    if (putBack(lists, review, parse) === lists.length) return review;
  } catch {
    // The first "]" was in a string or ended an inner list, so the cut left invalid JSON.
  }
  return parse(text);
}

/** The text with a numbered mark in place of each list, and the texts of those lists. */
function cutOut(text: string): { rest: string; lists: string[] } {
  const lists: string[] = [];
  let rest = '';
  let position = 0;
  for (;;) {
    const start = startOfList(text, position);
    const end = start < 0 ? 0 : text.indexOf(']', start) + 1;
    if (end === 0) return { rest: rest + text.slice(position), lists };
    rest += `${text.slice(position, start)}"${MARK}${lists.length}"`;
    lists.push(text.slice(start, end));
    position = end;
  }
}

function startOfList(text: string, from: number): number {
  for (let at = text.indexOf(NEEDLE, from); at >= 0; at = text.indexOf(NEEDLE, at + 1)) {
    const start = at + NEEDLE.length - '[{'.length;
    if (text.endsWith(KEY, start)) return start;
  }
  return -1;
}

/** Puts the lists in place of their marks, and says how many of them were the objects' own. */
function putBack(lists: readonly string[], review: Json, parse: Parse): number {
  let count = 0;
  for (const name of ['object', 'oldObject']) {
    const metadata = field(field(field(review, 'request'), name), 'metadata');
    const mark = asString(field(metadata, 'managedFields'));
    if (!mark?.startsWith(MARK)) continue;
    const text = lists[Number(mark.slice(MARK.length))]!;
    (metadata as Record<string, Json>)['managedFields'] = lazyList(() => parse(text));
    count++;
  }
  return count;
}

/** A list that is not empty, and is filled when first looked into. Passing it on is free. */
function lazyList(read: () => Json): Json {
  const filled = (list: Json[]): Json[] => (list.length > 0 ? list : Object.assign(list, read()));
  return new Proxy<Json[]>([], {
    get: (list, key): unknown => Reflect.get(filled(list), key),
    has: (list, key) => Reflect.has(filled(list), key),
    ownKeys: (list) => Reflect.ownKeys(filled(list)),
    getOwnPropertyDescriptor: (list, key) => Reflect.getOwnPropertyDescriptor(filled(list), key),
  });
}
