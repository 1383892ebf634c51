import { InputError } from './errors.ts';
import {
  describeType,
  equal,
  field,
  isList,
  isMap,
  isScalar,
  mapElements,
  mapValues,
  withField,
} from './json.ts';
import type { Json, JsonList, JsonMap } from './json.ts';
import { formatLocation, type Location } from './location.ts';
import type { Path, Segment } from './path.ts';
import { podLocation } from './resource.ts';

/** Gives a node's new value, or undefined to remove it. The location is valid only during the call. */
export type Change = (old: Json | undefined, location: Location) => Json | undefined;

/** Says that a missing node would be a list, so that `containers.app` is not taken for two map keys to create. */
export type ListHint = (location: Location) => boolean;

export interface Found {
  readonly location: Location;
  readonly value: Json;
}

interface Walk {
  readonly segments: readonly Segment[];
  readonly change: Change;
  readonly wouldBeList: ListHint | undefined;
  readonly trail: (string | number)[];
}

/** A path's segments from the document's root; undefined for a Pod's path in a document that has no Pod. */
export function resolve(
  path: Path,
  document: Json,
  self: Location = [],
): readonly Segment[] | undefined {
  const start = path.anchor === 'self' ? self : path.anchor === 'pod' ? podLocation(document) : [];
  if (start === undefined) return undefined;
  return start.length === 0 ? path.segments : [...start, ...path.segments];
}

/**
 * The one path walker. Changes every node that the segments lead to, copying only what lies on the way, and returns
 * the same document when nothing changes. Missing map keys are created for a value; list elements never are.
 */
export function update(
  document: Json,
  segments: readonly Segment[],
  change: Change,
  wouldBeList?: ListHint,
): Json {
  const changed = visit(document, { segments, change, wouldBeList, trail: [] });
  if (changed === undefined) throw new InputError('the whole document cannot be removed');
  return changed;
}

/** Every node that the segments lead to, in document order. */
export function find(document: Json, segments: readonly Segment[]): Found[] {
  const found: Found[] = [];
  update(document, segments, (value, location) => {
    if (value !== undefined) found.push({ location: location.slice(), value });
    return value;
  });
  return found;
}

/** The document without the nodes at these locations, all of which refer to the document as it is. */
export function removeAll(document: Json, locations: readonly Location[], depth = 0): Json {
  const below = new Map<string | number, Location[]>();
  for (const location of locations) {
    const step = location[depth];
    if (step === undefined) throw new InputError('the whole document cannot be removed');
    if (!below.get(step)?.push(location)) below.set(step, [location]);
  }
  const prune = (child: Json, step: string | number): Json | undefined => {
    const inside = below.get(step);
    if (!inside) return child;
    return inside.some((location) => location.length === depth + 1)
      ? undefined
      : removeAll(child, inside, depth + 1);
  };
  return isList(document)
    ? mapElements(document, prune)
    : isMap(document)
      ? mapValues(document, prune)
      : document;
}

function visit(node: Json | undefined, walk: Walk): Json | undefined {
  const segment = walk.segments[walk.trail.length];
  if (segment === undefined) {
    const changed = walk.change(node, walk.trail);
    return equal(node, changed) ? node : changed;
  }
  if (isList(node)) return visitList(node, segment, walk);
  if (isMap(node)) return visitMap(node, segment, walk);
  if (node !== undefined && node !== null) throw wrongType(node, segment, walk);

  if (typeof segment !== 'string') return node;
  const created = descend(undefined, segment, walk);
  return created === undefined || walk.wouldBeList?.(walk.trail)
    ? node
    : withField({}, segment, created);
}

function descend(child: Json | undefined, step: string | number, walk: Walk): Json | undefined {
  walk.trail.push(step);
  const changed = visit(child, walk);
  walk.trail.pop();
  return changed;
}

function visitMap(map: JsonMap, segment: Segment, walk: Walk): JsonMap {
  if (typeof segment === 'string') {
    const child = field(map, segment);
    const changed = descend(child, segment, walk);
    return changed === child ? map : withField(map, segment, changed);
  }
  return visitEntries(map, segment, walk);
}

function visitEntries(map: JsonMap, segment: Exclude<Segment, string>, walk: Walk): JsonMap {
  if (typeof segment === 'number' || segment.type === 'where') throw wrongType(map, segment, walk);
  if (segment.type === 'every') return mapValues(map, (value, key) => descend(value, key, walk));
  if (segment.type === 'token') return visitMap(map, segment.key, walk);
  for (const key of segment.keys) map = visitMap(map, key, walk);
  return map;
}

function visitList(list: JsonList, segment: Segment, walk: Walk): JsonList {
  if (typeof segment === 'object' && segment.type === 'token')
    return visitList(list, segment.inList, walk);
  if (typeof segment === 'number')
    return visitElement(list, segment < 0 ? list.length + segment : segment, walk);
  return visitElements(list, elementTest(list, segment, walk), walk);
}

function visitElement(list: JsonList, index: number, walk: Walk): JsonList {
  const element = list[index];
  const changed = element === undefined ? element : descend(element, index, walk);
  if (changed === element) return list;
  return changed === undefined ? list.toSpliced(index, 1) : list.with(index, changed);
}

type ElementTest = (element: Json, index: number) => boolean;
const always: ElementTest = () => true;

function visitElements(list: JsonList, selects: ElementTest, walk: Walk): JsonList {
  return mapElements(list, (element, index) =>
    selects(element, index) ? descend(element, index, walk) : element,
  );
}

function elementTest(list: JsonList, segment: Exclude<Segment, number>, walk: Walk): ElementTest {
  if (typeof segment !== 'string') {
    if (segment.type === 'every') return always;
    if (segment.type === 'where') return segment.test;
    throw wrongType(list, segment, walk);
  }
  if (segment === '-')
    throw new InputError(
      `${formatLocation(walk.trail)}: a path cannot add an element; use "ensure"`,
    );
  const named = (element: Json): boolean => identifierOf(element) === segment;
  if (/^\d+$/.test(segment) && !list.some(named)) return (_, index) => index === Number(segment);
  if (list.length > 0 && list.every((element) => identifierOf(element) === undefined)) {
    throw wrongType(list, segment, walk);
  }
  return named;
}

/** What `containers.app` knows an element by. */
export function identifierOf(element: Json): string | undefined {
  const value = field(element, 'name') ?? field(element, 'key') ?? field(element, 'id');
  return isScalar(value) && value !== null ? String(value) : undefined;
}

function wrongType(node: Json, segment: Segment, { trail }: Walk): InputError {
  const type = typeof segment === 'object' ? segment.type : typeof segment;
  const expected =
    type === 'number' || type === 'where' ? 'a list' : isList(node) ? 'a map' : 'a map or a list';
  return new InputError(
    `${formatLocation(trail)} is ${describeType(node)}, but the path needs ${expected} there`,
  );
}
