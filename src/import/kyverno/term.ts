// A value of Kyverno's, as CEL. Kyverno's operators depend on types and take null for a value, so
// whatever is known of a value's type and presence makes its CEL shorter.
import { field, isList, isMap, type Json } from '../../document/json.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import * as cel from '../cel.ts';
import type { Cel } from '../cel.ts';
import { below, Computed, type Data, type Place } from '../changes.ts';
import { refuse } from '../draft.ts';

export type Type = 'string' | 'number' | 'bool' | 'list' | 'map' | 'any';

/** What is known of a value's type. */
export interface Shape {
  readonly type: Type;
  /** Its schema in each kind that has one for it. */
  readonly schemas?: readonly Schema[] | undefined;
  /** The shape of a computed list's elements, or of a computed map's values. */
  readonly items?: Shape | undefined;
  /** Whether it comes from another object, where a `*` may be meant as a wildcard. */
  readonly isLookedUp?: boolean | undefined;
}

export interface Term extends Shape {
  /** The value. It may fail where `present` does not hold. */
  readonly cel: Cel;
  /** Whether the value is there and not null. Undefined if it always is. */
  readonly present?: Cel | undefined;
  /** The same as an optional, for a chain of fields. */
  readonly optional?: Cel | undefined;
  /**
   * Whether Kyverno fails where it is missing, outside of any operator, rather than giving null.
   */
  readonly failsIfMissing?: boolean | undefined;
  /** What must hold for the functions in it not to fail for a missing argument. */
  readonly needs?: Cel | undefined;
  /** For a list: its elements, or none where it is missing. */
  readonly orEmpty?: Cel | undefined;
  readonly isNeverEmpty?: boolean;
  /** For `a && b`: when it is true, and what it is then. */
  readonly ifTruthy?: { readonly condition: Cel; readonly value: Term };
  readonly constant?: Json | undefined;
  /** Where it is in the object. */
  readonly place?: Place | undefined;
  /** Where the list is that holds it, if it is a loop's element or a part of one. */
  readonly inList?: Place | undefined;
  /** For `[a, b]` its members, and for `[a, b][]` the lists that it joins. */
  readonly members?: readonly Term[] | undefined;
  readonly joins?: readonly Term[] | undefined;
  /** For the keys of a map: that map. */
  readonly keysOf?: Cel;
  /** For a text with `{{ }}` in it: its parts. */
  readonly pieces?: readonly Term[] | undefined;
  /** For a map that is laid out differently here: an entry, or undefined for the usual way. */
  readonly entry?: ((key: Term) => Term | undefined) | undefined;
  /** For such a map: the list of what a function gives for each value. */
  readonly mapValues?: ((body: (value: Term) => Term) => Term) | undefined;
}

const SCHEMA_TYPES: Readonly<Record<string, Type>> = {
  string: 'string',
  integer: 'number',
  number: 'number',
  boolean: 'bool',
  array: 'list',
  object: 'map',
};

/** The shape that some schemas agree on. */
export function shapeOf(given: readonly (Schema | undefined)[]): Shape {
  const schemas = given.filter((schema) => schema !== undefined);
  const types = new Set(schemas.flatMap(({ types }) => types).map((type) => SCHEMA_TYPES[type]));
  return { type: (types.size === 1 && [...types][0]) || 'any', schemas };
}

/** The shape of a list's elements. */
export function itemsOf({ items, schemas = [], isLookedUp }: Shape): Shape {
  return { ...(items ?? shapeOf(schemas.map((schema) => schema.items))), isLookedUp };
}

/** A term's shape and nothing else. */
export const shapeOnly = ({ type, schemas, items, isLookedUp }: Shape): Shape => ({
  type,
  schemas,
  items,
  isLookedUp,
});

function shapeOfJson(value: Json): Shape {
  if (isMap(value)) return { type: 'map' };
  if (isList(value)) {
    const types = new Set(value.map((each) => shapeOfJson(each).type));
    return { type: 'list', items: { type: types.size === 1 ? [...types][0]! : 'any' } };
  }
  const types = { string: 'string', number: 'number', bigint: 'number', boolean: 'bool' } as const;
  return { type: types[typeof value as keyof typeof types] ?? 'any' };
}

export const constant = (value: Json): Term => ({
  ...shapeOfJson(value),
  cel: cel.literal(value),
  constant: value,
  present: value === null ? 'false' : undefined,
});

/** A value that is never null. */
export const computed = (type: Type, source: Cel): Term => ({ type, cel: source });

export const presenceOf = (term: Term): Cel => term.present ?? 'true';

/** The value, or another where it is missing. */
export function orElse(term: Term, fallback: Cel): Cel {
  if (term.optional) return cel.call(term.optional, 'orValue', fallback);
  if (fallback === '[]' && term.orEmpty) return term.orEmpty;
  return cel.ternary(presenceOf(term), term.cel, fallback);
}

/** The value as `{{ }}` gives it: an error for a missing key, and null for other absences. */
export const valueOf = (term: Term): Cel => (term.failsIfMissing ? term.cel : orElse(term, 'null'));

export function dataOf(term: Term): Data {
  return term.constant === undefined ? new Computed(valueOf(term)) : term.constant;
}

/** A map's entry. */
export function entryOf(map: Term, key: Term): Term {
  const special = map.entry?.(key);
  if (special) return special;
  const name = typeof key.constant === 'string' ? key.constant : undefined;
  if (name !== undefined && map.constant !== undefined) {
    const value = field(map.constant, name);
    return { ...constant(value ?? null), failsIfMissing: value === undefined };
  }
  const schemas = map.schemas ?? [];
  const shape = map.items ?? shapeOf(schemas.map((schema) => schema.field(name ?? '')));
  const isRequired =
    schemas.length > 0 && schemas.every(({ required }) => required.includes(name!));
  const step = (target: Cel, mark: '' | '?'): Cel =>
    name === undefined ? cel.index(target, key.cel, mark) : cel.select(target, name, mark);
  return {
    ...shape,
    ...(isRequired && !map.present ? {} : presenceBelow(map, (target) => step(target, '?'))),
    cel: step(map.cel, ''),
    isLookedUp: map.isLookedUp,
    failsIfMissing: map.failsIfMissing ?? map.present === undefined,
    needs: map.needs,
    inList: map.inList,
    place: map.place && below(map.place, name ?? new Computed(key.cel)),
  };
}

/** The presence of what an optional step leads to. */
export function presenceBelow(parent: Term, step: (target: Cel) => Cel): Partial<Term> {
  const optional = step(parent.optional ?? parent.cel);
  if (parent.optional || !parent.present) return { optional, present: cel.hasValue(optional) };
  return { present: cel.and(parent.present, cel.hasValue(optional)) };
}

/** A map that is made of terms. */
export function record(entries: Readonly<Record<string, Term>>): Term {
  // Go writes JSON with its keys sorted.
  const keys = Object.keys(entries).sort();
  return {
    type: 'map',
    cel: cel.mapOf(keys.map((key) => [cel.quote(key), orElse(entries[key]!, 'null')])),
    entry: ({ constant: key }) =>
      keys.includes(key as string) ? entries[key as string] : undefined,
  };
}

/** A list that is made of terms. */
export function listOf(members: readonly Term[]): Term {
  if (members.every((each) => each.constant !== undefined)) {
    return constant(members.map((each) => each.constant!));
  }
  const isUniform = members.every(({ type }) => type === members[0]!.type);
  return {
    type: 'list',
    cel: `[${members.map((each) => orElse(each, 'null')).join(', ')}]`,
    items: isUniform ? shapeOnly(members[0]!) : undefined,
    members,
  };
}

/** Whether JMESPath takes a value for true. */
export function isTruthy(term: Term): Cel {
  if (term.isNeverEmpty) return 'true';
  if (term.ifTruthy) return term.ifTruthy.condition;
  if (term.constant !== undefined) {
    return String(!['null', 'false', "''", '[]', '{}'].includes(term.cel));
  }
  switch (term.type) {
    case 'bool':
      return term.optional ? orElse(term, 'false') : cel.and(presenceOf(term), term.cel);
    case 'number':
      return presenceOf(term);
    case 'string':
      return cel.binary(orElse(term, "''"), '!=', "''");
    case 'list':
    case 'map':
      return `size(${orElse(term, term.type === 'list' ? '[]' : '{}')}) > 0`;
    case 'any':
      return cel.not(cel.binary(orElse(term, 'null'), 'in', "[null, false, '', [], {}]"));
  }
}

/**
 * A value as Kyverno puts it into a text: a string as it is, and all else as JSON. A value of
 * unknown type is taken for a scalar, and fails the rule if it is none.
 */
export function textOf(term: Term): Cel {
  const value = valueOf(term);
  const canBeNull = value !== term.cel;
  if (term.type === 'string') return canBeNull ? orElse(term, "'null'") : value;
  if (term.type === 'any') return `string(${term.cel})`;
  if (term.type === 'map' && !term.entry && term.constant === undefined) {
    const isFlat = entryOf(term, computed('string', 'key')).type === 'string';
    if (!isFlat) refuse("a nested map as text has its keys in Go's order, which CEL cannot give");
    const keys = cel.call(cel.call(term.cel, 'map', 'key', 'key'), 'sort');
    return `toJson(${keys}.transformMapEntry(i, key, {key: ${cel.index(term.cel, 'key')}}))`;
  }
  return `toJson(${value})`;
}
