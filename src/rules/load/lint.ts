import { asMap, asString } from '../../document/json.ts';
import { suggest } from '../../document/nearest.ts';
import type { Gvk } from '../../document/resource.ts';
import type { Mistake } from '../../filters/options.ts';
import { builtinKinds, findBuiltin } from '../../kubernetes/schema/builtin.ts';
import type { SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import { likelyMeant, matchesKind, type KindPattern } from '../kinds.ts';
import type { Rule } from '../rule.ts';
import { lintPath, type PathUse } from './lint-path.ts';
import { pathsOf, stepsOf, type WrittenStep } from './written-steps.ts';

/** What can be seen on load to go wrong later. None of it keeps the rule from loading. */
export function lint(rule: Rule, schemas: SchemaCatalog): Mistake[] {
  const patterns = rule.match.kinds ?? [];
  const unknown = patterns.filter((pattern) => !knownKindOf(pattern, schemas));
  const kinds = patterns.flatMap((pattern) => knownKindOf(pattern, schemas) ?? []);
  const steps = kinds.length > 0 ? [...stepsOf(asMap(rule.definition))] : [];
  return [
    ...unknown.flatMap(lintUnknownKind),
    ...(unknown.length === 0 ? lintSubresources(rule, kinds) : []),
    ...lintEscape(rule),
    ...steps.flatMap((written) => lintClaimTemplates(written, rule)),
    ...steps.flatMap((written) => lintStep(written, rule, kinds, schemas)),
  ];
}

/** The first kind with a schema that a pattern names. A wildcard names none. */
export function knownKindOf(pattern: KindPattern, schemas: SchemaCatalog): Gvk | undefined {
  if (!pattern.kind) return undefined;
  const given = schemas.given.find(({ gvk }) => matchesKind(pattern, gvk));
  return given?.gvk ?? builtinKinds().find((gvk) => matchesKind(pattern, gvk));
}

function lintUnknownKind(pattern: KindPattern): Mistake[] {
  const meant = likelyMeant(pattern);
  const message = `"${pattern.kind}" is no built-in kind; did you mean "${meant}"?`;
  return meant ? [{ location: ['match', 'kinds'], message }] : [];
}

function lintEscape({ hasDenyStep, match }: Rule): Mistake[] {
  if (!hasDenyStep || !match.labels || !match.operations.includes('UPDATE')) return [];
  const message =
    'an update can escape this rule by changing its labels; ' +
    'write "objectSelector" for "labels", which also matches the stored object';
  return [{ location: ['match', 'labels'], message, inKey: true }];
}

function lintSubresources({ match }: Rule, kinds: readonly Gvk[]): Mistake[] {
  const location = ['match', 'subresources'];
  if (
    match.subresources.includes('scale') &&
    (match.labels ?? match.objectSelector ?? match.annotations)
  ) {
    const message = 'a Scale has no labels or annotations, so this rule will never match one';
    return [{ location, message }];
  }
  if (kinds.length === 0 || !kinds.every(findBuiltin)) return [];
  const offered = new Set(kinds.flatMap((gvk) => findBuiltin(gvk)!.subresources));
  return match.subresources
    .filter((name) => !offered.has(name))
    .map((name) => ({
      location,
      message: `its kinds have no subresource "${name}"${suggest(name, offered)}`,
    }));
}

/**
 * Every `kubectl apply` sends this list whole, and it cannot change, so it must always be
 * rewritten.
 */
function lintClaimTemplates({ step, parents, location }: WrittenStep, { match }: Rule): Mistake[] {
  const paths = pathsOf(step).map(({ path }) => path);
  if (paths.length === 0 || match.operations.includes('UPDATE')) return [];
  const outer = [...parents, step].flatMap((each) => asString(each['at']) ?? []);
  if (![...outer, ...paths].some((path) => /\bvolumeClaimTemplates\b/.test(path))) return [];
  const message =
    'volumeClaimTemplates cannot change, so a StatefulSet that gets this only on CREATE will ' +
    'refuse its own manifest later; add UPDATE to match.operations';
  return [{ location, message }];
}

function lintStep(
  { step, parents, location }: WrittenStep,
  rule: Rule,
  kinds: readonly Gvk[],
  schemas: SchemaCatalog,
): Mistake[] {
  if (parents.some((parent) => 'parse' in parent)) return [];
  // A condition, or a path that finds nothing, may keep the step from kinds that it does not suit.
  const isConditional =
    rule.match.if !== undefined || [...parents, step].some((each) => 'if' in each || 'at' in each);
  const findingOn = (use: PathUse): string | undefined => {
    const findings = kinds.map((gvk) => lintPath(use, gvk.kind, schemas.find(gvk)!));
    const suitsSome = (isConditional || use.verb === 'remove') && findings.includes(undefined);
    return suitsSome ? undefined : findings.find(Boolean);
  };

  const paths = parents.flatMap((parent) => asString(parent['at']) ?? []);
  // A wrong `at` is reported once, where it stands.
  if (paths.length > 0 && findingOn({ verb: 'at', paths })) return [];
  const at = asString(step['at']);
  if (at !== undefined) {
    paths.push(at);
    const message = findingOn({ verb: 'at', paths });
    if (message) return [{ location: [...location, 'at'], message }];
  }
  if ('parse' in step || 'kind' in step) return [];

  return pathsOf(step).flatMap(({ verb, path, key, value }) => {
    const message = findingOn({ verb, paths: [...paths, path], value });
    return message ? { location: [...location, verb, key], message, inKey: verb !== 'remove' } : [];
  });
}
