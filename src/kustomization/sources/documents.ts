import { isScalar as isScalarNode } from 'yaml';
import { textError } from '../../document/errors.ts';
import { describeType, field, isList, isMap, isScalar, mapValues } from '../../document/json.ts';
import type { Json, JsonMap } from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import { kindOf, metadataField } from '../../document/resource.ts';
import { update } from '../../document/walk.ts';
import { textOf } from '../../filters/kustomize/id.ts';
import { readYaml, type YamlDocument } from '../../formats/yaml.ts';
import type { Kinds } from '../kinds.ts';
import type { Origin } from '../origin.ts';
import { Place } from '../place.ts';
import { Resource } from '../resource.ts';

/** A resource or a patch as it is written. */
export interface Written {
  readonly value: JsonMap;
  readonly place: Place;
}

export function parseDocuments(text: string, file: string): YamlDocument[] {
  const documents = readYaml(text, file, 'kustomize');
  const problems = documents.flatMap((document) => document.problems);
  if (problems.length > 0) throw textError(problems);
  return documents.filter(({ value }) => value !== null);
}

/** Whether an entry that is either a path or YAML is YAML. */
export const isInline = (entry: string): boolean => /\n|^\s*(\{|$)/.test(entry);

/** The objects in some documents. The items of a `List` of any kind take its place, after the other documents. */
export function objectsIn(documents: readonly YamlDocument[]): Written[] {
  const objects: Written[] = [];
  const queue = documents.map((document) => ({
    value: document.value,
    place: new Place(document),
  }));
  for (const { value, place } of queue) {
    if (value === null || (!isScalar(value) && Object.keys(value).length === 0)) continue;
    if (!isMap(value)) throw place.error(`a resource is a map, not ${describeType(value)}`);
    const items = field(value, 'items');
    if (!kindOf(value).endsWith('List') || items === undefined) {
      assertIdentified(value, place);
      objects.push({ value, place });
    } else if (isList(items)) {
      items.forEach((item, index) => queue.push({ value: item, place: place.at('items', index) }));
    } else if (items !== null) {
      throw place
        .at('items')
        .error(`the items of a ${kindOf(value)} are a list, not ${describeType(items)}`);
    }
  }
  return objects;
}

export function assertIdentified(value: Json, place: Place): void {
  const kind = kindOf(value);
  if (kind === '') throw place.error('"kind" is missing');
  if (kind.endsWith('List') || textOf(metadataField(value, 'name')) !== '') return;
  const hint = kind === 'Kustomization' ? '; to use a kustomization, list its directory' : '';
  throw place.error(`this ${kind} has no metadata.name${hint}`);
}

/** The text of the scalar at a place, as it is spelt. */
function spelling({ document, location }: Place): string | undefined {
  const node = document.tree.getIn(location, true);
  return isScalarNode(node) ? (node.source ?? '') : undefined;
}

/** An object whose labels or annotations are the text that they are spelt with, but for those that are `kept`. */
export function spellOut(
  { value, place }: Written,
  key: 'labels' | 'annotations',
  kept?: (value: Json, text: string) => boolean,
): JsonMap {
  const map = metadataField(value, key);
  if (!isMap(map)) return value;
  const spelt = mapValues(map, (each, name) => {
    if (typeof each === 'string') return each;
    const text = spelling(place.at('metadata', key, name)) ?? textOf(each);
    return kept?.(each, text) ? each : text;
  });
  return update(value, ['metadata', key], () => spelt) as JsonMap;
}

function findNulls(node: Json, trail: (string | number)[], found: Location[]): Location[] {
  if (node === null) found.push([...trail]);
  if (isScalar(node)) return found;
  for (const [step, child] of isList(node) ? node.entries() : Object.entries(node)) {
    trail.push(step);
    findNulls(child, trail, found);
    trail.pop();
  }
  return found;
}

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
  // All annotations end up as text. One such as `1.10` must be that now, before its spelling is lost.
  const spelt = spellOut({ value, place }, 'annotations', (each, text) => textOf(each) === text);
  const resource = new Resource(spelt, place, origin, kinds);
  resource.blanks = findNulls(value, [], []).filter(
    (location) => spelling(place.at(...location)) === '',
  );
  return resource;
}
