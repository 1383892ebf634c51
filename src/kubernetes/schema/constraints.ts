// The limits that a schema puts on one value, beyond its type. Each function gives what was
// expected, in words that can follow "expected", or nothing if the value is within its limits.
import { RE2JS } from 're2js';
import { asString, equal, isList, isMap, type Json } from '../../document/json.ts';
import { printJson } from '../../formats/json.ts';
import { unmetFormat } from './formats.ts';
import type { Schema } from './schema.ts';

const QUANTITY = /^[+-]?(\d+(\.\d*)?|\.\d+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?\d+)?$/;
const DATE_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/i;
const INTEGER_BITS = new Map<Json | undefined, number>([
  ['int32', 32],
  ['int64', 64],
]);

/** The keywords that limit a size, and what the size counts. */
interface SizeKeywords {
  readonly min: string;
  readonly max: string;
  readonly unit: string;
}

const STRING_SIZE = { min: 'minLength', max: 'maxLength', unit: 'characters' };
const LIST_SIZE = { min: 'minItems', max: 'maxItems', unit: 'elements' };
const MAP_SIZE = { min: 'minProperties', max: 'maxProperties', unit: 'entries' };

/** What a value of the right type should have been, if it passes a limit of its schema. */
export function unmetConstraint(value: Json, schema: Schema): string | undefined {
  return unmetEnum(value, schema) ?? unmetByType(value, schema);
}

/** The limits that only custom kinds have: string formats and `multipleOf`. */
export function unmetCustomConstraint(
  value: Json,
  { keywords }: Schema,
  version: number | undefined,
): string | undefined {
  const { format, multipleOf } = keywords;
  if (typeof value === 'string' && typeof format === 'string') {
    return unmetFormat(value, format, version);
  }
  if (typeof multipleOf !== 'number') return undefined;
  const isNumber = typeof value === 'number' || typeof value === 'bigint';
  return isNumber && !isMultiple(value, multipleOf) ? `a multiple of ${multipleOf}` : undefined;
}

function isMultiple(value: number | bigint, factor: number): boolean {
  // For a whole value, the API server drops the fraction of the factor.
  if (typeof value === 'bigint' || Number.isInteger(value)) {
    return factor >= 1 && BigInt(value) % BigInt(Math.trunc(factor)) === 0n;
  }
  const times = value / factor;
  return Math.abs(times - Math.round(times)) <= 1e-9 * Math.abs(times);
}

function unmetEnum(value: Json, schema: Schema): string | undefined {
  const options = schema.enum;
  if (options.length === 0 || options.includes(value)) return undefined;
  // Built-in kinds take the empty string for "not set".
  if (value === '' && schema.isBuiltin) return undefined;
  if (options.some((option) => equal(option, value))) return undefined;
  return `one of ${options.map((option) => asString(option) ?? printJson(option)).join(', ')}`;
}

function unmetByType(value: Json, schema: Schema): string | undefined {
  if (typeof value === 'string') return unmetByString(value, schema);
  if (typeof value === 'number' || typeof value === 'bigint') return unmetByNumber(value, schema);
  if (isList(value)) return unmetSize(() => value.length, schema, LIST_SIZE);
  if (isMap(value)) return unmetSize(() => Object.keys(value).length, schema, MAP_SIZE);
  return undefined;
}

function unmetByString(text: string, schema: Schema): string | undefined {
  const { format, pattern } = schema.keywords;
  if (schema.name === 'Quantity' && !QUANTITY.test(text.trim())) {
    return 'a quantity such as 250m or 128Mi';
  }
  if (format === 'byte' && !isBase64(text.replace(/[\r\n]/g, ''))) return 'base64';
  if (format === 'date-time' && !DATE_TIME.test(text)) return 'a time such as 2026-01-05T10:00:00Z';
  if (typeof pattern === 'string' && compiledPattern(schema, pattern)?.test(text) === false) {
    return `a match for ${pattern}`;
  }
  return unmetSize(() => [...text].length, schema, STRING_SIZE);
}

function isBase64(text: string): boolean {
  return text.length % 4 === 0 && /^[A-Za-z0-9+/]*={0,2}$/.test(text);
}

function unmetByNumber(value: number | bigint, { keywords }: Schema): string | undefined {
  const { format, minimum, maximum, exclusiveMinimum, exclusiveMaximum } = keywords;
  const bits = INTEGER_BITS.get(format);
  if (bits && (value >= 2 ** (bits - 1) || value < -(2 ** (bits - 1)))) {
    return `an integer of ${bits} bits`;
  }
  if (typeof minimum === 'number') {
    if (exclusiveMinimum && value <= minimum) return `more than ${minimum}`;
    if (value < minimum) return `at least ${minimum}`;
  }
  if (typeof maximum === 'number') {
    if (exclusiveMaximum && value >= maximum) return `less than ${maximum}`;
    if (value > maximum) return `at most ${maximum}`;
  }
  return undefined;
}

/** `measure` is called only if there is a limit, since counting characters takes a copy. */
function unmetSize(measure: () => number, schema: Schema, size: SizeKeywords): string | undefined {
  const min = schema.keywords[size.min];
  const max = schema.keywords[size.max];
  if (typeof min === 'number' && measure() < min) return `at least ${min} ${size.unit}`;
  if (typeof max === 'number' && measure() > max) return `at most ${max} ${size.unit}`;
  return undefined;
}

const compiledPatterns = new WeakMap<Schema, RE2JS | undefined>();

/** Undefined for a pattern that is not RE2, which no API server would have taken in a CRD. */
function compiledPattern(schema: Schema, pattern: string): RE2JS | undefined {
  if (!compiledPatterns.has(schema)) {
    try {
      compiledPatterns.set(schema, RE2JS.compile(pattern));
    } catch {
      compiledPatterns.set(schema, undefined);
    }
  }
  return compiledPatterns.get(schema);
}

const NAME = /^[A-Za-z0-9]([\w.-]{0,61}[A-Za-z0-9])?$/;
const DOMAIN = /^[a-z0-9]([a-z0-9.-]{0,251}[a-z0-9])?$/;
const NAME_RULE = 'up to 63 letters, digits, "-", "_" or ".", with a letter or digit at each end';

/** What a label or annotation should have been. OpenAPI does not state these rules. */
export function unmetByMetadataEntry(
  map: 'labels' | 'annotations',
  key: string,
  value: Json,
): string | undefined {
  const slash = key.indexOf('/');
  const name = key.slice(slash + 1);
  if (!NAME.test(name) || (slash >= 0 && !isKeyDomain(map, key.slice(0, slash)))) {
    return `a key of ${NAME_RULE}, after an optional domain and "/"`;
  }
  if (map === 'labels' && typeof value === 'string' && value && !NAME.test(value)) return NAME_RULE;
  return undefined;
}

function isKeyDomain(map: 'labels' | 'annotations', domain: string): boolean {
  return DOMAIN.test(map === 'annotations' ? domain.toLowerCase() : domain);
}
