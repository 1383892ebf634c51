import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import { asList, isList, isScalar, type Json } from '../../document/json.ts';
import { elementsWhere, EVERY, keyedValue, parseKeyValue } from '../../document/path.ts';
import type { Segment } from '../../document/path.ts';
import { find, update, type ForeignStep, type Found, type Meaning } from '../../document/walk.ts';
import type { Budget } from '../../expression/budget.ts';
import { Regex } from '../../expression/regex.ts';
import { readPlainScalar } from '../../formats/yaml-scalars.ts';
import { compiled } from '../options.ts';
import { editString } from './embedded.ts';

/** A replacement's path, such as `spec.containers.[name=app].image`, in its parts. */
export interface FieldPath<Part = string> {
  readonly text: string;
  readonly parts: readonly Part[];
}

const PART = /\[.*?\](?=\.|$)|(?:\\\.|[^.])+/gs;
const POSITION = /^\d+$/;

/** Splits a path at its dots. A key that has dots is written `[a.b]` or `a\.b`. */
export function splitFieldPath(text: string): FieldPath {
  const parts = (text.match(PART) ?? []).map((written) => {
    const part = written.replaceAll('\\.', '.').trim();
    return parseKeyValue(part) ? part : part.replace(/^\[(.*)\]$/s, '$1');
  });
  return { text, parts };
}

const keyOrPosition = (key: string): Segment =>
  POSITION.test(key) ? { type: 'token', key, inList: Number(key) } : key;

/**
 * The first value that a path leads to. Here `[key=value]` is exact, and `-` is a list's last
 * element.
 */
export function findField(resource: Json, { parts }: FieldPath): Found | undefined {
  const segments = parts.map((part): Segment => {
    const selector = parseKeyValue(part);
    if (selector) return elementsWhere(selector);
    if (part === '*') throw new InputError('a source is one field, so its path cannot have "*"');
    return part === '-' ? { type: 'token', key: part, inList: -1 } : keyOrPosition(part);
  });
  return find(resource, segments)[0];
}

/** `[key=value]` in a target, where the value is a regex that may match any part of the text. */
export interface Selection {
  /** What `create` adds when nothing is selected. */
  readonly element: Json;
  readonly test: (element: Json, budget?: Budget) => boolean;
}

/** A path that a replacement writes to. */
export type TargetPath = FieldPath<string | Selection>;

/**
 * A part of a target's path. With `exact`, a selector's value is plain text, and all of it must
 * match.
 */
export function targetPart(part: string, exact = false): string | Selection {
  const selector = parseKeyValue(part);
  if (!selector) return part;
  const { key, value } = selector;
  const regex = exact || /^[\w/:-]*$/.test(value) ? undefined : new Regex(value);
  const test = (element: Json, budget?: Budget): boolean => {
    const found = keyedValue(element, key);
    if (!isScalar(found)) return false;
    if (regex) return regex.test(String(found), budget);
    return exact ? String(found) === value : String(found).includes(value);
  };
  const typed = readPlainScalar(value, 'kustomize');
  return { element: key === '' ? typed : { [key]: typed }, test };
}

/** The syntax of an element of a target's `fieldPaths`. */
export const targetPath = compiled(z.string(), (text): TargetPath => ({
  text,
  parts: splitFieldPath(text).parts.map((part) => targetPart(part)),
}));

/** What to write at a target's path. */
export interface Write {
  readonly change: (old: Json | undefined) => Json | undefined;
  /** Whether missing fields and list elements are added. */
  readonly create: boolean | undefined;
  /** Whether YAML in a string gets kustomize's layout. In a rule it keeps its own. */
  readonly reformat?: boolean;
  readonly budget?: Budget | undefined;
}

/**
 * Changes each field that the parts lead to. They may go on into a string that holds YAML or JSON.
 */
export function writeFields(document: Json, parts: TargetPath['parts'], write: Write): Json {
  const steps = parts.map((part, index): ForeignStep => (node) => {
    if (typeof node !== 'string') return meaningOf(part, node, write);
    const edit = (value: Json): Json => writeFields(value, parts.slice(index), write);
    return { node: editString(node, edit, write.reformat) };
  });
  return update(document, steps, (old) =>
    old === undefined && !write.create ? old : write.change(old),
  );
}

function meaningOf(
  part: string | Selection,
  node: Json | undefined,
  { create, budget }: Write,
): Meaning {
  const isMissing = node === undefined || node === null;
  if (isMissing && (!create || part === '*')) return {};
  if (part === '*') return { next: [EVERY] };

  const list = asList(node);
  const mayAppend = create && (isMissing || isList(node));
  if (typeof part !== 'string') {
    const test = (element: Json): boolean => part.test(element, budget);
    if (!mayAppend || list.some(test)) return { next: [{ type: 'where', test }] };
    return { node: [...list, part.element], next: [list.length] };
  }
  if (mayAppend && part === String(list.length)) return { next: 'append' };
  const empty = POSITION.test(part) ? [] : {};
  return { node: node ?? empty, next: [keyOrPosition(part)] };
}
