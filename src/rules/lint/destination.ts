import { asString, type JsonMap } from '../../document/json.ts';
import { formatLocation, type Location } from '../../document/location.ts';
import { suggest } from '../../document/nearest.ts';
import { parsePath, type Segment } from '../../document/path.ts';
import { podLocation } from '../../document/resource.ts';
import { resolve } from '../../document/walk.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import type { KnownKind } from './match.ts';

/** Where a path leads in a kind's schema, or why it leads nowhere. */
export interface Destination {
  readonly problem?: string | undefined;
  /** One location that the path stands for. */
  readonly trail: Location;
  /** Undefined where the kind may hold anything. */
  readonly schema?: Schema | undefined;
  readonly parent?: Schema | undefined;
}

/** The paths of `at` in some steps, each of which is inside the one before. */
export function atPathsOf(steps: readonly JsonMap[]): string[] {
  return steps.flatMap((step) => asString(step['at']) ?? []);
}

/** Joins paths, each starting where the one before ends. Undefined if the kind has no `$pod`. */
export function segmentsOf(paths: readonly string[], kind: string): readonly Segment[] | undefined {
  let segments: readonly Segment[] | undefined = [];
  for (const text of paths) {
    segments = segments && resolve(parsePath(text), { kind }, segments as Location);
  }
  return segments;
}

/** Follows paths, each starting where the one before ends, through a kind's schema. */
export function destinationOf(paths: readonly string[], known: KnownKind): Destination {
  const { kind, schema: root } = known;
  const segments = segmentsOf(paths, kind);
  if (!segments) {
    const anchored = paths.find((text) => /^\$\w/.test(text));
    // A custom resource may turn out to hold a Pod template.
    const problem = root.isBuiltin ? `${kind} has no Pod, so ${anchored} finds nothing` : undefined;
    return { problem, trail: [] };
  }

  const trail: (string | number)[] = [];
  let parent: Schema | undefined;
  let schema: Schema | undefined = root;
  for (const segment of segments) {
    if (!schema) return { trail };
    const problem = problemWith(segment, schema, trail, known);
    if (problem) return { problem, trail };
    const key = sampleKey(segment);
    trail.push(schema.items ? 0 : key);
    parent = schema;
    schema = parent.items ?? parent.field(typeof key === 'string' ? key : '*');
  }
  return { trail, schema, parent };
}

/** Why a segment finds nothing in the node at `trail`. */
function problemWith(
  segment: Segment,
  schema: Schema,
  trail: Location,
  known: KnownKind,
): string | undefined {
  const { types, items } = schema;
  const key = sampleKey(segment);
  if (types.length > 0 && !types.includes('object') && !types.includes('array')) {
    const parsing = types.includes('string')
      ? ', or use "at" with "parse" if it holds YAML or JSON'
      : '';
    const cure = `write a key that has dots as ["a.b"]${parsing}`;
    return `nothing lies below ${formatLocation(trail)} in a ${known.kind}; ${cure}`;
  }
  if (typeof key !== 'string') return undefined;
  if (items) {
    if (!isUnlikelyName(key) || !items.fieldNames.includes(key)) return undefined;
    const list = formatLocation(trail).replaceAll('[0]', '[*]');
    return `this picks the element named "${key}"; for that field of each, write ${list}[*].${key}`;
  }
  if (schema.field(key) || !schema.isClosed) return undefined;
  return `${known.kind} has no field "${key}" there${cureFor(key, schema, trail, known, '$pod')}`;
}

const COMMON_FIELDS = /^(image|env|resources|ports?|name|value|args|command|lifecycle|protocol)$/;

/**
 * An element may well be called "secret" or "host", but a name with a capital is not even valid.
 */
const isUnlikelyName = (key: string): boolean => /[A-Z]/.test(key) || COMMON_FIELDS.test(key);

/** The end of a message about an unknown field. `pod` is how to write the Pod template's place. */
export function cureFor(
  key: string,
  schema: Schema,
  trail: Location,
  { kind, schema: root }: KnownKind,
  pod: string,
): string {
  const template = podLocation({ kind });
  const podSpec = template && root.at([...template, 'spec']);
  const isAbovePod = trail.every((step, depth) => step === template?.[depth]);
  if (isAbovePod && podSpec?.fieldNames.includes(key)) {
    return `; it is in the Pod's spec, at ${pod}.spec.${key}`;
  }
  const templateStart = template?.indexOf(key) ?? -1;
  if (isAbovePod && templateStart > trail.length) return `; its Pod template is at ${pod}`;
  // A container has some fields that one might look for in its Pod, such as `env`.
  const inPodSpec = trail.slice((template?.length ?? 0) + 1);
  const ofContainer = inPodSpec.reduce<Schema | undefined>(
    (holder, step) => holder?.field(String(step)),
    podSpec?.field('containers')?.items,
  );
  const isInPodSpec = template && trail[template.length] === 'spec';
  if (isInPodSpec && ofContainer?.fieldNames.includes(key)) {
    return `; it is in each container, at ${pod}.spec.containers[*].${[...inPodSpec, key].join('.')}`;
  }
  return suggest(key, schema.fieldNames);
}

/** One key or position that a segment stands for. */
export function sampleKey(segment: Segment): string | number {
  if (typeof segment !== 'object') return segment;
  if (segment.type === 'keys') return segment.keys[0]!;
  return segment.type === 'token' ? segment.key : 0;
}
