// Kyverno's `match` and `exclude`, and the workloads that it extends a Pod rule to.
import { WORKLOADS, type Gvk } from '../../document/resource.ts';
import type { Requirement } from '../../document/selector.ts';
import { printJson } from '../../formats/json.ts';
import { builtinKinds } from '../../kubernetes/schema/builtin.ts';
import * as cel from '../cel.ts';
import type { Cel } from '../cel.ts';
import type { Input } from '../input.ts';
import { allOf, anyOf, areAll, orAny, readSelector, writesAmong, type Match } from '../match.ts';

const CONTROLLERS = [...WORKLOADS.keys()].filter(
  (kind) => kind !== 'Pod' && kind !== 'PodTemplate',
);
const FILTER_KEYS = ['resources', 'subjects', 'roles', 'clusterRoles'];

/** The filters of a `match` or an `exclude`. */
function filtersOf(input: Input): Input[] {
  const lists = ['any', 'all'].map((key) => input.at(key).elements());
  return lists.find((list) => list.length > 0) ?? (input.entries().length > 0 ? [input] : []);
}

/** Alternatives, of which any one matches. Where a filter names Pod, it stands for `podKinds`. */
export function readFilters(input: Input, podKinds?: readonly string[]): Match[] {
  input.only('any', 'all', ...FILTER_KEYS);
  const filters = filtersOf(input)
    .map((filter) => readFilter(filter === input ? filter : filter.only(...FILTER_KEYS), podKinds))
    .filter((filter) => JSON.stringify(filter) !== JSON.stringify(allOf({})));
  const needsAll = input.at('any').elements().length === 0 && filters.length > 0;
  return needsAll ? [allOf(...filters)] : filters;
}

function readFilter(filter: Input, podKinds: readonly string[] | undefined): Match {
  for (const key of ['roles', 'clusterRoles']) {
    if (filter.at(key).elements().length > 0) {
      filter
        .at(key)
        .refuse(
          'a request does not say which roles its user has; match the users or groups instead',
        );
    }
  }
  const resources = filter.at('resources');
  resources.only(
    'kinds',
    'name',
    'names',
    'namespaces',
    'operations',
    'annotations',
    'selector',
    'namespaceSelector',
  );
  for (const key of [
    'name',
    'names',
    'namespaces',
    'selector',
    'annotations',
    'namespaceSelector',
  ]) {
    if (printJson(resources.at(key).value ?? null).includes('{{')) {
      resources.at(key).refuse('Kyverno takes no {{ }} here');
    }
  }
  const kinds = resources
    .at('kinds')
    .elements()
    .flatMap((each) => readKind(each, podKinds));
  const operations = orAny(resources.at('operations').strings());
  const name = resources.at('name').string('');
  const annotations = resources
    .at('annotations')
    .entries()
    .map(([key, value]): Requirement => ({ key, operator: 'In', values: [value.string('')] }));
  const subjects = filter.at('subjects').elements().map(isSubject);
  const own = allOf(
    kinds.length > 0 ? anyOf(...kinds) : {},
    { names: name ? [name] : undefined },
    {
      names: orAny(resources.at('names').strings()),
      namespaces: orAny(resources.at('namespaces').strings()),
      operations: operations && (writesAmong(operations) ?? ['CREATE', 'UPDATE']),
      if: subjects.length > 0 ? cel.or(...subjects) : undefined,
    },
    withWildcards('labels', readSelector(resources.at('selector')), 'object.metadata.?labels'),
    withWildcards('annotations', annotations, 'object.metadata.?annotations'),
  );
  if (!resources.at('namespaceSelector').isGiven) return own;
  const selector = readSelector(resources.at('namespaceSelector'));
  const isNoNamespace = own.kinds?.every(({ kind }) => kind !== 'Namespace' && kind !== '*');
  const labels = areAll('Namespaced', own)
    ? 'namespaceObject.metadata.?labels'
    : 'optional.ofNonZeroValue(namespaceObject).?metadata.?labels';
  return allOf(own, withWildcards('namespaceLabels', selector, labels), {
    if: isNoNamespace ? undefined : "request.kind.kind != 'Namespace'",
  });
}

/** Reads `group/version/Kind/subresource`, of which only the kind must be given. */
function readKind(input: Input, podKinds: readonly string[] | undefined): Match[] {
  const parts = input
    .string()
    .replace(/\.(?=[^/]*$)/, '/')
    .split('/');
  const isVersion =
    /^(v\d((alpha|beta)\d)?|\*)$/.test(parts[0]!) && !/^\*\/[^A-Z]*$/.test(input.string());
  const before = [0, 0, Number(isVersion), isVersion ? 1 : 2, 2][parts.length];
  if (before === undefined) input.refuse(`"${input.string()}" is no kind`);
  const [group, version] = ['*', '*', ...parts.slice(0, before)].slice(-2) as [string, string];
  const [kind, subresource] = parts.slice(before) as [string, string?];
  const gvk: Gvk = { group, version, kind };
  if (kind === 'Pod' && podKinds) {
    return podKinds.map((each) => ({ kinds: [{ group: '*', version: '*', kind: each }] }));
  }
  if (subresource !== '*') {
    return [{ kinds: [gvk], subresources: subresource ? [subresource] : undefined }];
  }
  const known = builtinKinds().find((each) => each.kind === kind);
  if (!known) input.refuse('a rule names each subresource, and those of this kind are not known');
  return [{ kinds: [gvk], subresources: ['', ...known.subresources] }];
}

/** A selector whose keys and values may have wildcards. */
function withWildcards(
  key: 'labels' | 'annotations' | 'namespaceLabels',
  terms: readonly Requirement[] = [],
  map: Cel,
): Match {
  const matches = terms.map((term): Match => {
    const value = term.operator === 'In' && term.values?.length === 1 ? term.values[0]! : '';
    if (!/[*?]/.test(term.key + value)) return { [key]: [term] };
    if (value === '*' && !/[*?]/.test(term.key)) {
      return { [key]: [{ key: term.key, operator: 'Exists' }] };
    }
    const fits = cel.and(cel.matchesGlob('key', term.key), cel.matchesGlob('value', value));
    return { if: `${map}.orValue({}).exists(key, value, ${fits})` };
  });
  return allOf(...matches);
}

function isSubject(subject: Input): Cel {
  subject.only('kind', 'name', 'namespace', 'apiGroup');
  const name = subject.at('name').string();
  const kind = subject.at('kind').oneOf('User', 'Group', 'ServiceAccount');
  if (kind === 'Group') {
    return `request.userInfo.groups.exists(group, ${cel.matchesGlob('group', name)})`;
  }
  const account = `system:serviceaccount:${subject.at('namespace').string('')}:${name}`;
  return cel.matchesGlob('request.userInfo.username', kind === 'User' ? name : account);
}

const kindsIn = (input: Input): string[] =>
  filtersOf(input).flatMap((filter) => filter.at('resources', 'kinds').strings());

const namesPod = (kinds: readonly string[]): boolean =>
  kinds.some((kind) => /(^|\/)Pod($|[/.])/.test(kind));

/** Whether a rule stops Kyverno from extending any rule of its policy to workloads. */
function stopsExtension(rule: Input): boolean {
  const mutations = [rule.at('mutate'), ...rule.at('mutate', 'foreach').elements()];
  if (rule.at('generate').isGiven || mutations.some((each) => each.at('patchesJson6902').value)) {
    return true;
  }
  return [...filtersOf(rule.at('match')), ...filtersOf(rule.at('exclude'))].some((filter) => {
    const resources = filter.at('resources');
    const kinds = resources.at('kinds').strings();
    const picksOut = ['name', 'selector', 'annotations'].some((key) => resources.at(key).value);
    return (
      picksOut ||
      resources.at('names').elements().length > 0 ||
      (kinds.length > 1 && namesPod(kinds))
    );
  });
}

/** The kinds of workload that Kyverno extends a rule to. */
export function controllersFor(rule: Input, policy: Input): string[] {
  const excluded = kindsIn(rule.at('exclude'));
  const isForPods =
    namesPod(kindsIn(rule.at('match'))) && (excluded.length === 0 || namesPod(excluded));
  if (!isForPods || policy.at('spec', 'rules').elements().some(stopsExtension)) return [];
  const wanted = policy.at(
    'metadata',
    'annotations',
    'pod-policies.kyverno.io/autogen-controllers',
  );
  const names = wanted.string('all').split(',');
  return CONTROLLERS.filter((kind) => names.includes(kind) || wanted.string('all') === 'all');
}

/** Whether a rule names anything but Pods themselves. */
export const namesOtherKinds = (rule: Input): boolean =>
  kindsIn(rule.at('match')).some((kind) => !/(^|\/)Pod$/.test(kind));
