import { InputError, textError } from '../document/errors.ts';
import { describeType, isList, isMap } from '../document/json.ts';
import { formatLocation } from '../document/location.ts';
import { nearest } from '../document/nearest.ts';
import type { Path, Segment } from '../document/path.ts';
import { find, identifierOf, resolve, type Found } from '../document/walk.ts';
import { objectsIn, problemAt, type Placed } from '../formats/objects.ts';
import type { Input } from './inputs.ts';

const MAX_LISTED = 50;

/** A path is about each item of a `List`, unless it is empty or leads into the list itself. */
export function opensLists({ anchor, segments: [first] }: Path): boolean {
  return anchor === 'pod' || (typeof first === 'string' && first !== 'items');
}

/** Does some work on an object, giving any fault in it the object's place. */
export function within<T>(object: Placed, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof InputError ? textError([problemAt(object, error.message)]) : error;
  }
}

/** The nodes that segments lead to. In an object of another shape there are none. */
export function findIn({ value }: Placed, segments: readonly Segment[] | undefined): Found[] {
  try {
    return segments ? find(value, segments) : [];
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}

/** How far a path gets in an object, and the segment that it cannot follow from there. */
interface DeadEnd {
  readonly object: Placed;
  readonly found: Found;
  readonly next: Segment | undefined;
}

/** The error for a path that leads nowhere. It tells how far the path gets, and what is there. */
export function nothingAt(path: Path, inputs: readonly Input[]): InputError {
  const start = `nothing is at ${path.text}`;
  const deadEnd = furthestDeadEnd(path, objectsFor(path, inputs));
  if (!deadEnd) {
    const missing = path.anchor === 'pod' ? 'Pod or Pod template' : 'document';
    return new InputError(`${start}: the input has no ${missing}`);
  }
  const { object, found, next } = deadEnd;
  const place = found.location.length > 0 ? formatLocation(found.location) : 'the document';
  const message = `${start}: ${place} ${describeContents(found, next)}`;
  return textError([problemAt(object, message, found.location, 'key')]);
}

function* objectsFor(path: Path, inputs: readonly Input[]): Generator<Placed> {
  for (const part of inputs.flatMap(({ parts }) => parts)) {
    yield* objectsIn(part.parse(), opensLists(path));
  }
}

function furthestDeadEnd(path: Path, objects: Iterable<Placed>): DeadEnd | undefined {
  let best: DeadEnd | undefined;
  for (const object of objects) {
    const segments = resolve(path, object.value) ?? [];
    for (let depth = segments.length - 1; depth > (best?.found.location.length ?? -1); depth--) {
      const [found] = findIn(object, segments.slice(0, depth));
      if (found) best = { object, found, next: segments[depth] };
    }
  }
  return best;
}

function describeContents({ value }: Found, wanted: Segment | undefined): string {
  if (!isMap(value) && !isList(value)) return `is ${describeType(value)}`;
  const names = isMap(value)
    ? Object.keys(value)
    : value.flatMap((element) => identifierOf(element) ?? []);
  if (names.length === 0) {
    return isList(value) && value.length > 0 ? `is a list of ${value.length}` : 'is empty';
  }
  const listed = names.slice(0, MAX_LISTED).join(', ');
  const more = names.length > MAX_LISTED ? ` and ${names.length - MAX_LISTED} more` : '';
  const meant = typeof wanted === 'string' && nearest(wanted, names);
  const hint = meant ? `; did you mean "${meant}"?` : '';
  return `has the ${isMap(value) ? 'keys' : 'elements'} ${listed}${more}${hint}`;
}
