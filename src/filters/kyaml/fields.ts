import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import { equal, field, holds, isScalar, withField, type Json } from '../../document/json.ts';
import { compiled, fields, regex } from '../options.ts';
import { textValue, value } from '../value.ts';
import { eachNode, mapAt, scalarAt, type Place, type Visited } from './node-filter.ts';
import { scalarFor, spelling, textOf } from './scalars.ts';

/** Hands on a map's field. With `create`, one that is missing or null is made. */
export function getField(node: Json, place: Place, name: string, create?: Json): Visited {
  const old = field(mapAt(node, place), name);
  if ((old ?? null) === null && create !== undefined) return setField(node, place, name, create);
  return { next: old === undefined ? [] : [name] };
}

/** Writes a map's field, and hands it on. */
export const setField = (node: Json, place: Place, name: string, fresh: Json): Visited => ({
  node: withField(mapAt(node, place), name, fresh),
  next: [name],
});

/** Removes a map's field, and hands on what it held. */
export function clearField(node: Json, place: Place, name: string): Visited {
  const map = mapAt(node, place);
  return Object.hasOwn(map, name)
    ? { node: withField(map, name, undefined), detached: map[name] }
    : {};
}

const isEmpty = (node: Json | undefined): boolean =>
  [null, '', {}, []].some((empty) => equal(node, empty));

/** Removes a field, and hands on what it held. */
export const FieldClearer = compiled(
  fields({ name: spelling, ifEmpty: z.boolean().optional() }),
  ({ name, ifEmpty }) =>
    eachNode((node, place) =>
      ifEmpty && !isEmpty(field(mapAt(node, place), name)) ? {} : clearField(node, place, name),
    ),
);

/**
 * Hands on a field, or with no name the scalar itself, if it has the value. Otherwise `create` is
 * written there.
 */
export const FieldMatcher = compiled(
  fields({
    name: spelling,
    value,
    stringValue: spelling,
    stringRegexValue: regex,
    create: value,
  }).partial(),
  ({ name, value, stringValue, stringRegexValue, create }) => {
    if (!name && !value && stringValue === undefined && !stringRegexValue) {
      throw new InputError(
        'FieldMatcher needs "name", "value", "stringValue" or "stringRegexValue"',
      );
    }
    const matches = (node: Json, { document, scope }: Place): boolean => {
      const text = textOf(node);
      const wanted = value ? value(document, scope) : stringValue;
      if (stringRegexValue) {
        return text !== undefined && stringRegexValue.test(text, scope.run.budget);
      }
      if (wanted === undefined) return !value && (node !== null || !create);
      return isScalar(wanted) ? text === textOf(wanted) : holds(node, wanted);
    };
    return eachNode((node, place) => {
      if (!name) return { next: matches(scalarAt(node, place), place) ? 'itself' : [] };
      const old = field(mapAt(node, place), name);
      if (old !== undefined && matches(old, place)) return { next: [name] };
      const fresh = create?.(place.document, place.scope);
      return fresh === undefined ? {} : setField(node, place, name, fresh);
    });
  },
);

/**
 * Writes a field, or with no name the scalar itself, and hands it on. With no value, or null, it
 * clears the field.
 */
export const FieldSetter = compiled(
  fields({ name: spelling, value, stringValue: textValue, overrideStyle: z.boolean() }).partial(),
  ({ name, value, stringValue }) => {
    if (value && stringValue) {
      throw new InputError('FieldSetter takes "value" or "stringValue", not both');
    }
    if (!name && !value && !stringValue) {
      throw new InputError('FieldSetter needs "name", "value" or "stringValue"');
    }
    return eachNode((node, place) => {
      const old = name ? field(mapAt(node, place), name) : scalarAt(node, place);
      const source = value ?? stringValue;
      const given = source ? source(place.document, place.scope) : null;
      if (given === undefined) return {};
      const below = name ? [name] : [];
      const fresh = stringValue ? scalarFor(given as string, old, place, below) : given;
      if (!name) return { node: fresh ?? node, next: 'itself' };
      return fresh === null ? clearField(node, place, name) : setField(node, place, name, fresh);
    });
  },
);
