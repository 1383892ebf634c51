// Nearly every patch is short, and has no character that needs an escape. Written straight to
// bytes, such a patch takes half the time that its pointers, `JSON.stringify` and a Buffer would.
import { ConstantFacts, isConstant } from '../document/constants.ts';
import { toPatch, type Difference } from '../document/diff.ts';
import { isList, isMap, type Json, type JsonList, type JsonMap } from '../document/json.ts';
import { printJson } from '../formats/json.ts';

const codeOf = (character: string): number => character.charCodeAt(0);
const QUOTE = codeOf('"');
const BACKSLASH = codeOf('\\');
const SLASH = codeOf('/');
const SPACE = codeOf(' ');
const TILDE = codeOf('~');

/** A Buffer ignores what is written past its end. */
const bytes = Buffer.alloc(16 * 1024);
/** What each function below gives in place of the next position, once the patch is not plain. */
const GIVEN_UP = bytes.length + 1;
const writtenConstants = new ConstantFacts<Uint8Array>();

/** Some differences as a JSON Patch, in base64. */
export function encodePatch(changes: readonly Difference[]): string {
  let at = writeCharacter('[', 0);
  for (let index = 0; index < changes.length && at < GIVEN_UP; index++) {
    if (index > 0) at = writeCharacter(',', at);
    at = writeOperation(changes[index]!, at);
  }
  at = writeCharacter(']', at);
  if (at < GIVEN_UP) return bytes.toString('base64', 0, at);
  return Buffer.from(printJson(toPatch(changes))).toString('base64');
}

function writeOperation({ location, before, after }: Difference, at: number): number {
  if (after === undefined) at = writeSyntax('{"op":"remove","path":"', at);
  else if (before === undefined) at = writeSyntax('{"op":"add","path":"', at);
  else at = writeSyntax('{"op":"replace","path":"', at);
  for (const step of location) at = writeText(`${step}`, writeCharacter('/', at), true);
  at = writeCharacter('"', at);
  if (after !== undefined) at = writeValue(after, writeSyntax(',"value":', at));
  return writeCharacter('}', at);
}

function writeValue(value: Json, at: number): number {
  if (typeof value === 'string') return writeString(value, at);
  if (isList(value)) return writeList(value, at);
  if (isMap(value)) return isConstant(value) ? writeConstant(value, at) : writeMap(value, at);
  return writeSyntax(
    typeof value === 'number' && !Number.isFinite(value) ? 'null' : `${value}`,
    at,
  );
}

function writeList(list: JsonList, at: number): number {
  at = writeCharacter('[', at);
  for (let index = 0; index < list.length && at < GIVEN_UP; index++) {
    if (index > 0) at = writeCharacter(',', at);
    at = writeValue(list[index]!, at);
  }
  return writeCharacter(']', at);
}

function writeMap(map: JsonMap, start: number): number {
  let at = writeCharacter('{', start);
  for (const key in map) {
    if (at >= GIVEN_UP) break;
    if (at > start + 1) at = writeCharacter(',', at);
    at = writeCharacter(':', writeString(key, at));
    at = writeValue(map[key]!, at);
  }
  return writeCharacter('}', at);
}

function writeConstant(map: JsonMap, at: number): number {
  const known = writtenConstants.get(map);
  if (!known) {
    const end = writeMap(map, at);
    if (end < GIVEN_UP) writtenConstants.set(map, Uint8Array.from(bytes.subarray(at, end)));
    return end;
  }
  if (at + known.length >= GIVEN_UP) return GIVEN_UP;
  bytes.set(known, at);
  return at + known.length;
}

function writeString(text: string, at: number): number {
  return writeCharacter('"', writeText(text, writeCharacter('"', at), false));
}

function writeText(text: string, at: number, isInPointer: boolean): number {
  if (at + text.length >= GIVEN_UP) return GIVEN_UP;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code < SPACE || code >= TILDE || code === QUOTE || code === BACKSLASH) return GIVEN_UP;
    if (code === SLASH && isInPointer) at = writeSyntax('~1', at);
    else bytes[at++] = code;
  }
  return at;
}

function writeSyntax(text: string, at: number): number {
  for (let index = 0; index < text.length; index++) bytes[at + index] = text.charCodeAt(index);
  return at + text.length;
}

function writeCharacter(character: string, at: number): number {
  bytes[at] = codeOf(character);
  return at + 1;
}
