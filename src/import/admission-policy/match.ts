// Kubernetes' MatchResources, which names resources where a rule names kinds.
import { builtinKinds } from '../../kubernetes/schema/builtin.ts';
import type { SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import * as cel from '../cel.ts';
import type { Draft } from '../draft.ts';
import type { Input } from '../input.ts';
import * as matches from '../match.ts';
import { allOf, anyOf, type Match } from '../match.ts';

/**
 * Narrows a draft to what a policy's `matchConstraints`, or a binding's `matchResources`, takes.
 */
export function addMatch(input: Input, draft: Draft, catalog: SchemaCatalog): void {
  input.only(
    'resourceRules',
    'excludeResourceRules',
    'namespaceSelector',
    'objectSelector',
    'matchPolicy',
  );
  const rulesAt = (key: string): Match[] =>
    input
      .at(key)
      .elements()
      .map((rule) => readRule(rule, draft, catalog));
  const rules = rulesAt('resourceRules');
  if (rules.length > 0) draft.match = allOf(draft.match, anyOf(...rules));
  const { subresources } = draft.match;
  for (const rule of rulesAt('excludeResourceRules')) {
    const sparesSubresources = subresources && !rule.subresources;
    draft.exclude.push(
      sparesSubresources ? allOf(rule, { if: "request.subResource == ''" }) : rule,
    );
  }

  const namespaceLabels = matches.readSelector(input.at('namespaceSelector'));
  draft.match = matches.inNamespaces({ namespaceLabels }, draft.match);
  const labels = matches.readSelector(input.at('objectSelector'));
  if (labels && (draft.match.operations?.includes('UPDATE') ?? true)) {
    // An objectSelector also takes an object that had the labels before an update.
    const before = cel.and(
      'oldObject != null',
      matches.selects(labels, 'oldObject.metadata.?labels'),
    );
    draft.match = allOf(draft.match, { if: cel.or(matches.asCondition({ labels }), before) });
  } else draft.match = allOf(draft.match, { labels });
}

function readRule(rule: Input, draft: Draft, catalog: SchemaCatalog): Match {
  rule.only('apiGroups', 'apiVersions', 'resources', 'resourceNames', 'operations', 'scope');
  const resources = rule
    .at('resources')
    .elements()
    .map((entry): Match => {
      const [resource, subresource] = entry.string().split('/') as [string, string?];
      const groups = rule
        .at('apiGroups')
        .strings()
        .filter((group) => couldHold(group, resource));
      const kinds = groups.flatMap((group) => {
        const kind = matches.kindOfResource(group, resource, catalog, draft.notes);
        return rule
          .at('apiVersions')
          .strings()
          .map((version) => ({ group, version, kind }));
      });
      if (subresource !== '*') {
        return { kinds, subresources: subresource ? [subresource] : undefined };
      }
      const known = builtinKinds().find((each) => each.resource === resource);
      if (!known) {
        return entry.refuse(
          'a rule names each subresource, and those of this resource are not known',
        );
      }
      return { kinds, subresources: ['', ...known.subresources] };
    });
  const match = allOf(anyOf(...resources), {
    names: matches.orAny(rule.at('resourceNames').strings()),
    operations: matches.writesAmong(rule.at('operations').strings()),
  });
  return matches.inScope(rule.at('scope').oneOf('*', 'Namespaced', 'Cluster'), match);
}

/**
 * Groups and resources are multiplied, so a group of Kubernetes' own may be given what it lacks.
 */
function couldHold(group: string, resource: string): boolean {
  const own = builtinKinds().filter((each) => each.group === group);
  const holders = builtinKinds().filter((each) => each.resource === resource);
  if (resource === '*' || group === '*') return true;
  return own.length > 0 ? holders.some((each) => each.group === group) : true;
}
