import { asList, asMap, asString } from '../../document/json.ts';
import { suggest } from '../../document/nearest.ts';
import type { Gvk } from '../../document/resource.ts';
import type { Mistake } from '../../filters/options.ts';
import { builtinKinds, findBuiltin } from '../../kubernetes/schema/builtin.ts';
import type { SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import { likelyMeant, matchesKind, type KindPattern } from '../kinds.ts';
import type { Rule } from '../rule.ts';
import { lintPath, type PathUse } from './lint-path.ts';
import { stepsOf, type WrittenStep } from './pipeline.ts';

const WRITING_VERBS = ['set', 'default', 'merge', 'ensure', 'rewrite'];

/** What can be seen on load to go wrong later. None of it keeps the rule from loading. */
export function lint(rule: Rule, schemas: SchemaCatalog): Mistake[] {
  const patterns = rule.match.kinds ?? [];
  const known = [...schemas.given.map(({ gvk }) => gvk), ...builtinKinds()];
  const kindOf = (pattern: KindPattern): Gvk | undefined =>
    known.find((gvk) => pattern.kind && matchesKind(pattern, gvk));
  const kinds = patterns.flatMap((pattern) => kindOf(pattern) ?? []);
  const steps = kinds.length > 0 ? [...stepsOf(asMap(rule.definition))] : [];
  return [
    ...patterns.filter((pattern) => !kindOf(pattern)).flatMap(lintUnknownKind),
    ...(kinds.length === patterns.length ? lintSubresources(rule, kinds) : []),
    ...steps.flatMap((written) => lintStep(written, rule, kinds, schemas)),
  ];
}

function lintUnknownKind(pattern: KindPattern): Mistake[] {
  const meant = likelyMeant(pattern);
  const message = `"${pattern.kind}" is no built-in kind; did you mean "${meant}"?`;
  return meant ? [{ location: ['match', 'kinds'], message }] : [];
}

function lintSubresources({ match }: Rule, kinds: readonly Gvk[]): Mistake[] {
  if (match.subresources.includes('scale') && (match.labels ?? match.annotations)) {
    return [
      {
        location: ['match', 'subresources'],
        message: 'a Scale has no labels or annotations, so this rule will never match one',
      },
    ];
  }
  if (kinds.length === 0 || !kinds.every(findBuiltin)) return [];
  const offered = new Set(kinds.flatMap((gvk) => findBuiltin(gvk)!.subresources));
  return match.subresources
    .filter((name) => !offered.has(name))
    .map((name) => ({
      location: ['match', 'subresources'],
      message: `its kinds have no subresource "${name}"${suggest(name, offered)}`,
    }));
}

function lintStep(
  { step, parents, location }: WrittenStep,
  rule: Rule,
  kinds: readonly Gvk[],
  schemas: SchemaCatalog,
): Mistake[] {
  if (parents.some((parent) => 'parse' in parent)) return [];
  const [outer, at] = [
    parents.flatMap((parent) => asString(parent['at']) ?? []),
    asString(step['at']),
  ];
  // A condition, or a path that finds nothing, may keep the step from the kinds that it does not suit.
  const isConditional =
    rule.match.if !== undefined || [...parents, step].some((each) => 'if' in each || 'at' in each);
  const check = (use: PathUse, inKey: boolean, ...place: (string | number)[]): Mistake[] => {
    const findings = kinds.map((gvk) => lintPath(use, gvk.kind, schemas.find(gvk)!));
    const suitsSome = (isConditional || use.verb === 'remove') && findings.includes(undefined);
    const message = suitsSome ? undefined : findings.find(Boolean);
    return message ? [{ location: [...location, ...place], message, inKey }] : [];
  };

  const paths = at === undefined ? outer : [...outer, at];
  // A wrong `at` is reported once, where it stands.
  if (outer.length > 0 && check({ verb: 'at', paths: outer }, false).length > 0) return [];
  const ofAt = at === undefined ? [] : check({ verb: 'at', paths }, false, 'at');
  if (ofAt.length > 0 || 'parse' in step || 'kind' in step) return ofAt;
  const removed =
    typeof step['remove'] === 'string'
      ? [step['remove']]
      : (asList(step['remove']) as readonly string[]);
  return [
    ...removed.flatMap((path, index) =>
      check({ verb: 'remove', paths: [...paths, path] }, false, 'remove', index),
    ),
    ...WRITING_VERBS.flatMap((verb) =>
      Object.entries(asMap(step[verb])).flatMap(([path, value]) =>
        check({ verb, paths: [...paths, path], value }, true, verb, path),
      ),
    ),
  ];
}
