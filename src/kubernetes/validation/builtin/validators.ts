/** The words in which the checks of built-in kinds are written. Types are the schema's to check. */
import { ConstantFacts } from '../../../document/constants.ts';
import {
  asList,
  asMap,
  field,
  isList,
  isMap,
  valueAt,
  type Json,
  type JsonMap,
} from '../../../document/json.ts';
import type { Feature } from './features.ts';
import type { Setting, Validator, Walk } from './walk.ts';

/** A check of how a map's fields go together. */
export type Relation = (map: JsonMap, walk: Walk, before: Json | undefined) => void;

interface Required {
  readonly required: Validator;
}

/** The validators of a map's fields. A field that is absent or null is not validated. */
export type Fields = Readonly<Record<string, Validator | Required>>;

/** Whether a field is there. Null means "not set" to the API server. */
export const isSet = (value: Json | undefined): value is NonNullable<Json> =>
  value !== undefined && value !== null;

/** Whether a field holds anything. Most fields take an empty string or list for "not set". */
export const isFilled = (value: Json | undefined): value is NonNullable<Json> =>
  isSet(value) && value !== '' && !(isList(value) && value.length === 0);

/** The elements of a list of maps. */
export const mapsIn = (list: Json | undefined): JsonMap[] => asList(list).map(asMap);

/** The values that a field has in a list of maps, so that no look-up walks the list again. */
export const valuesOf = (list: Json | undefined, key: string): Set<Json | undefined> =>
  new Set(asList(list).map((element) => field(element, key)));

/** Whether no rule has changed these fields of a map, so that they need no check. */
export function keeps(map: JsonMap, before: Json | undefined, keys: readonly string[]): boolean {
  return isMap(before) && keys.every((key) => map[key] === before[key]);
}

/** Finds no fault. */
export const anything: Validator = () => {};

/** For a field that must be filled, and then pass the validator. */
export const required = (validator = anything): Required => ({ required: validator });

/** A map with these fields, which also go together as the relations say. */
export function shape(fields: Fields, ...relations: Relation[]): Validator {
  const validators = new Map<string, Validator>();
  const requiredKeys: string[] = [];
  for (const [key, entry] of Object.entries(fields)) {
    if ('required' in entry) requiredKeys.push(key);
    validators.set(key, 'required' in entry ? emptyOr(entry.required) : entry);
  }
  return (value, walk, before) => {
    const map = asMap(value);
    const old = isMap(before) ? before : undefined;
    for (const key of requiredKeys) {
      if (!isFilled(map[key])) walk.report('is required', key);
    }
    for (const key in map) {
      const part = map[key]!;
      const oldPart = old?.[key];
      if (part === oldPart || part === null) continue;
      const validator = validators.get(key);
      if (!validator) continue;
      const wasMissing = old && !isSet(oldPart) && requiredKeys.includes(key);
      walk.visit(key, wasMissing ? asIncomplete(validator) : validator, part, oldPart);
    }
    for (const relation of relations) relation(map, walk, before);
  };
}

/** A required map that was sent missing lacked all of its fields, so no such lack is new. */
function asIncomplete(validator: Validator): Validator {
  return (value, walk, before) => {
    const earlier = walk.violations.length;
    validator(value, walk, before);
    if (!isMap(value)) return;
    for (const violation of walk.violations.splice(earlier)) {
      const { location } = violation;
      if (location.length > 0 && isSet(valueAt(value, location))) walk.violations.push(violation);
    }
  };
}

/** A map that is held to these relations only. */
export function related(...relations: Relation[]): Validator {
  return (value, walk, before) => {
    for (const relation of relations) relation(asMap(value), walk, before);
  };
}

/** A list of such elements, which as a whole also passes the further validators. */
export function listOf(element: Validator, ...further: Validator[]): Validator {
  const passedIn = new ConstantFacts<Setting>();
  return (value, walk, before) => {
    const list = asList(value);
    const old = asList(before);
    for (let index = 0; index < list.length; index++) {
      const part = list[index]!;
      if (part === old[index] || walk.createsAs(passedIn.get(part))) continue;
      const oldPart = field(part, 'name') === field(old[index], 'name') ? old[index] : undefined;
      const earlier = walk.violations.length;
      walk.visit(index, element, part, oldPart);
      if (walk.isCreate && oldPart === undefined && walk.violations.length === earlier) {
        const { kind, version } = walk.admitted;
        passedIn.set(part, { kind, version });
      }
    }
    for (const validator of further) validator(value, walk, before);
  };
}

/** A map with free keys. */
export function mapOf(keys: Validator, values = anything): Validator {
  return (value, walk, before) => {
    const map = asMap(value);
    const old = asMap(before);
    for (const key in map) {
      if (map[key] === old[key]) continue;
      walk.visit(key, keys, key);
      walk.visit(key, values, map[key]!);
    }
  };
}

/** Applies each of several validators to one value. */
export function all(...validators: Validator[]): Validator {
  return (value, walk, before) => {
    for (const validator of validators) validator(value, walk, before);
  };
}

/** Reports the reason unless the value passes the test. */
export function must(reason: string, test: (value: Json, walk: Walk) => boolean): Validator {
  return (value, walk) => {
    if (!test(value, walk)) walk.report(reason);
  };
}

/** For a field where an empty string or list means "not set". */
export function emptyOr(validator: Validator): Validator {
  return (value, walk, before) => {
    if (isFilled(value)) validator(value, walk, before);
  };
}

/** For a field that an update cannot change, and that is therefore not checked again. */
export function onCreate(validator: Validator): Validator {
  return (value, walk, before) => {
    if (walk.isCreate) validator(value, walk, before);
  };
}

/** For a field that may not be there at all, not even as false or 0. */
export const absent = must('must not be set', () => false);

/** For a field that may only have its zero value. */
export const unset = must('must not be set', (value) => !value || !isFilled(value));

/** For a field that may be left out, but is not left out by being empty. */
export const notEmpty = must('must not be empty', isFilled);

/** Where the schema has no `enum`, or fewer values will do. */
export function oneOf(...options: readonly Json[]): Validator {
  const words = options.map((option) => JSON.stringify(option));
  return must(`must be ${listed(words, 'or')}`, (value) => options.includes(value));
}

const listed = (words: readonly string[], conjunction: string): string =>
  words.length > 1 ? `${words.slice(0, -1).join(', ')} ${conjunction} ${words.at(-1)}` : words[0]!;

/** For a number within bounds, both included. */
export function range(least: number, most = Infinity): Validator {
  const reason = most < Infinity ? `must be from ${least} to ${most}` : `must be at least ${least}`;
  return must(reason, (value) => {
    const number = value ?? 0;
    const isNumber = typeof number === 'number' || typeof number === 'bigint';
    return !isNumber || (number >= least && number <= most);
  });
}

/** For a count or a duration. */
export const notNegative = range(0);

/** For a list of limited length. */
export const atMost = (count: number): Validator =>
  must(`must have at most ${count} elements`, (value) => asList(value).length <= count);

/** For a list whose elements differ in a field, or in what `keyOf` gives, where that is filled. */
export function unique(key: string, keyOf = (element: JsonMap) => element[key]): Validator {
  return (value, walk) => {
    const list = asList(value);
    if (list.length < 2) return;
    const seen = new Set<Json>();
    for (let index = 0; index < list.length; index++) {
      const identity = keyOf(asMap(list[index]));
      if (!isFilled(identity)) continue;
      if (seen.has(identity)) walk.report('is already used by another element', index, key);
      seen.add(identity);
    }
  };
}

/** For a list of scalars that all differ. */
export const distinct = must(
  'must not hold a value twice',
  (value) => new Set(asList(value)).size === asList(value).length,
);

/** For fields that exclude each other. */
export function atMostOneOf(...keys: string[]): Relation {
  return (map, walk) => {
    const given = keys.filter((key) => isFilled(map[key]));
    if (given.length > 1) walk.report(`must not have ${listed(given, 'and')} together`);
  };
}

/** For fields of which any will do. */
export function atLeastOneOf(...keys: string[]): Relation {
  return (map, walk) => {
    if (!keys.some((key) => isFilled(map[key]))) walk.report(`must have ${listed(keys, 'or')}`);
  };
}

/** For fields that are alternatives. */
export function exactlyOneOf(...keys: string[]): Relation {
  const relations = [atLeastOneOf(...keys), atMostOneOf(...keys)];
  return (map, walk, before) => {
    for (const relation of relations) relation(map, walk, before);
  };
}

/** Fields that are held to more where a map passes a test. `clause` ends each reason. */
export function given(
  clause: string,
  test: (map: JsonMap, walk: Walk) => boolean,
  fields: Fields,
): Relation {
  const validator = shape(fields);
  return (map, walk) => {
    if (!test(map, walk)) return;
    const earlier = walk.violations.length;
    // The test may have turned true by a change elsewhere, so unchanged fields count too.
    validator(map, walk, undefined);
    walk.amend(earlier, ({ location, reason }) => ({ location, reason: `${reason} ${clause}` }));
  };
}

/** Fields that are held to more where another has this value. */
export const when = (key: string, value: string | boolean, fields: Fields): Relation =>
  given(`when ${key} is ${value}`, (map) => map[key] === value, fields);

/** Fields that are held to more where another is absent or has a different value. */
export const unless = (key: string, value: string | boolean, fields: Fields): Relation =>
  given(`unless ${key} is ${value}`, (map) => map[key] !== value, fields);

/** Chooses by the cluster's version. Most features' fields are dropped unread while it is off. */
export function withFeature(feature: Feature, on: Validator, off = anything): Validator {
  return (value, walk, before) => (walk.has(feature) ? on : off)(value, walk, before);
}

/** Validates a map as the API server sees it, once it has filled in or dropped some of it. */
export function seenAs(view: (map: JsonMap, walk: Walk) => JsonMap, inner: Validator): Validator {
  return (value, walk, before) => {
    inner(view(asMap(value), walk), walk, isMap(before) ? view(before, walk) : undefined);
  };
}
