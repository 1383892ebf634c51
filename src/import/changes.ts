// What a policy does, in terms that every dialect shares. `steps.ts` turns it into a pipeline.
import { isList, isMap, type Json, type Scalar } from '../document/json.ts';
import type { Schema } from '../kubernetes/schema/schema.ts';
import { and, call, index, literal, mapOf, quote, select, type Cel } from './cel.ts';

/** The object, as the mutation that reads it found it. */
export const OBJECT = 'object';
/** Likewise its Pod or Pod template, in a rule that extends to workloads. */
export const POD = '_pod';

/** What POD stands for. */
export const POD_OF_OBJECT =
  "object.kind == 'Pod' ? object : " +
  "object.kind == 'CronJob' ? object.spec.jobTemplate.spec.template : object.spec.template";

/** A value, or a key, that an expression gives. */
export class Computed {
  constructor(readonly cel: Cel) {}

  toString(): string {
    return `[${this.cel}]`;
  }
}

/** JSON, parts of which may be computed. */
export type Data = Scalar | Computed | readonly Data[] | DataMap;
export interface DataMap {
  readonly [key: string]: Data;
}

export const isDataList = (data: Data | undefined): data is readonly Data[] => Array.isArray(data);

export const isDataMap = (data: Data | undefined): data is DataMap =>
  !(data instanceof Computed) && isMap(data as Json);

export type Key = string | number | Computed;

/** A place in the object. It starts from OBJECT, from POD, or from a loop's element. */
export interface Place {
  readonly from: string;
  readonly keys: readonly Key[];
}

/** A step's keys beside its verb. */
export interface StepOptions {
  readonly name?: string;
  readonly by?: readonly string[];
  readonly position?: string;
}

/** One verb of a rule, at one place. For `patch`, the value is its list of operations. */
export interface Write {
  readonly verb: 'set' | 'default' | 'merge' | 'ensure' | 'remove' | 'rewrite' | 'patch' | 'deny';
  readonly place: Place;
  readonly value: Data;
  readonly options?: StepOptions;
  /** Set where the policy adds these elements again each time it runs. */
  readonly repeats?: boolean;
}

/** Changes that are made only where a condition holds. */
export interface When {
  readonly when: Cel;
  readonly changes: readonly Change[];
}

/** Changes that are made for each element of a list. */
export interface Each {
  /** What expressions call the element. They call its position `indexName(each)`. */
  readonly each: string;
  readonly list: Cel;
  /** Where the list is, if it is part of the object. Only then can places start from `each`. */
  readonly place?: Place | undefined;
  /** Narrows a list of the object to the elements with this value in a field. */
  readonly where?: { readonly field: string; readonly value: string };
  /** Whether the last element comes first. */
  readonly descending?: boolean;
  readonly changes: readonly Change[];
}

export type Change = Write | When | Each;

export const indexName = (element: string): string => `${element}Index`;

export const below = (place: Place, ...keys: Key[]): Place => ({
  from: place.from,
  keys: [...place.keys, ...keys],
});

export const parentOf = ({ from, keys }: Place): Place => ({ from, keys: keys.slice(0, -1) });

export const samePlace = (a: Place | undefined, b: Place | undefined): boolean =>
  a !== undefined && JSON.stringify([a.from, a.keys]) === JSON.stringify([b?.from, b?.keys]);

/** Changes under a condition, with no more nesting than they need. */
export function when(condition: Cel, changes: readonly Change[]): Change[] {
  if (condition === 'false' || changes.length === 0) return [];
  if (condition === 'true') return [...changes];
  const only = changes.length === 1 ? changes[0] : undefined;
  if (only && 'when' in only) return [{ ...only, when: and(condition, only.when) }];
  return [{ when: condition, changes }];
}

/** What is at a place, as an optional. */
export function optionalAt({ from, keys }: Place): Cel {
  return keys.reduce<Cel>((parent, key, depth) => {
    if (key instanceof Computed) return index(parent, key.cel, '?');
    if (key === -1) return call(parent, 'optFlatMap', 'list', 'list.last()');
    if (typeof key === 'number') return index(parent, String(key), '?');
    const isSure = from === OBJECT && depth === 0 && key === 'metadata' && keys.length > 1;
    return select(parent, key, isSure ? '' : '?');
  }, from);
}

/** The list at a place; an empty one if there is none. */
export const listAt = (place: Place): Cel => call(optionalAt(place), 'orValue', '[]');

/** Data as one expression. */
export function dataAsCel(data: Data): Cel {
  if (data instanceof Computed) return data.cel;
  if (isDataList(data)) return `[${data.map(dataAsCel).join(', ')}]`;
  if (!isDataMap(data)) return literal(data);
  return mapOf(Object.entries(data).map(([key, value]) => [quote(key), dataAsCel(value)]));
}

/** Data with each computed part replaced. `keys` lead to the part. */
export function mapComputed(
  data: Data,
  change: (cel: Cel, keys: readonly Key[]) => Cel,
  keys: readonly Key[] = [],
): Data {
  if (data instanceof Computed) return new Computed(change(data.cel, keys));
  if (isDataList(data)) return data.map((each, at) => mapComputed(each, change, [...keys, at]));
  if (!isDataMap(data)) return data;
  return Object.fromEntries(
    Object.entries(data).map(([key, value]) => [key, mapComputed(value, change, [...keys, key])]),
  );
}

/** Changes with each of their expressions replaced. A loop over a place needs none of its own. */
export function mapExpressions(changes: readonly Change[], change: (cel: Cel) => Cel): Change[] {
  return changes.map((each) => {
    if ('verb' in each) {
      const keys = mapComputed(each.place.keys, change) as Key[];
      return { ...each, place: { ...each.place, keys }, value: mapComputed(each.value, change) };
    }
    const own = 'when' in each ? { when: change(each.when) } : {};
    return { ...each, ...own, changes: mapExpressions(each.changes, change) };
  });
}

/** The expressions of some changes, apart from the lists of their loops. */
export function expressionsIn(changes: readonly Change[]): Cel[] {
  const found: Cel[] = [];
  mapExpressions(changes, (cel) => {
    found.push(cel);
    return cel;
  });
  return found;
}

/** Lists in which the API server refuses a second element with the same key. */
const UNIQUE_KEYS = /^((init|ephemeral)?containers|volumes|volumeMounts|volumeDevices|ports)$/i;

/** Adds elements to a list as an append would, but for those that it has already. */
export function append(
  place: Place,
  elements: readonly Data[],
  list: Schema | undefined,
  position?: 'first',
): Write {
  const by = identifyingFields(elements, place.keys.at(-1), list);
  const options = { ...(by && { by }), ...(position && { position }) };
  return { verb: 'ensure', place, value: elements, options, repeats: true };
}

/**
 * The fields by which `ensure` takes only an equal element for the same, where it needs telling.
 */
export function identifyingFields(
  elements: readonly Data[],
  name: Key | undefined,
  list: Schema | undefined,
): string[] | undefined {
  if (list?.listKeys && typeof name === 'string' && UNIQUE_KEYS.test(name)) return undefined;
  const own = elements.filter(isDataMap).flatMap((element) => Object.keys(element));
  const known = list?.items?.fieldNames ?? [];
  const fields = [...new Set([...own, ...known])];
  const isKey = isList(list?.listKeys) && fields.length === list.listKeys.length;
  return own.length === 0 || isKey ? undefined : fields;
}

/**
 * Scalars that are appended in a row may be a flag and its value, of which `ensure` would drop one
 * that the list has elsewhere. So they are added together, unless the list has them all.
 */
export function withAppendsJoined(changes: readonly Change[]): Change[] {
  const runs: Write[][] = [];
  const isScalarAppend = (change: Change | undefined): change is Write =>
    change !== undefined &&
    'verb' in change &&
    change.verb === 'ensure' &&
    !change.options?.position &&
    isDataList(change.value) &&
    !change.value.some(isDataMap);
  const grouped = changes.flatMap((change, at): (Change | Write[])[] => {
    if (!isScalarAppend(change)) return [change];
    const previous = changes[at - 1];
    if (isScalarAppend(previous) && samePlace(previous.place, change.place)) {
      runs.at(-1)!.push(change);
      return [];
    }
    runs.push([change]);
    return [runs.at(-1)!];
  });
  return grouped.map((run) => {
    if (!Array.isArray(run)) return run;
    const { place } = run[0]!;
    if (run.length === 1) return run[0]!;
    const added = dataAsCel(run.flatMap(({ value }) => value));
    const value = new Computed(`${listAt(place)} + ${added}`);
    // settle.ts guards this sum, as it does any value that adds to its own field.
    return { verb: 'set', place, value };
  });
}
