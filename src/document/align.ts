import { equal, field, isMap, type Json, type JsonList } from './json.ts';

/**
 * Positions of one element before and after. A removed element has no `to`, and an added one no
 * `from`.
 */
export type Pair = readonly [from: number | undefined, to: number | undefined];

/** Above this many comparisons the best alignment is not worth its time. */
const MAX_TABLE = 40_000;

/**
 * Tells which elements of two versions of a list are the same one, perhaps changed. Covers both
 * lists, in order.
 */
export function alignLists(before: JsonList, after: JsonList): Pair[] {
  const { start, end } = commonEnds(before, after);
  const pairs: Pair[] = [];
  for (let index = 0; index < start; index++) pairs.push([index, index]);
  const old = before.slice(start, before.length - end);
  const fresh = after.slice(start, after.length - end);
  const comparisons = old.length * fresh.length;
  const choose =
    comparisons > 0 && comparisons <= MAX_TABLE ? bestMoves(old, fresh) : quickMoves(old, fresh);
  let i = 0;
  let j = 0;
  while (i < old.length && j < fresh.length) {
    const move = choose(i, j);
    pairs.push([move === 'add' ? undefined : start + i, move === 'remove' ? undefined : start + j]);
    if (move !== 'add') i++;
    if (move !== 'remove') j++;
  }
  for (; i < old.length; i++) pairs.push([start + i, undefined]);
  for (; j < fresh.length; j++) pairs.push([undefined, start + j]);
  for (let left = end; left > 0; left--) pairs.push([before.length - left, after.length - left]);
  return pairs;
}

/** Whether every element has kept its place, as when a rule changes some or appends others. */
export function isInPlace(before: JsonList, after: JsonList): boolean {
  if (after.length < before.length) return false;
  for (let index = 0; index < before.length; index++) {
    if (before[index] === after[index]) continue;
    if (!sameName(before[index], after[index])) return false;
    // Names can repeat, so one that also comes later may be an element that was pushed back.
    const shift = Math.max(after.length - before.length, 1);
    if (sameName(before[index], after[index + shift])) return false;
  }
  return true;
}

/** How many elements are plainly the same at the start of two lists, and how many at the end. */
function commonEnds(before: JsonList, after: JsonList): { start: number; end: number } {
  const shorter = Math.min(before.length, after.length);
  let start = 0;
  let end = 0;
  for (const same of [equal, sameName]) {
    while (start + end < shorter && same(before[start], after[start])) start++;
    while (start + end < shorter && same(before.at(-1 - end), after.at(-1 - end))) end++;
  }
  return { start, end };
}

/** What to do next, given a position in each list. */
type Moves = (i: number, j: number) => 'pair' | 'add' | 'remove';

/** The pairing with the greatest total likeness. */
function bestMoves(old: JsonList, fresh: JsonList): Moves {
  const width = fresh.length + 1;
  const table = new Float64Array((old.length + 1) * width);
  const best = (i: number, j: number): number => table[i * width + j]!;
  for (let i = old.length - 1; i >= 0; i--) {
    for (let j = fresh.length - 1; j >= 0; j--) {
      table[i * width + j] = Math.max(
        best(i + 1, j + 1) + likeness(old[i]!, fresh[j]!),
        best(i + 1, j),
        best(i, j + 1),
      );
    }
  }
  return (i, j) => {
    const score = likeness(old[i]!, fresh[j]!);
    if (score > 0 && best(i, j) === best(i + 1, j + 1) + score) return 'pair';
    return best(i, j) === best(i + 1, j) ? 'remove' : 'add';
  };
}

/** One pass that spends the difference in length on the first elements that do not match. */
function quickMoves(old: JsonList, fresh: JsonList): Moves {
  return (i, j) => {
    const surplus = old.length - i - (fresh.length - j);
    if (surplus === 0 || likeness(old[i]!, fresh[j]!) >= 0.9) return 'pair';
    return surplus > 0 ? 'remove' : 'add';
  };
}

function sameName(a: Json | undefined, b: Json | undefined): boolean {
  const name = field(a, 'name');
  return name !== undefined && name === field(b, 'name');
}

/** From 0, for elements with different names and nothing in common, to 1 for equal ones. */
function likeness(a: Json, b: Json): number {
  if (equal(a, b)) return 1;
  if (sameName(a, b)) return 0.9;
  if (!isMap(a) || !isMap(b)) return 0.001;
  const keys = Object.keys(a);
  const shared = keys.filter((key) => equal(a[key], field(b, key))).length;
  if (shared === 0) return field(a, 'name') === undefined ? 0.001 : 0;
  return (0.8 * shared) / keys.length;
}
