import {
  asList,
  asMap,
  isList,
  isMap,
  mapElements,
  mapValues,
  valueAt,
  type Json,
} from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import { isKubectlDirective } from '../../filters/merge/directives.ts';
import type { Mistake } from '../../filters/options.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import { validateWritten, type SchemaViolation } from '../../kubernetes/schema/validate.ts';
import { isFilledInByServer } from '../../kubernetes/server-defaults.ts';
import { pathsOf, stepsOf, type WrittenStep } from '../load/written-steps.ts';
import type { Rule } from '../rule.ts';
import { atPathsOf, destinationOf } from './destination.ts';
import type { KnownKind } from './match.ts';

/** A path in a step: the paths of each `at` around it and then its own, and what it writes. */
interface PathUse {
  readonly verb: string;
  readonly paths: readonly string[];
  readonly value?: Json | undefined;
}

/** What a step's paths and values get wrong about the rule's kinds. */
export function lintPaths(
  written: WrittenStep,
  rule: Rule,
  kinds: readonly KnownKind[],
): Mistake[] {
  const { step, parents, location } = written;
  if (kinds.length === 0 || parents.some((parent) => 'parse' in parent)) return [];
  // A condition, or a path that finds nothing, may keep the step from kinds that it does not suit.
  const isConditional =
    rule.match.if !== undefined || [...parents, step].some((each) => 'if' in each || 'at' in each);
  const findingOn = (use: PathUse): string | undefined => {
    const findings = kinds.map((kind) => problemOf(use, kind, rule));
    const suitsSome = (isConditional || use.verb === 'remove') && findings.includes(undefined);
    return suitsSome ? undefined : findings.find(Boolean);
  };

  // A wrong `at` is reported once, where it stands.
  const outer = atPathsOf(parents);
  if (outer.length > 0 && findingOn({ verb: 'at', paths: outer })) return [];
  const paths = atPathsOf([...parents, step]);
  const ofAt = 'at' in step && findingOn({ verb: 'at', paths });
  if (ofAt) return [{ location: [...location, 'at'], message: ofAt }];
  if ('parse' in step || 'kind' in step) return [];

  return pathsOf(step).flatMap(({ verb, path, key, value }) => {
    const message = findingOn({ verb, paths: [...paths, path], value });
    return message ? { location: [...location, verb, key], message, inKey: verb !== 'remove' } : [];
  });
}

const DEFAULT_CLASS =
  'a cluster with a default StorageClass fills that in before graft sees the claim, so this ' +
  `default will not act there; use "set" under "if: object.spec.?storageClassName.orValue('') ` +
  `in ['', 'NAME']", with the name of that class`;

function problemOf(
  { verb, paths, value }: PathUse,
  known: KnownKind,
  rule: Rule,
): string | undefined {
  const { problem, trail, schema, parent } = destinationOf(paths, known);
  if (problem) return problem;
  const { kind } = known;
  const last = trail.at(-1);
  if (verb === 'default' && parent && typeof last === 'string') {
    if (kind === 'PersistentVolumeClaim' && last === 'storageClassName') return DEFAULT_CLASS;
    if (isFilledInByServer(kind, parent, last)) {
      const effect = 'so this default will never act in a cluster';
      const cure = isMap(value) ? 'give each field its own path' : 'use "set"';
      return `the API server fills in "${last}" before graft sees the ${kind}, ${effect}; ${cure}`;
    }
  }
  if (!schema || value === undefined || verb === 'rewrite') return undefined;
  // An element that is merged in or partly computed need not be complete.
  const violations = validateWritten(knownPart(value), schema, trail);
  const violation = violations.find(({ code }) => code !== 'MISSING_FIELD');
  if (violation) {
    const cure = cureForType(violation, value, schema, trail);
    return `this will fail on a ${kind}: ${violation.message}${cure}`;
  }
  const missing = verb !== 'merge' && schema.items && missingField(value, schema.items, rule);
  return missing
    ? `an element here has no "${missing}", so the ${kind} would be refused`
    : undefined;
}

/** How to write a part of a value that YAML has read as another type than the schema's. */
function cureForType(
  { code, location }: SchemaViolation,
  value: Json,
  schema: Schema,
  trail: Location,
): string {
  if (code !== 'WRONG_TYPE') return '';
  const within = location.slice(trail.length);
  const written = valueAt(value, within);
  const types = schema.at(within)?.types ?? [];
  if (types.includes('array')) return '; write its elements in [ ]';
  if (typeof written === 'object') return '';
  if (types.includes('string')) return '; put it in quotes';
  const isQuoted = typeof written === 'string' && /^(-?\d+|true|false)$/.test(written);
  return isQuoted ? `; write ${written} without quotes` : '';
}

/** A value with null, which suits every schema, for what is computed. */
function knownPart(value: Json): Json {
  if (isList(value)) return mapElements(value, knownPart);
  if (!isMap(value)) return value;
  if ('$cel' in value) return null;
  if (value['$literal'] !== undefined) return value['$literal'];
  const isDirective = (key: string): boolean => key === '$patch' || isKubectlDirective(key);
  return mapValues(value, (part, key) => (isDirective(key) ? undefined : knownPart(part)));
}

/** A field that a new element needs, and that neither it nor any other step of the rule gives. */
function missingField(elements: Json, schema: Schema, rule: Rule): string | undefined {
  // The schema lets a container go without an image, but the API server does not.
  const needed = schema.name?.endsWith('Container')
    ? [...schema.required, 'image']
    : schema.required;
  const written = asList(elements)
    .filter(isMap)
    .filter((element) => !('$cel' in element || '$literal' in element));
  return needed
    .filter((key) => schema.field(key)?.default === undefined)
    .find((key) => written.some((element) => !(key in element)) && !mayWrite(rule, key));
}

function mayWrite(rule: Rule, key: string): boolean {
  return [...stepsOf(asMap(rule.definition))].some(({ step }) => {
    if ('kind' in step || 'patch' in step || 'merge' in step) return true;
    return pathsOf(step).some(({ verb, path }) => verb !== 'rewrite' && path.endsWith(key));
  });
}
