import { textError } from '../../document/errors.ts';
import { describeType, field, isMap, isScalar, mapValues } from '../../document/json.ts';
import type { Json, JsonMap } from '../../document/json.ts';
import { unwrapLists } from '../../document/lists.ts';
import { kindOf, metadataField } from '../../document/resource.ts';
import { update } from '../../document/walk.ts';
import { textOf } from '../../filters/kustomize/id.ts';
import type { ReadOptions } from '../../formats/yaml-values.ts';
import { nodeAt, readYaml, type YamlDocument } from '../../formats/yaml.ts';
import type { Context } from '../context.ts';
import type { Kinds } from '../kinds.ts';
import type { Origin } from '../origin.ts';
import { Place } from '../place.ts';
import { Resource } from '../resource.ts';

/** A resource or a patch as it is written. */
export interface Written {
  readonly value: JsonMap;
  readonly place: Place;
}

/** The documents of a text that are not empty. Throws all its mistakes at once. */
export function parseDocuments(
  text: string,
  file: string,
  options: ReadOptions = {},
): YamlDocument[] {
  const documents = readYaml(text, file, 'kustomize', { ...options, noImpliedLineBreak: true });
  const problems = documents.flatMap((document) => document.problems);
  if (problems.length > 0) throw textError(problems);
  return documents.filter(({ value }) => value !== null);
}

/** The same for a text in which kustomize lets a key be repeated. */
export function parseLeniently(
  text: string,
  file: string,
  repeatedKeys: 'first' | 'last',
  context: Context,
): YamlDocument[] {
  return parseDocuments(text, file, { repeatedKeys }).map((each) => checked(each, context));
}

/** Throws a document's mistakes, and warns of the repeated keys that were let through. */
export function checked(document: YamlDocument, context: Context): YamlDocument {
  if (document.problems.length > 0) throw textError(document.problems);
  for (const { file, line, message } of document.warnings) {
    context.warn(`${file}:${line}: ${message}`);
  }
  return document;
}

/**
 * The objects in some documents. The items of a `List` of any kind take its place, after the other
 * documents.
 */
export function objectsIn(documents: readonly YamlDocument[]): Written[] {
  const found = documents.flatMap((document) =>
    unwrapLists(document.value, (wrapper) => isMap(wrapper)).map(({ value, location }) => ({
      value,
      place: new Place(document, location),
    })),
  );
  found.sort((a, b) => a.place.location.length - b.place.location.length);
  return found.flatMap(({ value, place }) => {
    if (!isScalar(value) && Object.keys(value).length === 0) return [];
    if (!isMap(value)) throw place.error(`a resource is a map, not ${describeType(value)}`);
    const items = kindOf(value).endsWith('List') ? field(value, 'items') : undefined;
    if (items === null) return [];
    if (items !== undefined) {
      const message = `the items of a ${kindOf(value)} are a list, not ${describeType(items)}`;
      throw place.at('items').error(message);
    }
    assertIdentified(value, place);
    return [{ value, place }];
  });
}

/** Throws unless a resource has a kind and a name. */
export function assertIdentified(value: Json, place: Place): void {
  const kind = kindOf(value);
  if (kind === '') throw place.error('"kind" is missing');
  if (kind.endsWith('List') || textOf(metadataField(value, 'name')) !== '') return;
  const hint = kind === 'Kustomization' ? '; to use a kustomization, list its directory' : '';
  throw place.error(`this ${kind} has no metadata.name${hint}`);
}

/** The text of the scalar at a place, as it is written. */
function spelling({ document, location }: Place): string | undefined {
  const node = nodeAt(document, location);
  return node?.kind === 'scalar' ? node.text : undefined;
}

/**
 * An object with each label or annotation as the text that it was written as, unless it is `kept`.
 */
export function withWrittenText(
  { value, place }: Written,
  key: 'labels' | 'annotations',
  kept?: (value: Json, text: string) => boolean,
): JsonMap {
  const map = metadataField(value, key);
  if (!isMap(map)) return value;
  const asText = mapValues(map, (each, name) => {
    if (typeof each === 'string') return each;
    const text = spelling(place.at('metadata', key, name)) ?? textOf(each);
    return kept?.(each, text) ? each : text;
  });
  return update(value, ['metadata', key], () => asText) as JsonMap;
}

/** Takes an object into a build. */
export function toResource(
  { value, place }: Written,
  origin: Origin | undefined,
  kinds: Kinds,
): Resource {
  const annotations = metadataField(value, 'annotations') ?? {};
  if (annotations !== '' && !isMap(annotations)) {
    throw place
      .at('metadata', 'annotations')
      .error(`annotations are a map, not ${describeType(annotations)}`);
  }
  // All annotations end up as text. One such as `1.10` must be that now, before its spelling is
  // lost.
  const asText = withWrittenText(
    { value, place },
    'annotations',
    (each, text) => textOf(each) === text,
  );
  const resource = new Resource(asText, place, origin, kinds);
  resource.sources = [place];
  return resource;
}
