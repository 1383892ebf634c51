import { InputError, messageOf } from '../document/errors.ts';
import { isList, isMap, mapElements, mapValues, MAX_DEPTH, type Json } from '../document/json.ts';

/** Parsing takes many times a text's size in memory, so a longer one is looked over first. */
const LARGE_TEXT = 100_000;
const TOO_DEEP = `the input is nested more than ${MAX_DEPTH} levels deep`;

/**
 * Reads one JSON value, keeping every integer exact. `envelope` counts the outer levels that are
 * not the document's own.
 */
export function parseJson(text: string, envelope = 0, maxValues = Infinity): Json {
  if (text.length > LARGE_TEXT) refuseExcess(text, MAX_DEPTH + envelope, maxValues);
  let value: Json;
  try {
    value = JSON.parse(text) as Json;
  } catch (error) {
    // V8 quotes the text around the fault, which may be a secret.
    throw new InputError(`invalid JSON: ${messageOf(error).replace(/, (\.\.\.)?".*/s, '')}`);
  }
  return hasRoundedInteger(value, MAX_DEPTH + envelope)
    ? restoreIntegers(value, parseNumbersAsText(text))
    : value;
}

function refuseExcess(text: string, maxDepth: number, maxValues: number): void {
  let depth = 0;
  let values = 0;
  let inString = false;
  for (let index = 0; index < text.length; index++) {
    const character = text[index];
    if (character === '\\') index++;
    else if (character === '"') inString = !inString;
    else if (inString) continue;
    else if (character === ']' || character === '}') depth--;
    else if (character === '[' || character === '{' || character === ',') {
      if (character !== ',') depth++;
      values++;
      if (depth > maxDepth) throw new InputError(TOO_DEEP);
      if (values > maxValues) throw new InputError(`the input holds more than ${maxValues} values`);
    }
  }
}

const isRounded = (value: Json): boolean =>
  typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER;

/** Also refuses nesting past the limit, since this is the one walk that every input takes. */
function hasRoundedInteger(value: Json, levelsLeft: number): boolean {
  if (typeof value !== 'object' || value === null) return isRounded(value);
  if (levelsLeft === 0) throw new InputError(TOO_DEEP);
  let found = false;
  if (isList(value)) {
    for (const element of value) found = hasRoundedInteger(element, levelsLeft - 1) || found;
  } else {
    for (const key in value) found = hasRoundedInteger(value[key]!, levelsLeft - 1) || found;
  }
  return found;
}

/** The same tree with every number as its digits. */
function parseNumbersAsText(text: string): Json {
  let inString = false;
  const quoted = text.replace(/\\.|"|-?\d[\d.eE+-]*/g, (token) => {
    if (token === '"') inString = !inString;
    return inString || token === '"' ? token : `"${token}"`;
  });
  return JSON.parse(quoted) as Json;
}

function restoreIntegers(value: Json, digits: Json | undefined): Json {
  if (isList(value) && isList(digits)) {
    return mapElements(value, (each, index) => restoreIntegers(each, digits[index]));
  }
  if (isMap(value) && isMap(digits)) {
    return mapValues(value, (each, key) => restoreIntegers(each, digits[key]));
  }
  if (!isRounded(value)) return value;
  if (typeof digits === 'string' && /^-?\d{1,1000}$/.test(digits)) return BigInt(digits);
  if (!Number.isFinite(value)) throw new InputError('invalid JSON: a number is too large to hold');
  return value;
}

/** Writes JSON, with bigints as plain integers. */
export function printJson(value: unknown, indent?: number | string): string {
  try {
    return JSON.stringify(value, undefined, indent);
  } catch {
    // Only a bigint gets here. It travels as a string behind a mark that no document can guess.
    const mark = crypto.randomUUID();
    const text = JSON.stringify(
      value,
      (_, each: unknown) => (typeof each === 'bigint' ? mark + each : each),
      indent,
    );
    return text.replace(new RegExp(`"${mark}(-?\\d+)"`, 'g'), '$1');
  }
}
