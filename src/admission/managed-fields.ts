import { asString, field, type Json } from '../document/json.ts';

const KEY = 'managedFields":';
/** Stands for a list while the rest is parsed. No document can guess it. */
const MARK = crypto.randomUUID();
/** A longer review is parsed whole, so that the limit on its values counts them all. */
const MAX_LENGTH = 512 * 1024;

type Parse = (text: string) => Json;

/**
 * Parses a review, but leaves its objects' `metadata.managedFields` as text until something reads them. They are
 * often half of a review, and rules cannot change them and hardly ever look.
 */
export function parseAroundManagedFields(text: string, parse: Parse): Json {
  const lists: string[] = [];
  let [rest, position] = ['', 0];
  for (let key; text.length <= MAX_LENGTH && (key = text.indexOf(`${KEY}[{`, position)) >= 0;) {
    const start = key + KEY.length;
    const end = text.indexOf(']', start) + 1;
    if (end < start) break;
    rest += `${text.slice(position, start)}"${MARK}${lists.length}"`;
    lists.push(text.slice(start, end));
    position = end;
  }
  if (lists.length === 0) return parse(text);

  try {
    const review = parse(rest + text.slice(position));
    // An object may hold others, whose lists are data like any other.
    if (putBack(lists, review, parse) === lists.length) return review;
  } catch {
    // Where the first "]" was in a string or ended an inner list, a quote or a bracket is left over.
  }
  return parse(text);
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

/** A list of at least one element, which is filled when first looked into. Passing it on or comparing it is free. */
function lazyList(read: () => Json): Json {
  const filled = (list: Json[]): Json[] => (list.length > 0 ? list : Object.assign(list, read()));
  return new Proxy<Json[]>([], {
    get: (list, key): unknown => Reflect.get(filled(list), key),
    has: (list, key) => Reflect.has(filled(list), key),
    ownKeys: (list) => Reflect.ownKeys(filled(list)),
    getOwnPropertyDescriptor: (list, key) => Reflect.getOwnPropertyDescriptor(filled(list), key),
  });
}
