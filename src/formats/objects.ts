import type { Problem } from '../document/errors.ts';
import {
  field,
  isList,
  mapElements,
  withField,
  type Json,
  type JsonMap,
} from '../document/json.ts';
import type { Location } from '../document/location.ts';
import { kindOf } from '../document/resource.ts';
import type { ParsedText } from './read.ts';
import { offsetOf } from './yaml.ts';

/** A document of a text, or one item of a `List` there. */
export interface Placed {
  readonly value: Json;
  readonly text: ParsedText;
  /** Its document's position among the text's. */
  readonly index: number;
  readonly location: Location;
}

/** The objects of a text. Empty documents are left out, and a `List` stands for its items unless told otherwise. */
export function objectsIn(text: ParsedText, openLists = true): Placed[] {
  const objects: Placed[] = [];
  text.documents.forEach(({ value: document }, index) => {
    mapObjects(document, [], openLists, (value, location) => {
      objects.push({ value, text, index, location });
      return value;
    });
  });
  return objects;
}

/** A text's documents with the objects of `objectsIn` replaced by these, in order. Undefined drops one. */
export function documentsWith(
  text: ParsedText,
  objects: readonly (Json | undefined)[],
  openLists = true,
): (Json | undefined)[] {
  let next = 0;
  return text.documents.map(({ value }) => mapObjects(value, [], openLists, () => objects[next++]));
}

/** The documents that are neither dropped nor empty. */
export const present = (values: readonly (Json | undefined)[]): Json[] =>
  values.filter((value) => value !== undefined && value !== null);

/** A message about a place inside an object. */
export function problemAt(
  { text, index, location }: Placed,
  message: string,
  inside: Location = [],
  part?: 'key' | 'value',
): Problem {
  const syntax = text.documents[index]!.syntax?.();
  return text.source.problem(
    syntax ? offsetOf(syntax, [...location, ...inside], part) : 0,
    message,
  );
}

function mapObjects(
  value: Json,
  location: Location,
  openLists: boolean,
  change: (object: Json, location: Location) => Json | undefined,
): Json | undefined {
  if (value === null) return null;
  const items = isList(value)
    ? value
    : kindOf(value).endsWith('List')
      ? field(value, 'items')
      : undefined;
  const isWrapper =
    isList(items) &&
    (kindOf(value) === 'List' ||
      (items.length > 0 && items.every((item) => kindOf(item) && field(item, 'apiVersion'))));
  if (!openLists || !isWrapper) return change(value, location);
  const parent = isList(value) ? location : [...location, 'items'];
  const changed = mapElements(items, (item, index) =>
    mapObjects(item, [...parent, index], true, change),
  );
  return isList(value) ? changed : withField(value as JsonMap, 'items', changed);
}
