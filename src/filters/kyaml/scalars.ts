import * as z from 'zod';
import { isScalar, type Json, type Scalar } from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import { readPlainScalar } from '../../formats/yaml-scalars.ts';
import type { Place } from './node-filter.ts';

/** kyaml compares scalars by their spelling, so that `80` and `"80"` are the same. */
export const textOf = (node: Json | undefined): string | undefined =>
  isScalar(node) ? String(node ?? '') : undefined;

/** Text to compare with, which needs no quotes. */
export const spelling: z.ZodType<string> = z
  .union([z.string(), z.number(), z.boolean()], {
    error: ({ input }) => (input === undefined ? undefined : 'expected a string'),
  })
  .transform(String);

/**
 * Text as the scalar to write: a number or a boolean where the schema, or else the old value, calls
 * for one.
 */
export function scalarFor(
  text: string,
  old: Json | undefined,
  place: Place,
  below: Location = [],
): Scalar {
  const read = readPlainScalar(text, 'kustomize');
  if (read === null || typeof read === 'string' || Number.isNaN(read)) return text;
  const types = place.scope.schema?.at([...place.location, ...below])?.types ?? [];
  if (types.length === 0) {
    return isScalar(old) && old !== null && typeof old !== 'string' ? read : text;
  }
  const fitsInteger = types.includes('integer') && Number.isInteger(read);
  return types.includes('string') && !fitsInteger ? text : read;
}

/**
 * One of Go's constants, by its number, as kyaml reads it, or by its name. Zero is the same as
 * none.
 */
export function constant<Name extends string>(
  numbers: Record<Name, number>,
): z.ZodType<Name | undefined> {
  const named = Object.entries<number>(numbers) as [Name, number][];
  const choices = named.map(([name, number]) => `${number} (${name})`);
  const error = `expected one of ${choices.join(', ')}`;
  return z
    .literal([0, ...named.flat()], { error })
    .transform((given) => named.find((spellings) => spellings.includes(given))?.[0])
    .optional();
}
