import { asString, field, isList, isMap, type Json, type JsonMap } from '../../document/json.ts';
import { formatLocation, type Location } from '../../document/location.ts';
import { podLocation } from '../../document/resource.ts';
import type { Mistake } from '../../filters/options.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import { pathsOf, type WrittenPath, type WrittenStep } from '../load/written-steps.ts';
import type { Rule } from '../rule.ts';
import { atPathsOf, destinationOf, sampleKey, segmentsOf } from './destination.ts';
import { lintLiteral } from './literals.ts';
import type { KnownKind } from './match.ts';

/** What a step writes that was probably meant otherwise. Most of it shows without a schema. */
export function lintValues(
  written: WrittenStep,
  rule: Rule,
  kinds: readonly KnownKind[],
): Mistake[] {
  const { step, parents, location } = written;
  if ('kind' in step) return [];
  const isInText = [...parents, step].some((each) => 'parse' in each);
  const outer = atPathsOf([...parents, step]);

  const ofPaths = pathsOf(step).flatMap((use) => {
    const { verb, key, path, value } = use;
    if (value === undefined) return [];
    const place = [...location, verb, key];
    if (verb === 'rewrite') return lintReplacement(value, place);
    const paths = [...outer, path];
    const schema = !isInText && kinds[0] ? destinationOf(paths, kinds[0]).schema : undefined;
    const ofValue = lintLiteral(value, place, schema);
    if (ofValue.length > 0) {
      // The schema would object to the same mistake, in less helpful words.
      return schema
        ? [{ ...ofValue[0]!, location: place, inKey: true }, ...ofValue.slice(1)]
        : ofValue;
    }
    if (isInText) return [];
    const message =
      problemOf(use, paths, rule, kinds[0]?.kind) ?? lostElements(use, written, rule, schema);
    return message ? [{ location: place, message, inKey: true }] : [];
  });
  const ofMessages = ['deny', 'warn'].flatMap((verb) =>
    lintLiteral(step[verb] ?? null, [...location, verb], undefined),
  );
  return [...ofPaths, ...ofMessages];
}

function lintReplacement(replacement: Json, place: Location): Mistake[] {
  const text = asString(field(replacement, 'with')) ?? '';
  const meant = text.replace(/\\(\d)(\w?)/g, (_, group: string, next: string) =>
    next ? `\${${group}}${next}` : `$${group}`,
  );
  if (meant === text || !asString(field(replacement, 'regex'))?.includes('(')) return [];
  const message = `a backslash is written as it is; for a group, write '${meant}'`;
  return [{ location: [...place, 'with'], message }];
}

function problemOf(
  use: WrittenPath,
  paths: string[],
  rule: Rule,
  kind = 'Pod',
): string | undefined {
  const { verb, path, value } = use;
  if (paths.some((each) => /\bvolumeClaimTemplates\b/.test(each))) {
    if (!rule.match.operations.includes('UPDATE')) return CLAIM_TEMPLATES;
  }
  if (!['set', 'default'].includes(verb) || !isNested(value)) return undefined;
  const location = segmentsOf(paths, kind)?.map(sampleKey);
  if (!location || !holdsOtherFields(location, kind)) return undefined;

  const name = formatLocation(location).replaceAll('[0]', '[*]');
  const full = firstLeaf(value, path);
  return verb === 'default'
    ? `this does nothing where ${name} is there already; give each field its own path, as in ${full}`
    : `this replaces all of ${name}; to keep the rest, use "merge", or a full path such as ${full}`;
}

/** The lists of a Pod to which rules add, and whose other elements its owner needs. */
const SHARED_LISTS = /(^|\.)(containers|initContainers|env|volumes|volumeMounts)$/;

/** A `set` of such a list, unless a condition shows that its author has considered the rest. */
function lostElements(
  { verb, path, value }: WrittenPath,
  { step, parents }: WrittenStep,
  rule: Rule,
  schema: Schema | undefined,
): string | undefined {
  if (verb !== 'set' || !schema?.items || !isList(value) || value.length === 0) return undefined;
  const isConditional = rule.match.if || [...parents, step].some((each) => 'if' in each);
  if (isConditional || !SHARED_LISTS.test(path)) return undefined;
  return `this replaces every element of ${path}; to add these and keep the rest, use "ensure"`;
}

/** Every `kubectl apply` sends this list whole, so a rule must rewrite it every time. */
const CLAIM_TEMPLATES =
  'volumeClaimTemplates cannot change, so a StatefulSet that gets this only on CREATE will ' +
  'refuse its own manifest later; add UPDATE to match.operations';

function isNested(value: Json | undefined): value is JsonMap {
  return isMap(value) && Object.keys(value).some((key) => !key.startsWith('$'));
}

/** Whether a place is a map in which an object nearly always has fields of its own. */
function holdsOtherFields(location: Location, kind: string): boolean {
  const path = location.join('.');
  if (/^(metadata(\.labels|\.annotations)?|spec)$/.test(path)) return true;
  if (kind === 'ConfigMap' || kind === 'Secret') return path === 'data';
  const pod = podLocation({ kind });
  if (!pod) return false;
  const inPod = location.slice(pod.length).join('.');
  const isOnWay = location.slice(0, pod.length).every((step, depth) => step === pod[depth]);
  return isOnWay && /^(|metadata(\.labels|\.annotations)?|spec)$/.test(inPod);
}

/** The path to the first value in a map, from the path to that map. */
function firstLeaf(map: JsonMap, path: string): string {
  const keys: string[] = [];
  let node: Json | undefined = map;
  while (isNested(node)) {
    keys.push(Object.keys(node)[0]!);
    node = node[keys.at(-1)!];
  }
  const rest = formatLocation(keys);
  if (path === '.') return rest;
  return rest.startsWith('[') ? path + rest : `${path}.${rest}`;
}
