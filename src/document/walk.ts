import { InputError } from './errors.ts';
import {
  asList,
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

/**
 * Gives a node's new value, or undefined to remove it. The location is valid only during the call.
 */
export type Change = (old: Json | undefined, location: Location) => Json | undefined;

/**
 * Says that a missing node would be a list, so that `containers.app` is not taken for two map keys
 * to create.
 */
export interface ListHint {
  hasListAt(location: Location): boolean;
}

/** A node, and where it is. */
export interface Found {
  readonly location: Location;
  readonly value: Json;
}

/** One step of a walk: a segment of graft's own paths, or a part of another tool's. */
export type Step = Segment | ForeignStep;

/**
 * A part of a path in another syntax, such as a JSON Pointer or one of kustomize's field specs. It
 * looks at the node that the walk has come to, which may be missing, and says what it means there.
 */
export type ForeignStep = (node: Json | undefined, location: Location) => Meaning;

/** What a foreign step does at one node. */
export interface Meaning {
  /** Takes the node's place before the walk goes on, as when it has to be created. */
  readonly node?: Json | undefined;
  /** The steps that it stands for, or `append` for a new last element. With none, the walk ends. */
  readonly next?: readonly Step[] | 'append';
}

interface Walk {
  readonly steps: readonly Step[];
  readonly change: Change;
  readonly hint: ListHint | undefined;
  readonly trail: (string | number)[];
}

/**
 * A path's segments from the document's root; undefined for a Pod's path in a document that has no
 * Pod.
 */
export function resolve(
  path: Path,
  document: Json,
  self: Location = [],
): readonly Segment[] | undefined {
  if (path.anchor === 'root') return path.segments;
  const start = path.anchor === 'pod' ? podLocation(document) : self;
  if (start === undefined) return undefined;
  return start.length === 0 ? path.segments : [...start, ...path.segments];
}

/**
 * The one path walker. Changes every node that the steps lead to, copying only what lies on the
 * way, and returns the same document when nothing changes. Missing map keys are created for a
 * value; list elements never are.
 */
export function update(
  document: Json,
  steps: readonly Step[],
  change: Change,
  hint?: ListHint,
): Json {
  const changed = visit(document, { steps, change, hint, trail: [] });
  if (changed === undefined) throw new InputError('the whole document cannot be removed');
  return changed;
}

/** Every node that the steps lead to, in document order. */
export function find(document: Json, steps: readonly Step[]): Found[] {
  const found: Found[] = [];
  update(document, steps, (value, location) => {
    if (value !== undefined) found.push({ location: location.slice(), value });
    return value;
  });
  return found;
}

/** The location of every node, at any depth, that passes a test. */
export function search(
  document: Json,
  test: (node: Json, location: Location) => boolean,
): Location[] {
  const found: Location[] = [];
  const trail: (string | number)[] = [];
  const look = (node: Json): void => {
    if (test(node, trail)) found.push(trail.slice());
    if (isScalar(node)) return;
    for (const [step, child] of isList(node) ? node.entries() : Object.entries(node)) {
      trail.push(step);
      look(child);
      trail.pop();
    }
  };
  look(document);
  return found;
}

/**
 * The document without the nodes at these locations, all of which refer to the document as it is.
 */
export function removeAll(document: Json, locations: readonly Location[], depth = 0): Json {
  const below = new Map<string | number, Location[]>();
  for (const location of locations) {
    const step = location[depth];
    if (step === undefined) throw new InputError('the whole document cannot be removed');
    const group = below.get(step) ?? [];
    group.push(location);
    below.set(step, group);
  }
  const prune = (child: Json, step: string | number): Json | undefined => {
    const inside = below.get(step);
    if (!inside) return child;
    return inside.some((location) => location.length === depth + 1)
      ? undefined
      : removeAll(child, inside, depth + 1);
  };
  if (isList(document)) return mapElements(document, prune);
  return isMap(document) ? mapValues(document, prune) : document;
}

function visit(node: Json | undefined, walk: Walk): Json | undefined {
  const { steps, trail } = walk;
  if (trail.length === steps.length) {
    const changed = walk.change(node, trail);
    return equal(node, changed) ? node : changed;
  }
  const segment = steps[trail.length]!;
  if (typeof segment === 'function') return visitForeign(node, segment, walk);
  if (isList(node)) return visitList(node, segment, walk);
  if (isMap(node)) return visitMap(node, segment, walk);
  if (node !== undefined && node !== null) throw wrongType(node, segment, walk);

  if (typeof segment !== 'string') return node;
  const created = descend(undefined, segment, walk);
  return created === undefined || walk.hint?.hasListAt(trail)
    ? node
    : withField({}, segment, created);
}

function visitForeign(old: Json | undefined, step: ForeignStep, walk: Walk): Json | undefined {
  const { node = old, next } = step(old, walk.trail);
  if (next === undefined) return node;
  if (next === 'append') {
    const list = asList(node);
    const added = descend(undefined, list.length, walk);
    return added === undefined ? node : [...list, added];
  }
  return visit(node, { ...walk, steps: walk.steps.toSpliced(walk.trail.length, 1, ...next) });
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
  if (typeof segment === 'object' && segment.type === 'token') {
    return visitList(list, segment.inList, walk);
  }
  if (typeof segment === 'number') {
    return visitElement(list, segment < 0 ? list.length + segment : segment, walk);
  }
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
  if (segment === '-') {
    throw new InputError(
      `${formatLocation(walk.trail)}: a path cannot add an element; use "ensure"`,
    );
  }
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
  let expected = isList(node) ? 'a map' : 'a map or a list';
  if (type === 'number' || type === 'where') expected = 'a list';
  const problem = `${formatLocation(trail)} is ${describeType(node)}, but the path needs ${expected} there`;
  if (typeof node === 'string' && /[\n{]|: /.test(node)) {
    return new InputError(
      `${problem}; in a rule, "at" with "parse" opens the document in a string`,
    );
  }
  const isFieldOfEach = isList(node) && typeof segment === 'string';
  return new InputError(isFieldOfEach ? `${problem}; [*] leads to each element` : problem);
}
