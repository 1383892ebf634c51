import { InputError } from '../../document/errors.ts';
import { describeType, isList, isMap, isScalar, valueAt } from '../../document/json.ts';
import type { Json, JsonList, JsonMap, Scalar } from '../../document/json.ts';
import { formatLocation, type Location } from '../../document/location.ts';
import { update } from '../../document/walk.ts';
import type { Scope } from '../filter.ts';

/**
 * What one of kyaml's node filters hands to the next: the document, and the nodes of it that were
 * found.
 */
export interface Selection {
  readonly document: Json;
  readonly nodes: readonly Location[];
  /**
   * Values that are in no document, such as a field that was just cleared. They come instead of
   * nodes.
   */
  readonly detached?: JsonList;
  /** Set by PathMatcher, whose nodes may also be searched as if they were one list. */
  readonly areMatches?: boolean;
}

/**
 * The step that a node filter is part of. `document` is the document as the step found it, for CEL
 * to read.
 */
export interface Step {
  readonly document: Json;
  readonly scope: Scope;
  /** The name of the filter at work. */
  readonly kind: string;
}

/** One of kyaml's node filters: takes what was found so far, and gives what it finds. */
export type NodeFilter = (selection: Selection, step: Step) => Selection;

/** Runs a node filter on the node that a step is at. */
export const runOnSelf = (filter: NodeFilter, document: Json, scope: Scope): Selection =>
  filter({ document, nodes: [scope.self] }, { document, scope, kind: 'the path' });

/** Whether a selection holds anything. */
export const isFound = ({ nodes, detached = [] }: Selection): boolean =>
  nodes.length + detached.length > 0;

/** Gives each filter what the one before it found, and stops when that is nothing. */
export const pipe =
  ([filter, ...rest]: readonly NodeFilter[]): NodeFilter =>
  (selection, step) => {
    if (!filter || !isFound(selection)) return selection;
    const { document, detached = [] } = selection;
    if (detached.length === 0) return pipe(rest)(filter(selection, step), step);
    // Detached values are filtered as a document of their own, whose changes are thrown away.
    const aside = pipe([filter, ...rest])(
      { document: detached, nodes: detached.map((_, index) => [index]) },
      step,
    );
    const values = aside.nodes.map((location) => valueAt(aside.document, location)!);
    return { document, nodes: [], detached: [...values, ...(aside.detached ?? [])] };
  };

/** Where in the document a filter is at work. */
export interface Place extends Step {
  readonly location: Location;
}

/** What a filter makes of one node. */
export interface Visited {
  /** Its new value, if it has one. */
  readonly node?: Json;
  /** What is handed on: these of its fields or elements, or the node itself. */
  readonly next?: readonly (string | number)[] | 'itself';
  readonly detached?: Json | undefined;
}

/** What a filter does at each node. */
export type Visit = (node: Json, place: Place) => Visited;

/** The filter that visits each node of a selection. */
export const eachNode =
  (visit: Visit): NodeFilter =>
  ({ document, nodes }, step) => {
    const found: Location[] = [];
    const detached: Json[] = [];
    for (const location of nodes) {
      step.scope.run.budget.spend(8);
      const old = valueAt(document, location)!;
      const { node = old, next = [], detached: value } = visit(old, { ...step, location });
      if (node !== old) document = update(document, location, () => node);
      if (next === 'itself') found.push(location);
      else for (const child of next) found.push([...location, child]);
      if (value !== undefined) detached.push(value);
    }
    return { document, nodes: found, detached };
  };

function wrongNode(node: Json, { location, kind }: Place, expected: string): never {
  const hint = isScalar(node)
    ? '; a filter gets what the one before it found or set, unless that is in a TeePiper'
    : '';
  throw new InputError(
    `${formatLocation(location)} is ${describeType(node)}, but ${kind} needs ${expected}${hint}`,
  );
}

/** The node, which must be a map. Null counts as an empty one. */
export function mapAt(node: Json, place: Place): JsonMap {
  if (node === null) return {};
  return isMap(node) ? node : wrongNode(node, place, 'a map');
}

/** The node, which must be a list. Null counts as an empty one. */
export function listAt(node: Json, place: Place): JsonList {
  if (node === null) return [];
  return isList(node) ? node : wrongNode(node, place, 'a list');
}

/** The node, which must be a scalar. */
export const scalarAt = (node: Json, place: Place): Scalar =>
  isScalar(node) ? node : wrongNode(node, place, 'a scalar');
