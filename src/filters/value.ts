import type * as z from 'zod';
import { markConstant } from '../document/constants.ts';
import { InputError } from '../document/errors.ts';
import {
  describeType,
  field,
  isList,
  isMap,
  mapElements,
  mapValues,
  type Json,
} from '../document/json.ts';
import type { Location } from '../document/location.ts';
import { variablesAt, type Scope } from './filter.ts';
import { compiled, data, expression, readOptions, type Mistake } from './options.ts';

/**
 * Data in a rule, parts of which may be computed. An empty optional gives undefined, and is left
 * out of its parent.
 */
export interface Value {
  (document: Json, scope: Scope): Json | undefined;
  /** The data, when none of it is computed. */
  readonly constant?: Json;
}

function constant(json: Json): Value {
  markConstant(json);
  return Object.assign(() => json, { constant: json });
}

function compile(json: Json, mistakes: Mistake[], location: Location): Value {
  if (typeof json !== 'object' || json === null) return constant(json);
  const keys = Object.keys(json);
  const marker = keys.find((key) => /^\$(cel|literal)$/i.test(key));
  if (marker && (keys.length > 1 || marker !== marker.toLowerCase())) {
    const message = `${marker.toLowerCase()} must be written so, and be the only key of its map`;
    mistakes.push({ location: [...location, marker], message, inKey: true });
  }
  if (marker === '$literal') return constant(field(json, marker)!);
  if (marker === '$cel') {
    const computed = readOptions(expression, field(json, marker), mistakes, [...location, marker]);
    return (document, scope) => computed!.json(variablesAt(document, scope), scope.run.budget);
  }

  const parts = new Map(
    Object.entries(json).map(([key, part]) => [
      key,
      compile(part, mistakes, [...location, isList(json) ? +key : key]),
    ]),
  );
  const assemble = (read: (part: Value) => Json | undefined): Json => {
    const partAt = (_: Json, key: string | number): Json | undefined =>
      read(parts.get(String(key))!);
    return isList(json) ? mapElements(json, partAt) : mapValues(json, partAt);
  };
  if ([...parts.values()].every((part) => part.constant !== undefined)) {
    return constant(assemble((part) => part.constant));
  }
  return (document, scope) => assemble((part) => part(document, scope));
}

/** Any data, with `{$cel: …}` and `{$literal: …}` at any depth. */
export const value: z.ZodType<Value> = compiled(data, (json, mistakes) =>
  compile(json, mistakes, []),
);

/**
 * A value that must be of one type: checked on load where it is constant, and otherwise when it is
 * computed.
 */
function typed<T extends Json>(
  expected: string,
  is: (json: Json) => json is T,
): z.ZodType<Typed<T>> {
  return compiled(data, (json, mistakes) => {
    const compute = compile(json, mistakes, []);
    const check = (result: Json | undefined): T | undefined => {
      if (result === undefined || is(result)) return result;
      throw new InputError(`expected ${expected}, got ${describeType(result)}`);
    };
    const known =
      isMap(json) && compute.constant === undefined && '$cel' in json
        ? undefined
        : (compute.constant ?? json);
    check(known);
    const read = (document: Json, scope: Scope): T | undefined => check(compute(document, scope));
    return Object.assign(read, { constant: compute.constant as T | undefined });
  });
}

export interface Typed<T extends Json> {
  (document: Json, scope: Scope): T | undefined;
  readonly constant: T | undefined;
}

export const textValue = typed('a string', (json) => typeof json === 'string');
export const listValue = typed('a list', isList);
