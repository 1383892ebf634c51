import { createRequire } from 'node:module';
import type * as Library from 'smol-toml';
import { InputError, textError } from '../document/errors.ts';
import {
  describeType,
  isList,
  isMap,
  mapElements,
  mapValues,
  type Json,
} from '../document/json.ts';
import { formatLocation, type Location } from '../document/location.ts';
import type { Source } from './source.ts';
import { nameCause } from './common-mistakes.ts';

/** Loaded on first use, since most runs see no TOML and start-up time counts. */
const library = (): typeof Library => createRequire(import.meta.url)('smol-toml') as typeof Library;

/** Reads TOML. Dates and times become strings. */
export function readToml({ file, text }: Source): Json {
  const plain = (value: unknown, location: Location): Json => {
    if (value instanceof Date) return value.toISOString().replace('.000', '');
    if (typeof value === 'number' && !Number.isFinite(value)) {
      throw new InputError(
        `${file}: ${formatLocation(location)} is ${value}, which has no JSON form`,
      );
    }
    if (Array.isArray(value)) {
      return value.map((element, index) => plain(element, [...location, index]));
    }
    if (typeof value !== 'object' || value === null) return value as Json;
    return Object.fromEntries(
      Object.entries(value).map(([key, each]) => [key, plain(each, [...location, key])]),
    );
  };
  try {
    return plain(library().parse(text, { integersAsBigInt: 'asNeeded' }), []);
  } catch (error) {
    if (!(error instanceof library().TomlError)) throw error;
    const { line, column } = error;
    // The library's message has a heading before its colon, and the text's lines below.
    const message = error.message.split('\n')[0]!.replace(/^[^:]*/, 'invalid TOML');
    const problem = { file, line, column, message, excerpt: text.split('\n')[line - 1]?.trimEnd() };
    // TOML may be indented with tabs, so they are not the cause.
    throw textError(problem.excerpt?.startsWith('\t') ? [problem] : nameCause([problem]));
  }
}

/** A map as a TOML document. */
export function printToml(value: Json): string {
  if (!isMap(value)) {
    throw new InputError(`a TOML document must be a map, not ${describeType(value)}`);
  }
  return library().stringify(refuseNull(value, []));
}

/** The library would leave a null out without a word. */
export function refuseNull(value: Json, location: Location): Json {
  if (value === null) {
    throw new InputError(`${formatLocation(location)} is null, which TOML cannot hold`);
  }
  if (isList(value)) {
    return mapElements(value, (element, index) => refuseNull(element, [...location, index]));
  }
  return isMap(value)
    ? mapValues(value, (each, key) => refuseNull(each, [...location, key]))
    : value;
}
