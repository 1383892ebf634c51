import { isList, isMap, mapElements, mapValues, type Json } from '../../document/json.ts';
import { formatLocation, type Location } from '../../document/location.ts';
import { suggest } from '../../document/nearest.ts';
import { parsePath, type Segment } from '../../document/path.ts';
import { resolve } from '../../document/walk.ts';
import { isKubectlDirective } from '../../filters/merge/directives.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import { isFilledInByServer } from '../../kubernetes/server-defaults.ts';
import { validateWritten } from '../../kubernetes/schema/validate.ts';

/** A path in a step: the paths of each `at` around it and then its own, and what it writes. */
export interface PathUse {
  readonly verb: string;
  readonly paths: readonly string[];
  readonly value?: Json;
}

/**
 * Follows a path through a kind's schema, and says what will go wrong there, if that can be seen.
 */
export function lintPath(
  { verb, paths, value }: PathUse,
  kind: string,
  root: Schema,
): string | undefined {
  let segments: readonly Segment[] | undefined = [];
  for (const text of paths) {
    segments = segments && resolve(parsePath(text), { kind }, segments as Location);
  }
  // A custom resource may turn out to hold a Pod template.
  if (!segments) {
    return root.isBuiltin
      ? `${kind} has no Pod, so ${paths.find((text) => /^\$\w/.test(text))} finds nothing`
      : undefined;
  }

  const trail: (string | number)[] = [];
  let parent: Schema | undefined;
  let schema: Schema | undefined = root;
  for (const key of segments.map(sampleKey)) {
    if (!schema) return undefined;
    if (
      schema.types.length > 0 &&
      !schema.types.some((type) => type === 'object' || type === 'array')
    ) {
      return `nothing lies below ${formatLocation(trail)} in a ${kind}; write a key that has dots as ["a.b"]`;
    }
    trail.push(schema.items ? 0 : key);
    parent = schema;
    schema = parent.items ?? parent.field(typeof key === 'string' ? key : '*');
    if (!schema && parent.isClosed && typeof key === 'string') {
      return `${kind} has no field "${key}" there${suggest(key, parent.fieldNames)}`;
    }
  }
  const last = trail.at(-1);
  if (
    verb === 'default' &&
    parent &&
    typeof last === 'string' &&
    isFilledInByServer(kind, parent, last)
  ) {
    return `the API server fills in "${last}" before graft sees the ${kind}, so this default will never act in a cluster; use "set"`;
  }
  if (!schema || value === undefined || verb === 'rewrite') return undefined;
  // An element that is merged in or partly computed need not be complete.
  const violation = validateWritten(knownPart(value), schema, trail).find(
    ({ code }) => code !== 'MISSING_FIELD',
  );
  return violation && `this will fail on a ${kind}: ${violation.message}`;
}

/** One key or position that a segment stands for. */
function sampleKey(segment: Segment): string | number {
  if (typeof segment !== 'object') return segment;
  if (segment.type === 'keys') return segment.keys[0]!;
  return segment.type === 'token' ? segment.key : 0;
}

/** A value with null, which suits every schema, for what is computed. */
function knownPart(value: Json): Json {
  if (isList(value)) return mapElements(value, knownPart);
  if (!isMap(value)) return value;
  if ('$cel' in value) return null;
  const isDirective = (key: string): boolean => key === '$patch' || isKubectlDirective(key);
  return (
    value['$literal'] ??
    mapValues(value, (part, key) => (isDirective(key) ? undefined : knownPart(part)))
  );
}
