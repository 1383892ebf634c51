import * as z from 'zod';
import { textError } from '../../document/errors.ts';
import {
  asList,
  asMap,
  field,
  isList,
  isScalar,
  mapElements,
  putField,
  type Json,
} from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import { readOptions, unknownField, type Mistake } from '../../filters/options.ts';
import { readYaml } from '../../formats/yaml.ts';
import type { Context } from '../context.ts';
import { Place } from '../place.ts';
import { checked } from './documents.ts';

/**
 * Reads a file that is no resource. kustomize takes its first document, in YAML 1.1, and the last
 * of repeated keys.
 */
export function parseSettings(
  text: string,
  file: string,
  context: Context,
): { value: Json; place: Place } {
  const documents = readYaml(text, file, 'kubectl', {
    repeatedKeys: 'last',
    noImpliedLineBreak: true,
  });
  const [document = readYaml('~', file)[0]!, ...others] = documents;
  const ignored = others.find(({ value }) => value !== null);
  if (ignored) {
    context.warn(new Place(ignored).format('only the first document of this file counts'));
  }
  const read = checked(document, context);
  return { value: read.value, place: new Place(read) };
}

/**
 * Reads settings by a syntax, as leniently as Go does: a field's name in any case, and null for a
 * field left out. With `loosely`, as for a plugin, any scalar is text too, and an unknown field is
 * only a warning.
 */
export function readSettings<T>(
  syntax: z.ZodType<T>,
  value: Json,
  place: Place,
  loosely?: Context,
): T {
  const exact = syntax.safeParse(value);
  if (exact.success) return exact.data;

  const conform = (node: Json, shape: Json | undefined, location: Location): Json => {
    if (isScalar(node)) return loosely && node !== null && takesText(shape) ? String(node) : node;
    if (isList(node)) {
      const items = field(shape, 'items');
      return mapElements(node, (each, index) =>
        each === null ? undefined : conform(each, items, [...location, index]),
      );
    }
    const known = Object.keys(asMap(field(shape, 'properties')));
    const others = field(shape, 'additionalProperties');
    const map: Record<string, Json> = {};
    for (const [key, child] of Object.entries(node)) {
      const name = known.find((each) => each.toLowerCase() === key.toLowerCase());
      if (name !== undefined) {
        if (child !== null) {
          map[name] = conform(child, field(field(shape, 'properties'), name), [...location, key]);
        }
      } else if (others !== false || !loosely) {
        putField(map, key, conform(child, others, [...location, key]));
      } else if (location.length > 0 || !/^(apiVersion|kind|metadata)$/.test(key)) {
        loosely.warn(
          place
            .at(...location, key)
            .format(`ignoring ${unknownField(location, key, known).message}`),
        );
      }
    }
    return map;
  };
  const mistakes: Mistake[] = [];
  const settings = readOptions(syntax, conform(value, shapeOf(syntax), []), mistakes);
  if (mistakes.length === 0) return settings!;
  throw textError(
    mistakes.map(({ location, message, inKey }) =>
      place.at(...location).problem(message, inKey ? 'key' : 'value'),
    ),
  );
}

const takesText = (shape: Json | undefined): boolean =>
  [field(shape, 'type')].flat().includes('string') || asList(field(shape, 'anyOf')).some(takesText);

const shapes = new WeakMap<z.ZodType, Json>();

function shapeOf(syntax: z.ZodType): Json {
  if (!shapes.has(syntax)) {
    shapes.set(syntax, z.toJSONSchema(syntax, { io: 'input', unrepresentable: 'any' }) as Json);
  }
  return shapes.get(syntax)!;
}
