import { admit, type Admission } from '../../admission/admit.ts';
import type { Json, JsonMap } from '../../document/json.ts';
import { isSecret, namespaceOf, withoutManagedFields } from '../../document/resource.ts';
import type { ClusterState } from '../../kubernetes/validation/cluster-state.ts';
import { EMPTY_CONTEXT } from '../../rules/context.ts';
import { reachesExisting } from '../../rules/existing/asking.ts';
import {
  assess,
  ofAuditedRules,
  withAuditsEnforced,
  type Standing,
} from '../../rules/existing/index.ts';
import type { RuleSet } from '../../rules/rule-set.ts';
import type { Rule } from '../../rules/rule.ts';
import type { SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import type { LazyContext } from '../../admission/lazy-context.ts';
import { maskSecret } from '../../admission/mask.ts';
import { withoutSecrets } from './secrets.ts';

export interface Simulation {
  readonly rules: RuleSet;
  readonly schemas: SchemaCatalog;
  readonly context: LazyContext;
  readonly stateOf: (namespace: string) => Promise<ClusterState>;
  readonly operations: readonly ('CREATE' | 'UPDATE')[];
}

/** What one operation on one object would come to. It holds no Secret's values. */
export interface Prospect extends Pick<Admission, 'warnings' | 'denials'> {
  readonly operation: string;
  readonly before: Json;
  readonly after: Json;
  readonly results: Admission['outcome']['results'];
}

/** Where a stored object stands with the rules that say `existing`, audited ones too. */
export async function standingsOf(stored: JsonMap, simulation: Simulation): Promise<Standing[]> {
  const { rules, schemas, context, stateOf } = simulation;
  if (!rules.rules.some(reachesExisting)) return [];
  const state = await stateOf(namespaceOf(stored));
  const standingsWith = async (set: RuleSet): Promise<readonly Standing[]> => {
    const { result } = await context.complete(() =>
      assess(set, stored, {
        schemas,
        context: { ...EMPTY_CONTEXT, clusterState: () => state },
        contextFor: (rule) => context.forRule(rule),
      }),
    );
    return result.standings;
  };
  const asEnforced = withAuditsEnforced(rules);
  const audited = asEnforced ? ofAuditedRules(await standingsWith(asEnforced), rules) : [];
  return [...(await standingsWith(rules)), ...audited];
}

/** Admits a stored object as if it were created anew, or updated to what it is. */
export async function simulate(
  stored: JsonMap,
  { rules, schemas, context, stateOf, operations }: Simulation,
): Promise<Prospect[]> {
  const object = withoutManagedFields(stored);
  const now = new Date();
  const state = await stateOf(namespaceOf(object));
  const prospects: Prospect[] = [];
  for (const operation of operations) {
    const admitSeeing = (see: (object: Json) => Json): Admission => {
      const subject = {
        object: see(object),
        request: { operation, oldObject: operation === 'UPDATE' ? see(object) : null },
      };
      return admit(rules, subject, {
        schemas,
        now,
        context: { ...EMPTY_CONTEXT, clusterState: () => state },
        contextFor: (rule: Rule) => context.forRule(rule, see),
      });
    };
    const { result, read } = await context.complete(() => admitSeeing((each) => each));
    const [before, after] = [object, ...read].some(isSecret)
      ? withoutSecrets(object, result.object, admitSeeing(maskSecret).object)
      : [object, result.object];
    const { warnings, denials, outcome } = result;
    prospects.push({ operation, before, after, warnings, denials, results: outcome.results });
  }
  return prospects;
}
