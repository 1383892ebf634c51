import type { Json } from '../../document/json.ts';
import { isSecret, labelsOf, namespaceOf } from '../../document/resource.ts';
import { selects } from '../../document/selector.ts';
import { ComputedMap, toCel, type CelValue } from '../../expression/values.ts';
import { variablesAt } from '../../filters/filter.ts';
import { isNamespace, requestVariable } from '../request.ts';
import type { Lookup } from '../rule.ts';
import type { RuleRun } from './rule-run.ts';

/** The names that every expression may read. */
export const CEL_VARIABLES = [
  'object',
  'oldObject',
  'request',
  'namespaceObject',
  'self',
  'variables',
  'lookups',
  'now',
];

/** Computes a variable that is the same for all of a rule's steps. `variables.x` and `lookups.x` are such names too. */
export function ruleVariable(name: string, run: RuleRun): CelValue {
  const { rule, request, found, scope } = run;
  const [group, member] = name.split('.') as [string, string?];
  switch (group) {
    case 'oldObject':
      return toCel(request.oldObject);
    case 'request':
      return toCel(requestVariable(request, found));
    case 'namespaceObject':
      return toCel(
        (isNamespace(request.kind) ? null : run.context.namespace(request.namespace)) ?? null,
      );
    case 'now':
      return run.mutation.now;
    case 'variables':
    case 'lookups':
      if (member === undefined)
        return new ComputedMap<string>(rule[group], (key) => run.variable(`${group}.${key}`));
      if (group === 'lookups') return toCel(lookUp(rule.lookups.get(member)!, run));
      return rule.variables.get(member)!.evaluate(variablesAt(found, scope), run.budget);
    default:
      return undefined;
  }
}

function lookUp(lookup: Lookup, run: RuleRun): Json {
  const store = run.context.objects(lookup);
  const namespace = lookup.namespace && (lookup.namespace(run.found, run.scope) ?? '');
  const name = lookup.name && (lookup.name(run.found, run.scope) ?? '');

  // A name with no namespace means a cluster-wide object, or else one beside the request's.
  const named = (): Json | undefined =>
    store.get(namespace ?? '', name!) ?? store.get(namespace ?? run.request.namespace, name!);
  const candidates =
    name === undefined ? store.list() : [named()].filter((object) => object !== undefined);
  run.budget.spend(candidates.length);
  const objects = candidates.filter(
    (object) =>
      (namespace === undefined || namespaceOf(object) === namespace) &&
      selects(lookup.labels ?? [], labelsOf(object)),
  );
  for (const object of objects) if (isSecret(object)) run.mutation.secrets.add(object);
  return name === undefined ? objects : (objects[0] ?? null);
}
