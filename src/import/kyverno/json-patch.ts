// `patchesJson6902`. Kyverno's `add` makes the way to its target, its `remove` needs no target,
// and both take -1 for the end of a list.
import { parseDocument, visit } from 'yaml';
import { messageOf } from '../../document/errors.ts';
import { asString, field, isList, isMap, type Json } from '../../document/json.ts';
import { toPointer, type Location } from '../../document/location.ts';
import { parseYaml } from '../../formats/yaml.ts';
import * as cel from '../cel.ts';
import {
  append,
  below,
  Computed,
  dataAsCel,
  indexName,
  listAt,
  optionalAt,
  parentOf,
  samePlace,
  when,
  withAppendsJoined,
} from '../changes.ts';
import type { Change, Data, Each, Key, Place, Write } from '../changes.ts';
import { refuse } from '../draft.ts';
import type { Translation } from './context.ts';
import { HOLE, Holes } from './holes.ts';
import { withHoles, type Scope } from './template.ts';
import { dataOf, itemsOf, shapeOf, type Shape, type Term } from './term.ts';

type Loop = Omit<Each, 'changes'>;

/** Where a pointer leads, and what is known of the value there and of the list around it. */
interface Target {
  readonly place: Place;
  readonly shape: Shape;
  readonly parent: Shape;
  /** Changes that make the list elements on the way. */
  readonly way: readonly Change[];
}

/**
 * Stands before a scalar that has no quotes, so that YAML decides its type once its holes are
 * filled.
 */
const UNQUOTED = 'zqxplain';

/** Translates a patch, which is in some loops. */
export function jsonPatch(
  text: string,
  scope: Scope,
  translation: Translation,
  loops: readonly Loop[],
): Change[] {
  const holes = new Holes();
  const operations = readOperations(withHoles(text, scope, holes));
  const changes: Change[] = [];
  const tests: cel.Cel[] = [];
  for (const operation of operations) {
    const member = (key: string): string =>
      asString(field(operation, key))?.replace(UNQUOTED, '') ??
      refuse(`an operation needs "${key}"`);
    const op = member('op');
    const target = follow(member('path'), holes, translation, loops);
    const given = field(operation, 'value');
    const value = (): Data =>
      valueOf(given === undefined ? refuse(`"${op}" needs "value"`) : given, target.shape, holes);
    if (op === 'add') changes.push(...target.way, add(target, value()));
    else if (op === 'remove') changes.push(remove(target.place, loops));
    else if (op === 'replace') changes.push(strict(target.place, { op, value: value() }));
    else if (op === 'move' || op === 'copy') {
      const { place: from } = follow(member('from'), holes, translation, loops);
      if (from.from !== target.place.from) {
        refuse(`"${op}" cannot be translated between an element and its object`);
      }
      changes.push(strict(target.place, { op, from: pointerTo(from) }));
    } else if (op === 'test' && changes.length === 0) {
      tests.push(
        cel.binary(cel.call(optionalAt(target.place), 'orValue', 'null'), '==', dataAsCel(value())),
      );
      translation.draft.notes.add(
        'A failed "test" skips this patch. In Kyverno it is an error, which failurePolicy decides on.',
      );
    } else {
      refuse(
        op === 'test'
          ? '"test" is translated only before the other operations'
          : `unknown operation "${op}"`,
      );
    }
  }
  return when(cel.and(...tests), withAppendsJoined(changes));
}

function readOperations(text: string): readonly Json[] {
  const marks: number[] = [];
  visit(parseDocument(text), {
    Scalar(key, node) {
      if (key !== 'key' && node.type === 'PLAIN' && HOLE.test(node.source ?? '')) {
        marks.push(node.range![0]);
      }
    },
  });
  const marked = marks.reduceRight(
    (rest, at) => rest.slice(0, at) + UNQUOTED + rest.slice(at),
    text,
  );
  let operations: Json | undefined;
  try {
    operations = parseYaml(marked, 'patchesJson6902')[0];
  } catch (error) {
    refuse(messageOf(error));
  }
  if (!isList(operations)) {
    refuse(
      'a patch is translated where it is a list of operations, and not where {{ }} makes that list',
    );
  }
  return operations;
}

function follow(
  pointer: string,
  holes: Holes,
  { root, schemas }: Translation,
  loops: readonly Loop[],
): Target {
  // A variable may hold a part of the pointer, slashes and all.
  const expanded = pointer.replace(new RegExp(HOLE, 'g'), (word) =>
    spelledOut(holes.whole(word)!, holes),
  );
  if (!expanded.startsWith('/')) refuse('a path must start with a "/" that is written out');
  let target: Target = {
    place: { from: root, keys: [] },
    shape: shapeOf(schemas),
    parent: { type: 'any' },
    way: [],
  };
  for (const token of expanded.slice(1).split('/')) {
    const { place, shape } = target;
    const position = holes.whole(token);
    const loop = loops.find(({ each }) => position?.cel === indexName(each));
    if (loop && !samePlace(loop.place, place)) {
      refuse(
        'elementIndex is translated as a position in the very list that the loop goes through',
      );
    }
    const key = keyOf(token, shape, holes);
    const isElement = loop !== undefined || typeof key === 'number' || key === '-';
    target = {
      place: loop ? { from: loop.each, keys: [] } : below(place, key),
      shape: isElement
        ? itemsOf(shape)
        : shapeOf(shape.schemas?.map((each) => each.field(String(key))) ?? []),
      parent: shape,
      way: [...target.way, ...elementAt(place)],
    };
  }
  return target;
}

function spelledOut(term: Term, holes: Holes): string {
  if (typeof term.constant === 'string' || typeof term.constant === 'number') {
    return String(term.constant);
  }
  return term.pieces?.map((piece) => spelledOut(piece, holes)).join('') ?? holes.add(term);
}

function keyOf(token: string, parent: Shape, holes: Holes): Key {
  if (/^-?\d+$/.test(token) && parent.type !== 'map') return Number(token);
  const key = holes.fill(token.replaceAll('~1', '/').replaceAll('~0', '~'));
  if (typeof key.constant === 'string') return key.constant;
  if (parent.type === 'list' && !/^\w+Index$/.test(holes.whole(token)?.cel ?? '')) {
    refuse('a position that is computed cannot be translated');
  }
  const isEscaped = key.cel.includes('~');
  return new Computed(
    isEscaped ? `${cel.call(key.cel, 'replace', "'~1'", "'/'")}.replace('~0', '~')` : key.cel,
  );
}

/** Makes the element that a path goes through, where its list is empty. */
function elementAt(place: Place): Change[] {
  const [name, position] = place.keys.slice(-2);
  if ((position !== 0 && position !== -1) || name === 'containers') return [];
  const list = parentOf(place);
  return when(`size(${listAt(list)}) == 0`, [{ verb: 'set', place: list, value: [{}] }]);
}

function add({ place, parent }: Target, value: Data): Change {
  const key = place.keys.at(-1);
  const schema = parent.schemas?.[0];
  if (key === '-' || key === -1) return append(parentOf(place), [value], schema);
  if (key === 0) return append(parentOf(place), [value], schema, 'first');
  if (key === undefined) refuse("inserting at each element's own position cannot be translated");
  if (typeof key !== 'number') return { verb: 'set', place, value };
  const isMissing = cel.not(cel.binary(dataAsCel(value), 'in', listAt(parentOf(place))));
  return { when: isMissing, changes: [{ ...strict(place, { op: 'add', value }), repeats: true }] };
}

function remove(place: Place, loops: readonly Loop[]): Change {
  const loop = loops.find(({ each }) => each === place.from);
  if (loop && place.keys.length === 0 && !loop.descending) {
    refuse(
      'without "order: Descending", each removal makes Kyverno miss the next element; add that',
    );
  }
  return { verb: 'remove', place, value: null };
}

/**
 * An operation that fails where its target is missing, as `patch` does and the other verbs do not.
 */
function strict(place: Place, members: Record<string, Data>): Write {
  const value = members['value'];
  const isRead =
    value instanceof Computed &&
    members['op'] === 'replace' &&
    value.cel.includes(optionalAt(place).replaceAll('?', ''));
  const isImage =
    members['op'] === 'replace' && place.keys.at(-1) === 'image' && place.keys.length === 1;
  if (isRead || isImage) return { verb: 'set', place, value: value! };
  const operation = { op: members['op']!, path: pointerTo(place), ...members };
  return { verb: 'patch', place: { from: place.from, keys: [] }, value: [operation] };
}

function pointerTo({ keys }: Place): Data {
  if (keys.some((key) => typeof key === 'number' && key < 0)) {
    refuse('a negative position is translated only for "add" and "remove"');
  }
  if (!keys.some((key) => key instanceof Computed)) return toPointer(keys as Location);
  const parts = keys.map((key) =>
    key instanceof Computed ? `'/' + jsonpatch.escapeKey(${key.cel})` : cel.quote(toPointer([key])),
  );
  return new Computed(parts.join(' + '));
}

function valueOf(value: Json, shape: Shape, holes: Holes): Data {
  if (isList(value)) return value.map((each) => valueOf(each, itemsOf(shape), holes));
  if (isMap(value)) {
    const below = (key: string): Shape =>
      shapeOf(shape.schemas?.map((each) => each.field(key)) ?? []);
    const entries = Object.entries(value).map(
      ([key, each]) => [key, valueOf(each, below(key), holes)] as const,
    );
    if (!entries.some(([key]) => HOLE.test(key))) return Object.fromEntries(entries);
    return new Computed(
      cel.mapOf(entries.map(([key, each]) => [holes.fill(key).cel, dataAsCel(each)])),
    );
  }
  if (typeof value !== 'string') return value;
  if (!value.startsWith(UNQUOTED)) return dataOf(holes.fill(value));

  const text = value.slice(UNQUOTED.length);
  const whole = holes.whole(text);
  if (whole && whole.type !== 'string' && whole.type !== 'any') return dataOf(whole);
  // Where a string belongs, a text that YAML took for something else would only be refused.
  const isWord = !whole && /[g-z/]/i.test(text.replace(new RegExp(HOLE, 'g'), ''));
  if (shape.type === 'string' || isWord) return dataOf(holes.fill(text));
  if (whole?.type !== 'any') return new Computed(`fromYaml(${holes.fill(text).cel})`);
  return new Computed(
    cel.ternary(`type(${whole.cel}) == string`, `fromYaml(${whole.cel})`, whole.cel),
  );
}
