// `patchStrategicMerge`. Kyverno settles the anchors against the object, and then merges what is
// left as kustomize does, which moves each element that it patches to the front of its list.
import { field, isList, isMap, type Json } from '../../document/json.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import * as cel from '../cel.ts';
import type { Cel } from '../cel.ts';
import { below, Computed, dataAsCel, optionalAt, samePlace, when } from '../changes.ts';
import type { Change, Data, Each, Place, Write } from '../changes.ts';
import { refuse } from '../draft.ts';
import type { Input } from '../input.ts';
import { patchedObject, type Translation } from './context.ts';
import { isThereAndFits, readAnchor } from './patterns.ts';
import { interpolate, type Scope } from './template.ts';
import * as terms from './term.ts';
import { entryOf, itemsOf, presenceOf, type Term } from './term.ts';

/** The `foreach` that a patch is in. */
export interface Loop extends Omit<Each, 'changes'> {
  /** Its preconditions. */
  readonly condition: Cel;
  /** The lists of the object that it goes through. */
  readonly places: readonly Place[];
}

/** A map or a list of a patch, translated. */
interface Patch {
  /**
   * Anchors `(key)`, which decide for the list element around them, or else for the whole patch.
   */
  readonly conditions: Cel[];
  /** Anchors `<(key)`, which decide for the whole patch. */
  readonly globals: Cel[];
  readonly changes: Change[];
  /** Changes to the loop's own element, which are in a loop already. */
  readonly looped: Each[];
}

interface Surroundings extends Translation {
  readonly scope: Scope;
  readonly loop: Loop | undefined;
  readonly depth: number;
}

const FIRST = { position: 'first' };
const ORDER_OF_VERBS = ['remove', 'set', 'default'];

/** Lists that have a key, but not in the schemas of Kubernetes 1.21, which Kyverno merges by. */
const NEWER_LISTS = ['resourceClaims', 'schedulingGates', 'matchConditions'];

/** Translates a patch. With a loop, the result goes through that loop. */
export function strategicMerge(
  patch: Input,
  scope: Scope,
  translation: Translation,
  loop?: Loop,
): Change[] {
  const object = patchedObject(translation);
  const { conditions, globals, changes, looped } = mapPatch(patch, object, {
    ...translation,
    scope,
    loop,
    depth: 0,
  });
  const condition = cel.and(loop?.condition ?? 'true', ...conditions, ...globals);
  if (!loop) return when(condition, changes);
  const loops = [{ ...loop, place: undefined, changes }, ...looped];
  return loops.map((each) => ({ ...each, changes: when(condition, each.changes) }));
}

function mapPatch(patch: Input, target: Term, surroundings: Surroundings): Patch {
  const result: Patch = { conditions: [], globals: [], changes: [], looped: [] };
  for (const [text, input] of patch.entries()) {
    const part = input.within(() => entryPatch(text, input, target, surroundings));
    result.conditions.push(...(part.conditions ?? []));
    result.globals.push(...(part.globals ?? []));
    result.changes.push(...(part.changes ?? []));
    result.looped.push(...(part.looped ?? []));
  }
  // A map's entries do not depend on each other, and those with one verb can share a step.
  const rank = (change: Change): number =>
    'verb' in change ? ORDER_OF_VERBS.indexOf(change.verb) + 1 || 4 : 4;
  result.changes.sort((a, b) => rank(a) - rank(b));
  return result;
}

function entryPatch(
  text: string,
  input: Input,
  map: Term,
  surroundings: Surroundings,
): Partial<Patch> {
  const { key, anchor } = readAnchor(text);
  const value = input.value ?? null;
  if (key === '$patch') {
    refuse('$patch is translated only within the map or the list that it is for');
  }
  const target = entryOf(map, interpolate(key, surroundings.scope));
  const scope = { ...surroundings.scope, current: surroundings.depth === 0 ? target : undefined };
  if (anchor === undefined) return valuePatch(input, target, { ...surroundings, scope });
  if (anchor === '+') {
    const data = plainData(value, undefined, scope);
    return {
      changes: data === undefined ? [] : [{ verb: 'default', place: target.place!, value: data }],
    };
  }
  if (anchor !== '' && anchor !== '<') {
    refuse(`the anchor ${anchor}() belongs to validation, not to a patch`);
  }

  const adds = isMap(value) && Object.keys(value).some((each) => readAnchor(each).anchor === '+');
  const condition = adds ? presenceOf(target) : isThereAndFits(target, value, scope);
  // A condition that is a map or a list stays in the patch, apart from the anchors in it.
  const stays =
    (isMap(value) || (isList(value) && !hasAnchor(value))) && map.cel !== surroundings.root;
  const changes = stays ? valuePatch(input, target, surroundings).changes : [];
  return { [anchor === '<' ? 'globals' : 'conditions']: [condition], changes };
}

function valuePatch(input: Input, target: Term, surroundings: Surroundings): Partial<Patch> {
  const value = input.value ?? null;
  const write = (verb: Write['verb'], data: Data, options = {}): Partial<Patch> => ({
    changes: [{ verb, place: target.place!, value: data, options }],
  });
  if (value === null) return write('remove', null);
  if (isList(value)) return listPatch(input, target, surroundings);
  if (isMap(value) && !('$patch' in value)) return mapPatch(input, target, surroundings);
  if (isMap(value)) {
    return write('merge', plainData(value, target.schemas?.[0], surroundings.scope)!);
  }

  const term = interpolate(value, surroundings.scope);
  const type = term.type === 'any' ? target.type : term.type;
  if (type === 'list') {
    return isMerged(target, surroundings)
      ? write('merge', terms.dataOf(term), FIRST)
      : write('set', terms.dataOf(term));
  }
  const isScalar = type !== 'map' && (type !== 'any' || target.schemas?.length);
  return write(isScalar ? 'set' : 'merge', terms.dataOf(term));
}

/** Whether kustomize merges a list, rather than replacing it. It knows no custom kind's schema. */
function isMerged(list: Term, { schemas, root, draft }: Surroundings): boolean {
  const merges = (schema: Schema): boolean => schema.isBuiltin && schema.mergesElements;
  const answers = new Set(list.schemas?.map(merges));
  const isAnyKind = draft.match.kinds?.some(({ kind }) => kind === '*') ?? true;
  const hasCustomKind = list.place!.from === root && schemas.includes(undefined);
  if (isAnyKind || answers.size > 1 || (hasCustomKind && answers.has(true))) {
    refuse(
      'this list is merged in some of the kinds and replaced in others; give each kind a rule',
    );
  }
  return answers.has(true) && !NEWER_LISTS.some((name) => name === list.place!.keys.at(-1));
}

const hasAnchor = (value: Json | undefined): boolean =>
  typeof value === 'object' &&
  value !== null &&
  Object.entries(value).some(
    ([key, each]) => ['', '<', '+'].includes(readAnchor(key).anchor!) || hasAnchor(each),
  );

function listPatch(input: Input, list: Term, surroundings: Surroundings): Partial<Patch> {
  const elements = input.elements();
  const isOwn = (element: Input): boolean =>
    isLoopElement(element, 'name', surroundings) && samePlace(surroundings.loop?.place, list.place);
  const special = elements.filter(
    (each) => hasAnchor(each.value) || (elements.length === 1 && isOwn(each)),
  );
  if (special.length > 1) {
    special[1]!.refuse(
      'Kyverno mixes up several elements with anchors in one list; give each a rule',
    );
  }
  const patch = special[0] ? elementPatch(special[0], list, surroundings) : {};
  const plain = elements
    .filter((each) => !special.includes(each))
    .map((each) => each.value ?? null);
  if (plain.length === 0 && special.length > 0) return patch;

  const merges = isMerged(list, surroundings);
  const value = plainData(plain, merges ? list.schemas?.[0] : undefined, surroundings.scope);
  if (value === undefined) return patch;
  const write: Write = merges
    ? { verb: 'merge', place: list.place!, value, options: FIRST }
    : { verb: 'set', place: list.place!, value };
  return { ...patch, changes: [...(patch.changes ?? []), write] };
}

/** Whether an element of the patch names the loop's own element, under this key. */
function isLoopElement(element: Input, key: string, { loop, scope }: Surroundings): boolean {
  const name = field(element.value, key);
  return (
    loop !== undefined &&
    typeof name === 'string' &&
    interpolate(name, scope).cel === `${loop.each}.name`
  );
}

/** An element with anchors stands for each element of the object's list that meets them. */
function elementPatch(input: Input, list: Term, surroundings: Surroundings): Partial<Patch> {
  const { loop, depth, draft } = surroundings;
  const isOwn = hasAnchor(input.value)
    ? isLoopElement(input, '(name)', surroundings) &&
      loop!.places.some((each) => samePlace(each, list.place))
    : true;
  const each = isOwn ? loop!.each : `item${depth || ''}`;
  const element: Term = {
    ...itemsOf(list),
    type: 'map',
    cel: each,
    place: { from: each, keys: [] },
  };
  const inner = mapPatch(input, element, { ...surroundings, loop: undefined, depth: depth + 1 });
  const elements = terms.orElse(list, '[]');
  const condition = cel.and(
    ...inner.conditions.filter((test) => test !== `${each}.name == ${each}.name`),
  );

  if (inner.globals.length > 0) {
    const some = cel.call(elements, 'exists', each, cel.and(condition, ...inner.globals));
    // Only an element that fails stops the patch, so a list with no elements does not.
    const isEmpty = list.optional ? `${list.optional} == optional.of([])` : 'false';
    const noneFails = cel.and(
      presenceOf(list),
      cel.call(list.cel, 'all', each, cel.not(condition)),
    );

    return { globals: [cel.or(some, condition === 'true' ? isEmpty : noneFails)] };
  }
  const keys = list.schemas?.[0]?.listKeys;
  if (!isMerged(list, surroundings) || keys?.join() !== 'name') {
    input.refuse('Kyverno patches elements by anchors only in a list that it merges by name');
  }
  // Kyverno puts the element's own name in the place of the one that the patch has.
  const changes = inner.changes.filter(
    (change) => !('verb' in change) || !samePlace(change.place, below(element.place!, 'name')),
  );
  const defaults = changes.filter(
    (change): change is Write => 'verb' in change && change.verb === 'default',
  );
  if (!isOwn && defaults.length > 0) draft.notes.add(FIRST_ELEMENT_DECIDES);

  const lacks = ({ place }: Write): Cel => cel.not(cel.hasValue(optionalAt(place)));
  const isLeftEmpty =
    defaults.length === changes.length && field(input.value, 'name') === undefined;
  const isPatched =
    isLeftEmpty && (isOwn || defaults.length === 0) ? cel.or(...defaults.map(lacks)) : 'true';
  // Only an object that the API server would refuse has an element with no name.
  const movesAll =
    ['true', `${each}.name != ''`].includes(cel.and(condition, isPatched)) &&
    (!isOwn || (loop!.condition === 'true' && loop!.descending));
  const move: Write = {
    verb: 'merge',
    place: list.place!,
    value: [{ name: new Computed(`${each}.name`) }],
    options: { ...FIRST, name: 'Kyverno moves the elements that it patches to the front' },
  };
  const result: Each = {
    each,
    list: elements,
    place: list.place,
    descending: isOwn ? loop!.descending : true,
    changes: when(condition, [...(movesAll ? [] : when(isPatched, [move])), ...changes]),
  };
  return isOwn ? { looped: [result] } : { changes: [result] };
}

const FIRST_ELEMENT_DECIDES =
  'Each element gets the +() fields that it lacks, as Kyverno documents. Kyverno itself lets the ' +
  'first element decide for all, so the results differ where only some elements have such a field.';

/**
 * A value with no conditions in it. Kyverno drops empty maps from a patch, so they give undefined.
 */
function plainData(value: Json, schema: Schema | undefined, scope: Scope): Data | undefined {
  if (isList(value)) {
    const elements = value.map((each) =>
      plainData(each, schema?.mergesElements ? schema.items : undefined, scope),
    );
    const kept = elements.filter((each) => each !== undefined);
    if (kept.length === 0) return value.length === 0 ? [] : undefined;
    // graft's merge would pair these elements by their names.
    const wouldMerge =
      schema && !schema.mergesElements && value.every((each) => field(each, 'name') !== undefined);
    return wouldMerge ? [{ $patch: 'replace' }, ...kept] : kept;
  }
  if (!isMap(value)) return terms.dataOf(interpolate(value, scope));
  const entries = Object.entries(value).flatMap(([text, each]) => {
    const { key, anchor } = readAnchor(text);
    if (anchor !== undefined && anchor !== '+') {
      refuse(`the anchor "${text}" cannot be translated within a value that is added`);
    }
    const data = plainData(each, schema?.field(key), scope);
    return data === undefined ? [] : [{ key: interpolate(key, scope), data }];
  });
  if (entries.length === 0) return undefined;
  if (entries.every(({ key }) => typeof key.constant === 'string')) {
    return Object.fromEntries(entries.map(({ key, data }) => [key.constant as string, data]));
  }
  return new Computed(cel.mapOf(entries.map(({ key, data }) => [key.cel, dataAsCel(data)])));
}
