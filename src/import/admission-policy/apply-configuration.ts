// An apply configuration: an `Object{…}` that is merged as server-side apply merges.
import { parse } from '../../expression/syntax/parse.ts';
import { childrenOf, type Node } from '../../expression/syntax/tree.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import * as cel from '../cel.ts';
import type { Cel } from '../cel.ts';
import { below, Computed, isDataList, isDataMap, samePlace, when } from '../changes.ts';
import type { Change, Data, Place, Write } from '../changes.ts';
import { refuse } from '../draft.ts';
import { placeOf } from '../reads.ts';
import { branches } from './branches.ts';
import { dataOf, mappingOf, withoutDyn } from './expressions.ts';

/** A place that is merged into. */
export interface Target {
  readonly place: Place;
  /** Its schema in each kind that has one for it. */
  readonly schemas: readonly Schema[];
  /** Whether an empty list is written. The API server drops one from its own kinds. */
  readonly keepsEmptyLists: boolean;
  /** Whether what is atomic is replaced. The API server refuses to touch it. */
  readonly replacesAtomics: boolean;
}

const isAtomicMap = (schema: Schema): boolean =>
  schema.keywords['x-kubernetes-map-type'] === 'atomic';

const isAtomicList = ({ types, keywords, mergesElements }: Schema): boolean =>
  types.includes('array') &&
  (keywords['x-kubernetes-list-type'] ?? (mergesElements ? 'map' : 'atomic')) === 'atomic';

/** The changes that merging an expression's value makes. */
export function applyConfiguration(source: Cel, target: Target): Change[] {
  const node = withoutDyn(parse(source));
  const { place, schemas } = target;
  const part = (child: Node, into = target): Change[] =>
    applyConfiguration(cel.print(child, source), into);
  const isKept = samePlace(placeOf(node, source), place);
  if (isKept && node.kind !== 'call') return [];
  if (isKept && node.kind === 'call' && node.name === 'orValue') {
    const fallback = dataOf(cel.print(node.args[0]!, source));
    return [{ verb: 'default', place, value: fallback }];
  }
  if (node.kind === 'conditional') {
    const changes = branches(
      cel.print(node.condition, source),
      part(node.then),
      part(node.otherwise),
    );
    const isOneValue =
      changes.length > 1 &&
      changes.every((each) => 'when' in each && isOneSet(each.changes, place));
    return isOneValue ? [{ verb: 'set', place, value: dataOf(source) }] : changes;
  }

  const isAtomic = schemas.some((schema) => isAtomicMap(schema) || isAtomicList(schema));
  if (isAtomic && !target.replacesAtomics) {
    refuse(
      `${String(place.keys.at(-1))} is atomic, so an apply configuration fails on it; use a JSONPatch`,
    );
  }
  const keys = node.kind === 'map' ? node.entries.map(({ key }) => cel.textOf(key)) : [];
  if (node.kind === 'map' && !isAtomic && keys.every((key) => key !== undefined)) {
    const changes = node.entries.flatMap(({ value }, at) => {
      const key = keys[at]!;
      return part(value, {
        ...target,
        place: below(place, key),
        schemas: schemas.flatMap((each) => each.field(key) ?? []),
      });
    });
    return keys.length === 0 && place.keys.length > 0
      ? [{ verb: 'default', place, value: {} }]
      : changes;
  }
  if (isAtomic) return [{ verb: 'set', place, value: dataOf(source) }];
  return (
    eachElement(node, source, target) ??
    besideOwn(node, source, target) ??
    leaf(dataOf(source), target)
  );
}

const isOneSet = (changes: readonly Change[], place: Place): boolean =>
  changes.length === 1 &&
  changes.every((each) => 'verb' in each && each.verb === 'set' && samePlace(each.place, place));

/** `containers.map(c, {name: c.name, …})` changes the elements where they are. */
function eachElement(node: Node, source: Cel, target: Target): Change[] | undefined {
  const mapping = mappingOf(node, source);
  const keys = target.schemas[0]?.listKeys;
  if (!mapping || !samePlace(mapping.place, target.place) || keys?.length !== 1) return undefined;
  const { element, index, list, condition, body } = mapping;
  const keepsKey = (each: Node): boolean => {
    const value = withoutDyn(each);
    if (value.kind === 'conditional') return childrenOf(value).slice(1).every(keepsKey);
    const key = cel.entryOf(value, keys[0]!);
    if (!key) return cel.print(value, body) === element;
    return samePlace(placeOf(key, body), { from: element, keys });
  };
  if (
    !keepsKey(parse(body)) ||
    (index && [condition, body].some((each) => cel.mentions(each, index)))
  ) {
    return undefined;
  }
  const schemas = target.schemas.flatMap(({ items }) => items ?? []);
  const changes = applyConfiguration(body, {
    ...target,
    place: { from: element, keys: [] },
    schemas,
  });
  return [{ each: element, list, place: target.place, changes: when(condition, changes) }];
}

/** `volumes + [added]` needs to merge only what is added. */
function besideOwn(node: Node, source: Cel, { place, schemas }: Target): Change[] | undefined {
  if (node.kind !== 'binary' || node.operator !== '+' || !schemas[0]?.listKeys) return undefined;
  const isOwn = (side: Node): boolean =>
    side.kind === 'conditional'
      ? isOwn(side.then) && cel.print(side.otherwise, source) === '[]'
      : samePlace(placeOf(side, source), place);
  const merged = (side: Node): Write => ({
    verb: 'merge',
    place,
    value: dataOf(cel.print(side, source)),
    options: {},
  });
  if (isOwn(node.left)) return [merged(node.right)];
  return isOwn(node.right) ? [{ ...merged(node.left), options: { position: 'first' } }] : undefined;
}

function leaf(value: Data, { place, schemas, keepsEmptyLists }: Target): Change[] {
  if (value === null) return [{ verb: 'remove', place, value }];
  const isStructure = ({ types }: Schema): boolean =>
    types.includes('object') || types.includes('array');
  const isScalar =
    value instanceof Computed
      ? schemas.length > 0 && !schemas.some(isStructure)
      : typeof value !== 'object';
  if (isScalar) return [{ verb: 'set', place, value }];
  if (isDataList(value) && value.length === 0 && schemas.length > 0) {
    return keepsEmptyLists ? [{ verb: 'default', place, value }] : [];
  }
  const options =
    schemas.length === 0 || schemas.some((schema) => canReorder(value, schema))
      ? { position: 'listed' }
      : {};
  return [
    {
      verb: 'merge',
      place,
      value,
      options: isDataMap(value) && schemas.length === 0 ? {} : options,
    },
  ];
}

/** Whether a value may hold a list of several elements, whose order then counts. */
function canReorder(value: Data, schema: Schema | undefined): boolean {
  if (value instanceof Computed) {
    return !schema || schema.types.includes('array') || schema.fieldNames.length > 0;
  }
  if (isDataList(value)) {
    return (
      !(schema && isAtomicList(schema)) &&
      (value.length > 1 || value.some((each) => canReorder(each, schema?.items)))
    );
  }
  return (
    isDataMap(value) &&
    Object.entries(value).some(([key, each]) => canReorder(each, schema?.field(key)))
  );
}
