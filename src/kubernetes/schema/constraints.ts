import { RE2JS } from 're2js';
import { asList, asString, equal, isList, isMap, type Json } from '../../document/json.ts';
import { printJson } from '../../formats/json.ts';
import type { Schema } from './schema.ts';

const QUANTITY = /^[+-]?(\d+(\.\d*)?|\.\d+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?\d+)?$/;
const DATE_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/i;
const BITS: Record<string, number> = { int32: 32, int64: 64 };

/** What a value of the right type should have been, if the schema limits it further and it is out of bounds. */
export function unmetConstraint(value: Json, schema: Schema): string | undefined {
  const options = asList(schema.keywords['enum']);
  // Built-in kinds take the empty string for "not set".
  if (
    options.length > 0 &&
    !(value === '' && schema.isBuiltin) &&
    !options.some((option) => equal(option, value))
  ) {
    return `one of ${options.map((option) => asString(option) ?? printJson(option)).join(', ')}`;
  }
  if (typeof value === 'string') return unmetByString(value, schema);
  if (typeof value === 'number' || typeof value === 'bigint') return unmetByNumber(value, schema);
  if (isList(value))
    return unmetCount(() => value.length, schema, 'minItems', 'maxItems', 'elements');
  if (!isMap(value)) return undefined;
  return unmetCount(
    () => Object.keys(value).length,
    schema,
    'minProperties',
    'maxProperties',
    'entries',
  );
}

function unmetByString(text: string, schema: Schema): string | undefined {
  const { format, pattern } = schema.keywords;
  if (schema.name === 'Quantity' && !QUANTITY.test(text.trim()))
    return 'a quantity such as 250m or 128Mi';
  if (format === 'byte' && !isBase64(text.replace(/[\r\n]/g, ''))) return 'base64';
  if (format === 'date-time' && !DATE_TIME.test(text)) return 'a time such as 2026-01-05T10:00:00Z';
  if (typeof pattern === 'string' && patternOf(schema, pattern)?.test(text) === false)
    return `a match for ${pattern}`;
  return unmetCount(() => [...text].length, schema, 'minLength', 'maxLength', 'characters');
}

const isBase64 = (text: string): boolean =>
  text.length % 4 === 0 && /^[A-Za-z0-9+/]*={0,2}$/.test(text);

function unmetByNumber(value: number | bigint, { keywords }: Schema): string | undefined {
  const { format, minimum, maximum, exclusiveMinimum, exclusiveMaximum } = keywords;
  const bits = typeof format === 'string' ? BITS[format] : undefined;
  if (bits && (value >= 2 ** (bits - 1) || value < -(2 ** (bits - 1))))
    return `an integer of ${bits} bits`;
  if (typeof minimum === 'number' && (exclusiveMinimum ? value <= minimum : value < minimum)) {
    return `${exclusiveMinimum ? 'more than' : 'at least'} ${minimum}`;
  }
  if (typeof maximum === 'number' && (exclusiveMaximum ? value >= maximum : value > maximum)) {
    return `${exclusiveMaximum ? 'less than' : 'at most'} ${maximum}`;
  }
  return undefined;
}

function unmetCount(
  count: () => number,
  schema: Schema,
  min: string,
  max: string,
  unit: string,
): string | undefined {
  const [least, most] = [schema.keywords[min], schema.keywords[max]];
  if (typeof least === 'number' && count() < least) return `at least ${least} ${unit}`;
  return typeof most === 'number' && count() > most ? `at most ${most} ${unit}` : undefined;
}

const patterns = new WeakMap<Schema, RE2JS | undefined>();

/** Undefined for a pattern outside RE2, which the API server would not have accepted either. */
function patternOf(schema: Schema, pattern: string): RE2JS | undefined {
  if (!patterns.has(schema)) {
    try {
      patterns.set(schema, RE2JS.compile(pattern));
    } catch {
      patterns.set(schema, undefined);
    }
  }
  return patterns.get(schema);
}

const NAME = /^[A-Za-z0-9]([\w.-]{0,61}[A-Za-z0-9])?$/;
const PREFIX = /^[a-z0-9]([a-z0-9.-]{0,251}[a-z0-9])?$/;
const NAME_RULE = 'up to 63 letters, digits, "-", "_" or ".", with a letter or digit at each end';

/** The API server's rules for an entry of labels or annotations, which its OpenAPI does not state. */
export function unmetByMetadataEntry(
  map: 'labels' | 'annotations',
  key: string,
  value: Json,
): string | undefined {
  const slash = key.indexOf('/');
  const prefix = map === 'labels' ? key.slice(0, slash) : key.slice(0, slash).toLowerCase();
  if (!NAME.test(key.slice(slash + 1)) || (slash >= 0 && !PREFIX.test(prefix))) {
    return `a key of ${NAME_RULE}, after an optional domain and "/"`;
  }
  return map === 'labels' && typeof value === 'string' && value && !NAME.test(value)
    ? NAME_RULE
    : undefined;
}
