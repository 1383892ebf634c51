// Where a policy acts. What a rule's `match` can say is said there, and the rest in its `if`.
import type { JsonMap } from '../document/json.ts';
import type { Gvk } from '../document/resource.ts';
import { formatSelector, type Requirement, type Selector } from '../document/selector.ts';
import { parse } from '../expression/syntax/parse.ts';
import { builtinKinds } from '../kubernetes/schema/builtin.ts';
import type { SchemaCatalog } from '../kubernetes/schema/catalog.ts';
import type { Schema } from '../kubernetes/schema/schema.ts';
import * as cel from './cel.ts';
import type { Cel } from './cel.ts';
import type { Input } from './input.ts';

/** Conditions that must all hold. One that is undefined holds always, and an empty list never. */
export interface Match {
  /** Any part may be `*`. */
  readonly kinds?: readonly Gvk[] | undefined;
  readonly names?: readonly string[] | undefined;
  readonly namespaces?: readonly string[] | undefined;
  readonly operations?: readonly string[] | undefined;
  /** The main resource is the empty string, and is what a rule gets by default. */
  readonly subresources?: readonly string[] | undefined;
  readonly labels?: Selector | undefined;
  readonly annotations?: Selector | undefined;
  readonly namespaceLabels?: Selector | undefined;
  readonly if?: Cel | undefined;
}

const LISTS = ['kinds', 'names', 'namespaces', 'operations', 'subresources'] as const;
const SELECTORS = ['labels', 'annotations', 'namespaceLabels'] as const;
const FIELDS = [...LISTS, ...SELECTORS, 'if'] as const;
const WRITES = ['CREATE', 'UPDATE'];

const same = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);

const distinct = <T>(list: readonly T[]): T[] =>
  list.filter((each, at) => list.findIndex((other) => same(each, other)) === at);

/** A list of alternatives, in which none at all means any. */
export const orAny = <T>(list: readonly T[]): readonly T[] | undefined =>
  list.length > 0 ? list : undefined;

/** Those of some operations that can be mutated; undefined if that is all of them. */
export function writesAmong(operations: readonly string[]): string[] | undefined {
  const writes = WRITES.filter((each) => operations.includes(each) || operations.includes('*'));
  return writes.length < WRITES.length ? writes : undefined;
}

/** Whether nothing can match. */
export const isImpossible = (match: Match): boolean =>
  match.if === 'false' || LISTS.some((key) => match[key]?.length === 0);

/** Reads a LabelSelector. An empty one, which selects everything, is undefined. */
export function readSelector(input: Input): Selector | undefined {
  input.only('matchLabels', 'matchExpressions');
  const labels = input.at('matchLabels').entries();
  const expressions = input.at('matchExpressions').elements();
  return orAny([
    ...labels.map(([key, value]): Requirement => ({
      key,
      operator: 'In',
      values: [value.string('')],
    })),
    ...expressions.map((each): Requirement => ({
      key: each.only('key', 'operator', 'values').at('key').string(),
      operator: each.at('operator').oneOf('In', 'NotIn', 'Exists', 'DoesNotExist'),
      values: orAny(each.at('values').strings()),
    })),
  ]);
}

/** Where all of the matches hold. */
export const allOf = (...matches: Match[]): Match => matches.reduce(both, {});

function both(first: Match, second: Match): Match {
  const result: Record<string, unknown> = {};
  const conditions = [first.if ?? 'true', second.if ?? 'true'];
  for (const key of SELECTORS) result[key] = orAny([...(first[key] ?? []), ...(second[key] ?? [])]);
  for (const key of LISTS) {
    const a = first[key];
    const b = second[key];
    result[key] = a ?? b;
    if (!a || !b || same(a, b)) continue;
    if (key === 'kinds') result[key] = commonKinds(first.kinds!, second.kinds!);
    else if (key === 'names' || key === 'namespaces') conditions.push(asCondition({ [key]: b }));
    else result[key] = first[key]!.filter((each) => second[key]!.includes(each));
  }
  return { ...result, if: cel.and(...conditions) };
}

function commonKinds(first: readonly Gvk[], second: readonly Gvk[]): Gvk[] {
  const common = first.flatMap((a) =>
    second.flatMap((b) => {
      const parts = ['group', 'version', 'kind'] as const;
      if (parts.some((part) => a[part] !== b[part] && a[part] !== '*' && b[part] !== '*')) {
        return [];
      }
      const narrower = (part: keyof Gvk): string => (a[part] === '*' ? b[part] : a[part]);
      return { group: narrower('group'), version: narrower('version'), kind: narrower('kind') };
    }),
  );
  return distinct(common);
}

/** Where any of the matches holds. What they have in common stays outside of CEL. */
export function anyOf(...given: Match[]): Match {
  let matches = given.filter((each) => !isImpossible(each));
  if (matches.length === 0) return { if: 'false' };
  if (matches.some((each) => each.subresources)) {
    matches = matches.map((each) => ({ ...each, subresources: each.subresources ?? [''] }));
  }
  const differing = FIELDS.filter((key) =>
    matches.some((each) => !same(each[key], matches[0]![key])),
  );
  const result: Record<string, unknown> = { ...matches[0] };
  for (const key of differing) {
    const isList = LISTS.some((each) => each === key);
    const lists = matches.map((each) => each[key]);
    result[key] = isList && lists.every(Boolean) ? distinct(lists.flat()) : undefined;
  }
  if (differing.length <= 1 && differing.every((key) => LISTS.some((each) => each === key))) {
    return result;
  }
  const rests = matches.map((each) => Object.fromEntries(differing.map((key) => [key, each[key]])));
  return both(result, { if: cel.or(...rests.map(asCondition)) });
}

/** A match narrowed by a condition. What that says of the operation goes into `operations`. */
export function withCondition(match: Match, condition: Cel): Match {
  const parts = cel.operandsOf(parse(condition), '&&').map((node): Match => {
    const part = cel.print(node, condition);
    const [, listed] = /^request\.operation (?:==|in) (['A-Z, [\]]+)$/.exec(part) ?? [];
    return listed ? { operations: writesAmong(listed.split("'")) } : { if: part };
  });
  return allOf(match, ...parts);
}

const NAME = "object.metadata.?name.or(object.metadata.?generateName).orValue('')";

/** A match as one CEL condition. */
export function asCondition(match: Match): Cel {
  const among = (value: Cel, globs: readonly string[] | undefined): Cel =>
    globs ? cel.matchesAnyGlob(value, globs) : 'true';
  const isOfKind = (gvk: Gvk): Cel =>
    cel.and(
      among('request.kind.kind', [gvk.kind]),
      builtinsOf(gvk).length === 1 ? 'true' : among('request.kind.group', [gvk.group]),
      builtinsOf(gvk).length === 1 ? 'true' : among('request.kind.version', [gvk.version]),
    );
  return cel.and(
    match.kinds ? cel.or(...match.kinds.map(isOfKind)) : 'true',
    among(NAME, match.names),
    among('request.namespace', match.namespaces),
    among('request.operation', match.operations),
    among('request.subResource', match.subresources),
    selects(match.labels, 'object.metadata.?labels'),
    selects(match.annotations, 'object.metadata.?annotations'),
    selects(match.namespaceLabels, 'namespaceObject.metadata.?labels'),
    match.if ?? 'true',
  );
}

/** Whether a selector holds for an optional map of labels. */
export function selects(selector: Selector | undefined, labels: Cel): Cel {
  const terms = (selector ?? []).map(({ key, operator, values = [] }) => {
    const label = cel.select(labels, key, '?');
    const holds = operator.endsWith('In')
      ? cel.binary(cel.call(label, 'orValue', 'null'), 'in', cel.literal(values))
      : cel.hasValue(label);
    return operator.includes('Not') ? cel.not(holds) : holds;
  });
  return cel.and(...terms);
}

/** The built-in kinds that a kind's name stands for. */
function builtinsOf({ group, kind }: Gvk): Gvk[] {
  return builtinKinds().filter((each) => each.kind === kind && [each.group, '*'].includes(group));
}

/**
 * Whether a group of Kubernetes' own lacks this kind, as where groups and kinds were multiplied.
 */
export function isMisplaced(gvk: Gvk): boolean {
  const isOwnGroup = builtinKinds().some((each) => each.group === gvk.group);
  return (
    isOwnGroup && builtinsOf(gvk).length === 0 && builtinsOf({ ...gvk, group: '*' }).length > 0
  );
}

/** A kind as rules name it, no longer than it has to be. */
export function formatKind(gvk: Gvk): string {
  const builtins = builtinsOf(gvk);
  const groups = new Set(builtinsOf({ ...gvk, group: '*' }).map((each) => each.group));
  const isAnyVersion =
    gvk.version === '*' ||
    same(
      builtins.map((each) => each.version),
      [gvk.version],
    );
  const isAnyGroup = gvk.group === '*' || (builtins.length > 0 && groups.size === 1);
  if (isAnyVersion && isAnyGroup) return gvk.kind;
  const version = isAnyVersion ? [] : [gvk.version];
  return [gvk.group || 'core', ...version, gvk.kind].join('/');
}

/** The schema of each kind that has one. */
export function schemasOf(match: Match, catalog: SchemaCatalog): (Schema | undefined)[] {
  return (match.kinds ?? [{ group: '*', version: '*', kind: '*' }]).map((gvk) => {
    const known = [gvk, ...builtinsOf(gvk)].map((each) => catalog.find(each));
    return known.find((schema) => schema !== undefined);
  });
}

/** Whether every kind of a match is known to be namespaced, or known not to be. */
export function areAll(scope: 'Namespaced' | 'Cluster', { kinds }: Match): boolean {
  const isOfScope = (gvk: Gvk): boolean => {
    const builtin = builtinKinds().find((each) => each === builtinsOf(gvk)[0]);
    return builtin?.namespaced === (scope === 'Namespaced');
  };
  return kinds?.every(isOfScope) ?? false;
}

const IS_NAMESPACED = "request.namespace != '' && request.kind.kind != 'Namespace'";

/** A match narrowed to a scope. */
export function inScope(scope: '*' | 'Namespaced' | 'Cluster', match: Match): Match {
  if (scope === '*' || areAll(scope, match)) return match;
  return allOf(match, { if: scope === 'Namespaced' ? IS_NAMESPACED : cel.not(IS_NAMESPACED) });
}

/** A match narrowed by conditions on the namespace, which an object that has none passes. */
export function inNamespaces({ namespaces, namespaceLabels }: Match, match: Match): Match {
  const isNamespace = same(match.kinds?.map(formatKind), ['Namespace']);
  if (isNamespace || areAll('Namespaced', match)) {
    return allOf(match, { namespaces, namespaceLabels });
  }
  const labels = cel.ternary(
    "request.kind.kind == 'Namespace'",
    selects(namespaceLabels, 'object.metadata.?labels'),
    asCondition({ namespaceLabels }),
  );
  const holds = cel.and(asCondition({ namespaces }), labels);
  return allOf(match, { if: cel.or("request.namespace == ''", holds) });
}

const WORKLOADS =
  'CronJob DaemonSet Deployment Job Pod ReplicaSet ReplicationController StatefulSet';

/** Whether the kinds are those of `$workloads`, but for PodTemplate. */
export const isAllWorkloads = ({ kinds }: Match): boolean =>
  kinds?.map(formatKind).sort().join(' ') === WORKLOADS;

/** A match as a rule has it under `match` or `exclude`. */
export function formatMatch(match: Match): JsonMap {
  const subresources = match.subresources?.filter(Boolean) ?? [];
  const sparesMain = subresources.length > 0 && !match.subresources!.includes('');
  const condition = cel.and(sparesMain ? "request.subResource != ''" : 'true', match.if ?? 'true');
  const fields = {
    kinds: match.kinds && distinct(match.kinds.map(formatKind)),
    names: match.names,
    namespaces: match.namespaces,
    ...Object.fromEntries(SELECTORS.map((key) => [key, match[key] && selectorOf(match[key])])),
    operations: match.operations && writesAmong(match.operations),
    subresources: orAny(subresources),
    if: condition === 'true' ? undefined : condition,
  };
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value)) as JsonMap;
}

/** kubectl's short form, where no text could be taken for its syntax. */
function selectorOf(selector: Selector): string | JsonMap {
  const texts = selector.flatMap(({ key, values = [] }) => [key, ...values]);
  if (texts.every((text) => /^[\w./-]+$/.test(text))) return formatSelector(selector);
  return {
    matchExpressions: selector.map(({ values, ...term }) => ({
      ...term,
      ...(values && { values }),
    })),
  };
}

/** The kind that a resource's name stands for. An unknown one is guessed, and a note says so. */
export function kindOfResource(
  group: string,
  resource: string,
  catalog: SchemaCatalog,
  notes: Set<string>,
): string {
  const builtin = builtinKinds().find((each) => group === '*' && each.resource === resource);
  const known = resource === '*' ? resource : (builtin?.kind ?? catalog.kindOf(group, resource));
  if (known) return known;
  const singular = resource.replace(/ies$/, 'y').replace(/(?<=ss|us|x|[^a]ch|sh)es$|s$/, '');
  const kind = singular.charAt(0).toUpperCase() + singular.slice(1);
  notes.add(
    `"${resource}" of ${group} is taken to be the kind ${kind}, in any letter case. ` +
      'To be sure of it, import its CRD along with the policy.',
  );
  return kind;
}
