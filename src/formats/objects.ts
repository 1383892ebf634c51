import type { Problem } from '../document/errors.ts';
import type { Json } from '../document/json.ts';
import { mapObjects, unwrapLists, type WrapperTest } from '../document/lists.ts';
import type { Location } from '../document/location.ts';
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

const wrapperTest = (openLists: boolean): WrapperTest | undefined =>
  openLists ? undefined : () => false;

/** The objects of a text. Empty documents are left out, and a `List` stands for its items. */
export function objectsIn(text: ParsedText, openLists = true): Placed[] {
  return text.documents.flatMap((document, index) => {
    const objects = unwrapLists(document.value, wrapperTest(openLists));
    return objects.map(({ value, location }) => ({ value, text, index, location }));
  });
}

/** A text's documents, with these in place of what `objectsIn` gives. Undefined drops one. */
export function documentsWith(
  text: ParsedText,
  objects: readonly (Json | undefined)[],
  openLists = true,
): (Json | undefined)[] {
  let next = 0;
  return text.documents.map(({ value }) =>
    mapObjects(value, () => objects[next++], wrapperTest(openLists)),
  );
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
  const offset = syntax ? offsetOf(syntax, [...location, ...inside], part) : 0;
  return text.source.problem(offset, message);
}
