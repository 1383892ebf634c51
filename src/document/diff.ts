import { alignLists, isInPlace } from './align.ts';
import { field, isList, isMap, type Json, type JsonList, type JsonMap } from './json.ts';
import { toPointer, type Location } from './location.ts';

/** One operation of an RFC 6902 JSON Patch, of the kinds that graft writes. */
export type PatchOperation =
  | { readonly op: 'add' | 'replace'; readonly path: string; readonly value: Json }
  | { readonly op: 'remove'; readonly path: string };

/** An addition has no `before`, and a removal no `after`. */
export interface Difference {
  readonly location: Location;
  readonly before: Json | undefined;
  readonly after: Json | undefined;
}

/**
 * The one diff: the smallest differences, in order. Each position counts the differences before it
 * as made.
 */
export function differences(before: Json | undefined, after: Json | undefined): Difference[] {
  const found: Difference[] = [];
  if (before !== after) compare(before, after, [], found);
  return found;
}

/** Finds differences, and keeps the last, since several stages ask about the same two versions. */
export class Differ {
  #before: Json | undefined;
  #after: Json | undefined;
  #found: readonly Difference[] = [];

  between(before: Json, after: Json): readonly Difference[] {
    if (before !== this.#before || after !== this.#after) {
      this.#found = differences(before, after);
      this.#before = before;
      this.#after = after;
    }
    return this.#found;
  }
}

/** The minimal JSON Patch that turns one document into another. */
export const diff = (from: Json, to: Json): PatchOperation[] => toPatch(differences(from, to));

/** Differences as a JSON Patch. */
export function toPatch(changes: readonly Difference[]): PatchOperation[] {
  return changes.map(({ location, before, after: value }) => {
    const path = toPointer(location);
    return value === undefined
      ? { op: 'remove', path }
      : { op: before === undefined ? 'add' : 'replace', path, value };
  });
}

type Trail = (string | number)[];

function compare(
  before: Json | undefined,
  after: Json | undefined,
  trail: Trail,
  found: Difference[],
): void {
  if (isMap(before) && isMap(after)) compareMaps(before, after, trail, found);
  else if (isList(before) && isList(after)) compareLists(before, after, trail, found);
  else found.push({ location: trail.slice(), before, after });
}

function descend(
  step: string | number,
  before: Json | undefined,
  after: Json | undefined,
  trail: Trail,
  found: Difference[],
): void {
  if (before === after) return;
  trail.push(step);
  compare(before, after, trail, found);
  trail.pop();
}

function compareMaps(before: JsonMap, after: JsonMap, trail: Trail, found: Difference[]): void {
  let kept = 0;
  for (const key in before) {
    const old = before[key];
    if (Object.is(old, after[key])) {
      kept++;
      continue;
    }
    const value = field(after, key);
    if (value !== undefined) kept++;
    descend(key, old, value, trail, found);
  }
  const keys = Object.keys(after);
  if (keys.length === kept) return;
  for (const key of keys) {
    if (field(before, key) === undefined) descend(key, undefined, after[key], trail, found);
  }
}

function compareLists(before: JsonList, after: JsonList, trail: Trail, found: Difference[]): void {
  if (isInPlace(before, after)) {
    for (let index = 0; index < after.length; index++) {
      descend(index, before[index], after[index], trail, found);
    }
    return;
  }
  let position = 0;
  for (const [from, to] of alignLists(before, after)) {
    descend(
      position,
      from === undefined ? undefined : before[from],
      to === undefined ? undefined : after[to],
      trail,
      found,
    );
    if (to !== undefined) position++;
  }
}
