// kustomize works on YAML's syntax, where graft works on data, and in a few cases its result shows
// how a value was spelt. This file finds the spelling in the texts that the value came from.

import { asList, equal, field, isScalar, valueAt, type Json } from '../document/json.ts';
import type { Location } from '../document/location.ts';
import { search, update, type Found } from '../document/walk.ts';
import { entryIn, isCollection, type ScalarNode } from '../formats/syntax/tree.ts';
import { readPlainScalar } from '../formats/yaml-scalars.ts';
import { nodeAt } from '../formats/yaml.ts';
import type { Schema } from '../kubernetes/schema/schema.ts';
import { readTimestamp, styleOf } from './output/scalars.ts';
import type { Place } from './place.ts';

/** A value, with where it was written and then each patch that has been merged into it. */
export interface Sourced {
  readonly value: Json;
  readonly sources: readonly Place[];
}

/** A scalar as one source has it. */
interface Spelling extends Pick<ScalarNode, 'style' | 'text' | 'tag'> {
  /** Whether it stands between brackets. */
  readonly inFlow: boolean;
}

/** The fields that were written with no value at all, where a merge reaches them. */
export function blanksOf(target: Sourced, schema: Schema | undefined): Location[] {
  return search(target.value, (node) => node === null).filter(
    (location) =>
      isMerged(location, schema) &&
      spellingsAt(target, location, schema).find(Boolean)?.text === '',
  );
}

/** A patch in which a number or a boolean is text if it replaces a value that has quotes. */
export function keepingQuotes(patch: Sourced, target: Sourced, schema: Schema | undefined): Json {
  const isTyped = (node: Json): boolean =>
    isScalar(node) && node !== null && typeof node !== 'string';
  let result = patch.value;
  for (const location of search(patch.value, isTyped)) {
    const there =
      isMerged(location, schema) && counterpart(patch.value, location, target.value, schema);
    const old = there && valueAt(target.value, there);
    if (!there || typeof old !== 'string') continue;
    // A value that kustomize wrote itself has the quotes that it needs.
    const isQuoted = hasQuotes(spellingsAt(target, there, schema)) ?? styleOf(old) !== 'plain';
    if (!isQuoted) continue;
    const written = spellingsAt(patch, location, schema)[0]?.text;
    result = update(result, location, (value) => written ?? `${value as number}`);
  }
  return result;
}

/**
 * Whether a field has quotes, or is a block, after all its sources. It keeps the style that it was
 * first written in. But a merge that adds it or passes over it quotes a string such as `yes`.
 */
function hasQuotes(spellings: readonly (Spelling | undefined)[]): boolean | undefined {
  const first = spellings.findIndex(Boolean);
  if (first < 0) return undefined;
  if (spellings[first]!.style !== 'plain') return true;
  const needsQuotes = (spelling: Spelling | undefined): boolean => {
    if (!spelling || typeof readPlainScalar(spelling.text) === 'string') return false;
    return (
      spelling.style !== 'plain' || readPlainScalar(spelling.text, 'kustomize') === spelling.text
    );
  };
  return spellings.some((spelling, index) => {
    const isAdded = index === first && index > 0;
    const isPassedOver = index + 1 < spellings.length && !spellings[index + 1];
    return (isAdded || isPassedOver) && needsQuotes(spelling);
  });
}

/** A number as the text that it was last written as, if that is not how it prints. */
export function asWritten(
  resource: Sourced,
  { value, location }: Found,
  schema: Schema | undefined,
): Json {
  if (typeof value !== 'number') return value;
  const text = spellingsAt(resource, location, schema).findLast(Boolean)?.text;
  return text !== undefined && text !== String(value) && readPlainScalar(text) === value
    ? text
    : value;
}

/** A value in which each unquoted date is a time, as when Go decodes it. */
export function withTimes(given: Sourced): Json {
  let result = given.value;
  for (const location of search(given.value, isDate)) {
    if (spellingsAt(given, location)[0]?.style !== 'plain') continue;
    result = update(result, location, (text) => readTimestamp(text as string));
  }
  return result;
}

const isDate = (node: Json): boolean =>
  typeof node === 'string' && readTimestamp(node) !== undefined;

/**
 * A resource after kustomize has printed it and read it again, as it does to make JSON of it. An
 * unquoted date becomes a time, `{a: }` gets an empty string, and a `>` block may gain blank lines.
 */
export function reread(
  resource: Sourced,
  schema: Schema | undefined,
  withAnnotations: boolean,
): Json {
  const mayChange = (node: Json): boolean =>
    node === null || (typeof node === 'string' && node.includes('\n')) || isDate(node);
  let result = resource.value;
  for (const location of search(resource.value, mayChange)) {
    const section = location[0] === 'metadata' ? location[1] : undefined;
    if (section === 'annotations' && !withAnnotations) continue;
    // A patch's labels and annotations have been made plain text.
    const sources =
      section === 'labels' || section === 'annotations'
        ? resource.sources.slice(0, 1)
        : resource.sources;
    const all = spellingsAt({ value: resource.value, sources }, location, schema);
    // In a list that patches replace whole, only the last of them counts.
    const spellings = isMerged(location, schema) ? all : all.filter(Boolean).slice(-1);
    result = update(result, location, (value) => rereadScalar(value as string | null, spellings));
  }
  return result;
}

/** The first source of a field decides its style, and the last its type. */
function rereadScalar(text: string | null, spellings: readonly (Spelling | undefined)[]): Json {
  const first = spellings.find(Boolean);
  const last = spellings.findLast(Boolean);
  if (!first || !last) return text;
  if (text === null) return last.inFlow && last.text === '' ? '' : null;
  if (first.style === '>') return refolded(text);
  const isPlain = !hasQuotes(spellings) && last.style === 'plain' && last.tag === undefined;
  // Between brackets, a time is printed in quotes because of its colons.
  if (!isPlain || last.text !== text || (first.inFlow && text.includes(':'))) return text;
  return readTimestamp(text) ?? text;
}

/**
 * In a `>` block, a line break between two lines that are not indented must be written twice.
 * go-yaml 3 decides that by looking at the block's first line, where it means the next one.
 */
function refolded(text: string): string {
  const staysBlock =
    styleOf(`${text.replaceAll('\t', 'x')}\nx`) === 'literal' && !text.endsWith(' ');
  if (!staysBlock) return text;
  if (/^\n*[ \t]/.test(text)) {
    const betweenPlainLines = /(?<=(?:^|\n)[^ \t\n][^\n]*)\n(\n*)(?=[^ \t\n])/g;
    return text.replace(betweenPlainLines, (_, blankLines: string) => blankLines || ' ');
  }
  return text.replace(/(?<![^\n])[^ \t\n][^\n]*\n(?=\n*[ \t]|\n+$)/g, '$&\n');
}

/** Whether a merge goes down to a location, and does not replace a list around it whole. */
const isMerged = (location: Location, schema: Schema | undefined): boolean =>
  location.every(
    (step, depth) =>
      typeof step === 'string' || schema?.at(location.slice(0, depth))?.mergesElements,
  );

/** The scalar at a location in each source, or undefined for a source that has none there. */
function spellingsAt(
  { value, sources }: Sourced,
  location: Location,
  schema?: Schema,
): (Spelling | undefined)[] {
  return sources.map(({ document, location: start }) => {
    const there = counterpart(value, location, valueAt(document.value, start), schema);
    const parent = there && nodeAt(document, [...start, ...there.slice(0, -1)]);
    if (!there || !isCollection(parent)) return undefined;
    const inFlow = parent.flow;
    const isBareKey = entryIn(parent, there.at(-1)!)?.node === null;
    if (isBareKey) return { style: 'plain', text: '', tag: undefined, inFlow };
    const node = nodeAt(document, [...start, ...there]);
    return node?.kind === 'scalar' ? { ...node, inFlow } : undefined;
  });
}

/**
 * Where a location of one value is in another. Elements of a merged list are found by their key.
 */
function counterpart(
  value: Json | undefined,
  location: Location,
  other: Json | undefined,
  schema: Schema | undefined,
): Location | undefined {
  const there: (string | number)[] = [];
  for (const step of location) {
    value = valueAt(value, [step]);
    const found = typeof step === 'string' ? step : positionIn(other, value, step, schema);
    other = valueAt(other, [found]);
    if (other === undefined) return undefined;
    schema = schema?.at([step]);
    there.push(found);
  }
  return there;
}

function positionIn(
  list: Json | undefined,
  element: Json | undefined,
  position: number,
  schema: Schema | undefined,
): number {
  if (!schema?.mergesElements) return position;
  const keys = schema.listKeys ?? [];
  const matches = (other: Json | undefined): boolean =>
    keys.length === 0
      ? equal(other, element)
      : keys.every((key) => equal(field(other, key), field(element, key)));
  return matches(asList(list)[position]) ? position : asList(list).findIndex(matches);
}
