// A list of `JSONPatch{…}`. Where every operation is sure to find its place, it becomes plain
// verbs. Otherwise it stays a patch, which fails or is skipped as a whole.
import { parse } from '../../expression/syntax/parse.ts';
import { childrenOf, dottedName, type Node } from '../../expression/syntax/tree.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import * as cel from '../cel.ts';
import type { Cel } from '../cel.ts';
import {
  append,
  Computed,
  expressionsIn,
  isDataList,
  isDataMap,
  listAt,
  OBJECT,
  parentOf,
  samePlace,
  when,
  withAppendsJoined,
} from '../changes.ts';
import type { Change, Each, Key, Place } from '../changes.ts';
import { refuse, type Draft } from '../draft.ts';
import { inlined } from '../reads.ts';
import { ADDS_TO_LIST_ONCE } from '../settle.ts';
import { branches, leadsTo, presentWhere } from './branches.ts';
import { dataOf, mappingOf, withoutDyn, type Mapping } from './expressions.ts';

/** What is known where an operation runs. */
interface Knowledge {
  readonly schemas: readonly Schema[];
  readonly present: readonly Place[];
  readonly loops: readonly Mapping[];
}

const ROOT: Place = { from: OBJECT, keys: [] };
const ALWAYS_THERE = /^(metadata|spec(\.(jobTemplate|template)(\.spec)?)*)?$/;

/** The changes that a patch makes to an object of which a condition holds. */
export function jsonPatch(source: Cel, schemas: readonly Schema[], draft: Draft): Change[] {
  const present = presentWhere(draft.match.if ?? 'true');
  const plain = plainChanges(source, { schemas, present, loops: [] });
  if (plain && !loopsTwice(plain)) return withAppendsJoined(plain);
  const operations = [...draft.variables].filter(([, definition]) => definition.includes("'op': "));
  const whole = inlined(source, new Map(operations));
  const guarded = addingOnce(whole, draft);
  const patch = guarded === whole ? source : guarded;
  const data = dataOf(patch);
  const isWrittenOut =
    isDataList(data) && data.every((each) => isDataMap(each) && typeof each['op'] === 'string');
  return [{ verb: 'patch', place: ROOT, value: isWrittenOut ? data : new Computed(patch) }];
}

/** A second loop over a list would see what the first has written. */
function loopsTwice(changes: readonly Change[]): boolean {
  const loops = (list: readonly Change[]): Each[] =>
    list.flatMap((change) => {
      if ('verb' in change) return [];
      if ('when' in change) return loops(change.changes);
      return [change];
    });
  return loops(changes).some(
    (first, at, all) =>
      first.changes.some((change) => writesTo(change, first.each)) &&
      all.slice(at + 1).some(({ list }) => list === first.list),
  );
}

const knowing = (known: Knowledge, condition: Cel): Knowledge => ({
  ...known,
  present: [...known.present, ...presentWhere(condition)],
});

/** Plain verbs for an operation or a list of them, if all can be had. */
function plainChanges(source: Cel, known: Knowledge): Change[] | undefined {
  const node = withoutDyn(parse(source));
  const text = (child: Node): Cel => cel.print(child, source);
  if (node.kind === 'map') return plainOperation(node, source, known);
  if (node.kind === 'call' && node.name === 'flatten' && node.target) {
    return plainChanges(text(node.target), known);
  }
  if (node.kind === 'conditional') {
    const condition = text(node.condition);
    const then = plainChanges(text(node.then), knowing(known, condition));
    const otherwise = plainChanges(text(node.otherwise), knowing(known, cel.not(condition)));
    return then && otherwise && branches(condition, then, otherwise);
  }
  const mapping = mappingOf(node, source);
  if (mapping) {
    const { element, index, list, place, condition, body } = mapping;
    const isInObject =
      place?.from === OBJECT || known.loops.some((each) => each.element === place?.from);
    const changes = plainChanges(body, {
      ...knowing(known, condition),
      loops: [...known.loops, mapping],
    });
    if (!changes) return undefined;
    if (index && [condition, ...expressionsIn(changes)].some((each) => cel.mentions(each, index))) {
      return undefined;
    }
    return [
      {
        each: element,
        list,
        place: isInObject ? place : undefined,
        changes: when(condition, changes),
      },
    ];
  }
  const isList = node.kind === 'list' && !node.elements.some(({ optional }) => optional);
  const parts = isList ? node.elements.map(({ value }) => value) : cel.operandsOf(node, '+');
  if (!isList && parts.length === 1) return undefined;
  const changes: Change[] = [];
  for (const part of parts) {
    const made = changes.flatMap((change) =>
      'verb' in change && change.verb !== 'remove' ? [change.place] : [],
    );
    const next = plainChanges(text(part), { ...known, present: [...known.present, ...made] });
    if (!next) return undefined;
    changes.push(...next);
  }
  return changes;
}

const writesTo = (change: Change, element: string): boolean =>
  'when' in change
    ? change.changes.some((each) => writesTo(each, element))
    : change.place?.from === element;

function plainOperation(node: Node, source: Cel, known: Knowledge): Change[] | undefined {
  const op = cel.textOf(cel.entryOf(node, 'op'));
  const path = cel.entryOf(node, 'path');
  const keys = path && keysOf(cel.print(path, source));
  const target = keys && follow(keys, known);
  if (!target || target.place.keys.length === 0) return undefined;
  const { place, parent } = target;
  const key = place.keys.at(-1)!;
  const isPresent = (wanted: Place): boolean =>
    (wanted.from === OBJECT
      ? ALWAYS_THERE.test(wanted.keys.join('.'))
      : ['', 'image'].includes(wanted.keys.join('.'))) ||
    (wanted.keys.at(-1) === 'containers' && isPresent(parentOf(wanted))) ||
    known.present.some((each) => leadsTo(wanted, each));
  if (op === 'remove') {
    return typeof key === 'string' && isPresent(place)
      ? [{ verb: 'remove', place, value: null }]
      : undefined;
  }

  const given = cel.entryOf(node, 'value');
  if (!given || !isPresent(op === 'add' ? parentOf(place) : place)) return undefined;
  const value = dataOf(cel.print(given, source));
  if (op === 'add' && (key === '-' || key === 0)) {
    return [append(parentOf(place), [value], parent, key === 0 ? 'first' : undefined)];
  }
  const isSet =
    (op === 'add' || op === 'replace') && (typeof key === 'string' || key instanceof Computed);
  return isSet ? [{ verb: 'set', place, value }] : undefined;
}

/** The place that some keys lead to. A loop's position in its own list leads to its element. */
function follow(
  keys: readonly Key[],
  known: Knowledge,
): { place: Place; parent: Schema | undefined } | undefined {
  let place = ROOT;
  let schemas = known.schemas;
  let parent: Schema | undefined;
  for (const key of keys) {
    parent = schemas[0];
    schemas = schemas.flatMap(
      (each) => (typeof key === 'string' ? each.field(key) : each.items) ?? [],
    );
    const isLabel = key === keys.at(-1) && parent?.metadataMap !== undefined;
    if (!(key instanceof Computed) || isLabel) {
      place = { from: place.from, keys: [...place.keys, key] };
      continue;
    }
    const here = place;
    const loop = known.loops.find(({ list, element, index, place: own }) => {
      // Only elements that have a key are sure to be found at their own position.
      const positions = [index, parent?.listKeys && cel.call(list, 'indexOf', element)];
      return samePlace(own, here) && positions.some((each) => key.cel === `string(${each})`);
    });
    if (!loop) return undefined;
    place = { from: loop.element, keys: [] };
  }
  return { place, parent };
}

/** The keys of a pointer, if each part of it that is computed is one whole key. */
function keysOf(path: Cel): Key[] | undefined {
  const computed: Cel[] = [];
  const pieces = cel.operandsOf(parse(path), '+').map((node) => {
    const escaped = node.kind === 'call' && node.name === 'escapeKey' ? node.args[0] : undefined;
    const text =
      cel.textOf(node) ?? cel.textOf(escaped)?.replaceAll('~', '~0').replaceAll('/', '~1');
    return text ?? `\0${computed.push(cel.print(escaped ?? node, path)) - 1}`;
  });
  const [start, ...tokens] = pieces.join('').split('/');
  if (start !== '' || tokens.some((token) => token.includes('\0') && !/^\0\d+$/.test(token))) {
    return undefined;
  }
  return tokens.map((token) => {
    if (token.startsWith('\0')) return new Computed(computed[Number(token.slice(1))]!);
    return /^\d+$/.test(token) ? Number(token) : token.replaceAll('~1', '/').replaceAll('~0', '~');
  });
}

/** An operation that changes nothing. */
const NOTHING = "{'op': 'test', 'path': '/kind', 'value': object.kind}";

/** A patch whose additions to lists are left out where the list has the element. */
function addingOnce(source: Cel, draft: Draft): Cel {
  const neighbours = new Map<Node, Node[]>();
  return cel.rewrite(source, (node) => {
    for (const operation of node.kind === 'list' ? childrenOf(node) : []) {
      neighbours.set(operation, [...childrenOf(node)]);
    }
    const [op, path, value] = ['op', 'path', 'value'].map((key) => cel.entryOf(node, key));
    if (!path || !value || cel.textOf(op) !== 'add') return undefined;
    const memberOf = (operation: Node, key: string): Cel | undefined => {
      const member = cel.entryOf(operation, key);
      return member && cel.print(withoutDyn(member), source);
    };
    // Elements that go to one list together may be a flag and its value, so they count together.
    const elements = (neighbours.get(node) ?? [node])
      .filter((other) => memberOf(other, 'path') === memberOf(node, 'path'))
      .flatMap((other) => memberOf(other, 'value') ?? []);
    const isThere = eachPath(cel.print(path, source), draft.variables, (text) => {
      const keys = keysOf(text);
      const end = cel.textOf(cel.operandsOf(parse(text), '+').at(-1)) ?? '';
      if (!/\/(-|\d+)$/.test(end)) return 'false';
      if (!keys) {
        refuse(
          'it adds to a list whose path is computed, so there is no way to tell that it has run',
        );
      }
      const positions = keys
        .slice(0, -1)
        .map((key) => (key instanceof Computed ? asKey(key.cel) : key));
      const list = { from: OBJECT, keys: positions };
      const counted = withoutDyn(value).kind === 'map' ? [memberOf(node, 'value')!] : elements;
      return cel.and(...counted.map((element) => hasElement(list, element)));
    });
    if (isThere === 'false') return undefined;
    draft.notes.add(ADDS_TO_LIST_ONCE);
    return cel.ternary(isThere, NOTHING, cel.print(node, source));
  });
}

/** A position is written into a pointer by `string()`, and read from a list without it. */
const asKey = (source: Cel): Computed => new Computed(source.replace(/^string\((.*)\)$/, '$1'));

/** A condition on a path, asked of each path that its variables and ternaries can make. */
function eachPath(path: Cel, variables: ReadonlyMap<string, Cel>, test: (path: Cel) => Cel): Cel {
  const operands = cel.operandsOf(parse(path), '+');
  const definitionOf = (node: Node): Cel | undefined =>
    node.kind === 'select' && dottedName(node.target) === 'variables'
      ? variables.get(node.field)
      : undefined;
  const choice = operands.find((node) => node.kind === 'conditional' || definitionOf(node));
  if (!choice) return test(path);
  const text = (node: Node): Cel => cel.print(node, path);
  const taking = (part: Cel): Cel =>
    eachPath(
      operands.map((node) => `(${node === choice ? part : text(node)})`).join(' + '),
      variables,
      test,
    );
  if (choice.kind !== 'conditional') return taking(definitionOf(choice)!);
  return cel.ternary(
    text(choice.condition),
    taking(text(choice.then)),
    taking(text(choice.otherwise)),
  );
}

/**
 * Other rules and the API server change containers and volumes, so those are known by their key.
 */
function hasElement(place: Place, element: Cel): Cel {
  const list = listAt(place);
  const name = String(place.keys.at(-1));
  const key = name === 'volumeMounts' ? 'mountPath' : 'name';
  if (!/(containers|^volumes|^volumeMounts)$/i.test(name)) return cel.binary(element, 'in', list);
  const written = cel.entryOf(parse(element), key);
  const wanted = written ? cel.print(written, element) : cel.select(element, key);
  return cel.call(list, 'exists', 'other', cel.binary(`other.${key}`, '==', wanted));
}
