import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import { asList, field, isList, isScalar, type Json } from '../../document/json.ts';
import { elementsWhere, EVERY, type Segment } from '../../document/path.ts';
import { find, update } from '../../document/walk.ts';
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
const SELECTOR = /^\[([^=]*)=(.*)\]$/s;

export function splitFieldPath(text: string): FieldPath {
  const unbracket = (part: string): string =>
    SELECTOR.test(part) ? part : part.replace(/^\[(.*)\]$/s, '$1');
  return {
    text,
    parts: (text.match(PART) ?? []).map((part) => unbracket(part.replaceAll('\\.', '.').trim())),
  };
}

const keyOrPosition = (key: string): Segment =>
  /^\d+$/.test(key) ? { type: 'token', key, inList: Number(key) } : key;

/** The first value that a path leads to. Here `[key=value]` is exact, and `-` is a list's last element. */
export function readField(resource: Json, { parts }: FieldPath): Json | undefined {
  const segments = parts.map((part): Segment => {
    const [, key, value] = SELECTOR.exec(part) ?? [];
    if (key !== undefined) return elementsWhere(key, value!);
    if (part === '*') throw new InputError('a source is one field, so its path cannot have "*"');
    return part === '-' ? { type: 'token', key: part, inList: -1 } : keyOrPosition(part);
  });
  return find(resource, segments)[0]?.value;
}

/** `[key=value]` in a target, where the value is a regex that may match any part of the text. */
export interface Selection {
  /** What `create` adds when nothing is selected. */
  readonly element: Json;
  readonly test: (element: Json, budget?: Budget) => boolean;
}
export type TargetPath = FieldPath<string | Selection>;

/** A part of a target's path. With `exact`, a selector's value is plain text, and all of it must match. */
export function targetPart(part: string, exact = false): string | Selection {
  const [, key, value = ''] = SELECTOR.exec(part) ?? [];
  if (key === undefined) return part;
  const regex = exact || /^[\w/:-]*$/.test(value) ? undefined : new Regex(value);
  const test = (element: Json, budget?: Budget): boolean => {
    const found = key === '' ? element : field(element, key);
    if (!isScalar(found)) return false;
    return exact
      ? String(found) === value
      : (regex?.test(String(found), budget) ?? String(found).includes(value));
  };
  const typed = readPlainScalar(value, 'kustomize');
  return { element: key === '' ? typed : { [key]: typed }, test };
}

export const targetPath = compiled(z.string(), (text): TargetPath => ({
  text,
  parts: splitFieldPath(text).parts.map((part) => targetPart(part)),
}));

export interface Write {
  readonly change: (old: Json | undefined) => Json | undefined;
  /** Whether missing fields and list elements are added. */
  readonly create: boolean | undefined;
  readonly budget?: Budget | undefined;
}

/** Changes each field that the parts lead to. They may go on into a string that holds YAML or JSON. */
export function writeFields(
  node: Json | undefined,
  parts: TargetPath['parts'],
  write: Write,
): Json | undefined {
  const [part, ...rest] = parts;
  if (node === undefined && !write.create) return undefined;
  if (part === undefined) return write.change(node);
  if (typeof node === 'string')
    return editString(node, (value) => writeFields(value, parts, write)!);
  const below = (child: Json | undefined): Json | undefined => writeFields(child, rest, write);
  const blank = node === undefined || node === null;
  if (blank && (!write.create || part === '*')) return node;

  if (typeof part !== 'string') {
    const { element } = part;
    // What was just added is selected even if the regex, taken as text, does not match itself.
    const test = (each: Json): boolean => each === element || part.test(each, write.budget);
    const adds = write.create && (blank || (isList(node) && !node.some(test)));
    return update(adds ? [...asList(node), element] : node!, [{ type: 'where', test }], below);
  }
  if (part === '*') return update(node!, [EVERY], below);
  if (write.create && (blank || isList(node)) && part === String(asList(node).length)) {
    return [...asList(node), below(undefined) ?? null];
  }
  return update(blank ? (/^\d+$/.test(part) ? [] : {}) : node, [keyOrPosition(part)], below);
}
