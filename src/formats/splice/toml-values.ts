// Edits what stands after the `=` of a TOML statement. Arrays and inline tables are edited inside,
// since data does not tell a date from a string, `1.0` from `1`, or `0xff` from `255`.
import { hasCode } from '../../document/errors.ts';
import { equal, field, isList, isMap, valueAt } from '../../document/json.ts';
import type { Json, JsonList, JsonMap } from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import { printQuoted, printScalar } from '../print-scalar.ts';
import { Source } from '../source.ts';
import { readToml } from '../toml.ts';
import { CommaList, type Written } from './commas.ts';
import { withCommentsAbove } from './comments.ts';
import { gapsIn, type Change } from './layout.ts';
import { listSteps } from './moves.ts';
import type { Splice } from './splices.ts';
import { itemsAt, type Item } from './toml-statements.ts';

const BASES: Record<string, number> = { '0x': 16, '0o': 8, '0b': 2 };

/** The splices that change an item's value. */
export function spliceValue(text: string, item: Item, old: Json, value: Json): Splice[] {
  if (equal(old, value)) return [];
  let inside: Splice[] | undefined;
  if (isList(old) && isList(value)) inside = spliceArray(text, item, old, value);
  if (isMap(old) && isMap(value)) inside = spliceInlineTable(text, item, old, value);
  const { open, end } = item;
  return inside ?? [{ start: open, end, text: printLike(text.slice(open, end), value) }];
}

/** Undefined if no element stays in its place. */
function spliceArray(
  text: string,
  { open }: Item,
  old: JsonList,
  list: JsonList,
): Splice[] | undefined {
  const items = itemsAt(text, open);
  const commas = new CommaList(text, items, ' ');
  const inner: Splice[][] = [];
  const changes = listSteps(old, list).map((step): Change<Item, Written> => {
    if (step.type === 'add') {
      return { type: 'add', addition: { text: printInline(list[step.to]!) } };
    }
    const entry = items[step.from]!;
    if (step.type === 'remove') return { type: 'remove', entry };
    if (step.type === 'leave') return { type: 'remove', entry: withCommentsAbove(text, entry) };
    const splices = spliceValue(text, entry, old[step.from]!, list[step.to]!);
    if (step.type === 'arrive') return { type: 'add', addition: commas.carry(entry, splices) };
    inner.push(splices);
    return { type: 'keep', entry };
  });
  if (inner.length === 0) return undefined;
  return [...inner.flat(), ...gapsIn(changes).flatMap((gap) => commas.fill(gap))];
}

/** Undefined if no entry stays. */
function spliceInlineTable(
  text: string,
  { open }: Item,
  old: JsonMap,
  map: JsonMap,
): Splice[] | undefined {
  const items = itemsAt(text, open);
  const stays = ({ location }: Item): boolean => valueAt(map, location) !== undefined;
  const kept = items.filter(stays);
  if (kept.length === 0) return undefined;
  const changes: Change<Item, Written>[] = [
    ...items.map((entry) => ({ type: stays(entry) ? 'keep' : 'remove', entry }) as const),
    ...missingEntries(map, kept, []).map(
      (line) => ({ type: 'add', addition: { text: line } }) as const,
    ),
  ];
  const commas = new CommaList(text, items, ' ');
  return [
    ...kept.flatMap((item) =>
      spliceValue(text, item, valueAt(old, item.location)!, valueAt(map, item.location)!),
    ),
    ...gapsIn(changes).flatMap((gap) => commas.fill(gap)),
  ];
}

/** What a map holds beyond some items. A table that dotted keys make up gets one more such key. */
function missingEntries(map: JsonMap, items: readonly Item[], parent: Location): string[] {
  const itemsByKey = byStep(items, parent.length);
  return Object.entries(map).flatMap(([key, value]) => {
    const location = [...parent, key];
    const below = itemsByKey.get(key);
    if (!below) return printEntry(location, value);
    const isDotted = below[0]!.location.length > location.length;
    return isDotted && isMap(value) ? missingEntries(value, below, location) : [];
  });
}

/** Items by the step that their locations take at a depth. */
export function byStep<T extends Item>(items: readonly T[], depth: number): Map<unknown, T[]> {
  const groups = new Map<unknown, T[]>();
  for (const item of items) {
    const step = item.location[depth];
    if (!groups.has(step)) groups.set(step, []);
    groups.get(step)!.push(item);
  }
  return groups;
}

/** A value in the manner of the one that it replaces, where that can hold it. */
function printLike(old: string, value: Json): string {
  const spelling = spellingLike(old, value);
  try {
    const fits = spelling && equal(field(readToml(new Source('', `a = ${spelling}`)), 'a'), value);
    if (fits) return spelling;
  } catch (error) {
    if (!hasCode(error, 'INVALID_TEXT') && !hasCode(error, 'INVALID_INPUT')) throw error;
  }
  return printInline(value);
}

function spellingLike(old: string, value: Json): string | undefined {
  if (typeof value === 'string') {
    const isDate = /^\d+[-:]/.test(old);
    if (isDate) return value;
    // In a text with CRLF, each new line break would gain a CR.
    const mayBeBlock = value.includes('\n') && !old.includes('\r');
    if (mayBeBlock && old.startsWith("'''")) return `'''\n${value}'''`;
    if (mayBeBlock && old.startsWith('"""')) {
      return `"""\n${value.replace(/\\|"(?="|$)/g, '\\$&')}"""`;
    }
    return old.startsWith("'") ? `'${value}'` : undefined;
  }
  if (typeof value !== 'number' || !Number.isSafeInteger(value)) return undefined;
  const prefix = old.slice(0, 2);
  if (Object.hasOwn(BASES, prefix)) return prefix + value.toString(BASES[prefix]);
  const isFloat = /^[-+]?[\d_]+[.eE]/.test(old);
  return isFloat ? `${value}.0` : undefined;
}

/** The keys of a location, as a header or a dotted key has them. */
export const printPath = (location: Location): string =>
  location
    .filter((step) => typeof step === 'string')
    .map((key) => (/^[\w-]+$/.test(key) ? key : printQuoted(key, '"')))
    .join('.');

/** `key = value`. */
export const printEntry = (location: Location, value: Json): string =>
  `${printPath(location)} = ${printInline(value)}`;

function printInline(value: Json): string {
  if (typeof value === 'string') return printQuoted(value, '"');
  if (isList(value)) return `[${value.map(printInline).join(', ')}]`;
  if (!isMap(value)) return printScalar(value, '"');
  const entries = Object.entries(value).map(([key, each]) => printEntry([key], each));
  return entries.length > 0 ? `{ ${entries.join(', ')} }` : '{}';
}
