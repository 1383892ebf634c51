import { differences } from '../../document/diff.ts';
import { asMap, isList, isMap, mapElements, mapValues, withField } from '../../document/json.ts';
import type { Json } from '../../document/json.ts';
import { apiVersionOf, type Gvk } from '../../document/resource.ts';
import type { Mistake } from '../../filters/options.ts';
import type { Filters } from '../../filters/registry.ts';
import { documentOf } from '../../filters/report.ts';
import type { SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import { identityChange } from '../guards/identity.ts';
import { RuleSet } from '../rule-set.ts';
import type { Rule } from '../rule.ts';
import { Environment } from '../run/environment.ts';
import { taskOf } from '../run/task.ts';
import { compileRule } from '../load/compile.ts';
import { knownKindOf } from './match.ts';
import { compilePipeline } from '../load/pipeline.ts';
import { stepsOf } from '../load/written-steps.ts';

const ANY_KIND: Gvk = { group: 'example.com', version: 'v1', kind: 'Sample' };

/** What is right on files, but would make a webhook reject the rule or fail it. */
export function lintForAdmission(rule: Rule, kinds: Filters, schemas: SchemaCatalog): Mistake[] {
  const definition = asMap(rule.definition);
  const mistakes: Mistake[] = [];
  compileRule(definition, rule.source, { kinds, admission: true, mistakes });
  const warnings = mistakes.map((mistake) => ({
    ...mistake,
    message: `this rule works on files, but the webhook will reject it: ${mistake.message}`,
  }));

  const pattern = rule.match.kinds?.[0];
  const kind = (pattern && knownKindOf(pattern, schemas)) ?? ANY_KIND;
  for (const { step, parents, location } of stepsOf(definition)) {
    if ('pipeline' in step && !('kind' in step)) continue;
    const alone = parents.reduceRight(
      (inner, group) => withField(group, 'pipeline', [inner]),
      step,
    );
    const change = identityChangeBy(unconditional(alone), rule, kind, kinds, schemas);
    if (!change) continue;
    warnings.push({
      location,
      message: `this step works on files, but fails in the webhook: ${change}`,
    });
  }
  return warnings;
}

/** A step without its conditions, and with a text in the place of each computed value. */
function unconditional(json: Json): Json {
  if (isList(json)) return mapElements(json, unconditional);
  if (!isMap(json)) return json;
  if ('$cel' in json) return 'computed';
  return mapValues(json, (value, key) => (key === 'if' ? undefined : unconditional(value)));
}

/** Tries a step on a bare object. That finds what any verb or filter does, however it is spelt. */
function identityChangeBy(
  step: Json,
  rule: Rule,
  kind: Gvk,
  kinds: Filters,
  schemas: SchemaCatalog,
): string | undefined {
  const mistakes: Mistake[] = [];
  const [stage] = compilePipeline([step], { kinds, admission: false, mistakes });
  if (!stage || mistakes.length > 0) return undefined;

  const metadata = { name: 'sample', namespace: 'sample' };
  const found = { apiVersion: apiVersionOf(kind), kind: kind.kind, metadata };
  const request = { subResource: rule.match.subresources[0] ?? '' };
  const task = taskOf(new RuleSet(), { object: found, request }, { schemas }, new Date());
  const { scope } = new Environment(rule, task, found, 1);
  let result: Json;
  try {
    result =
      typeof stage === 'object'
        ? documentOf(stage.stream([found], [scope])[0] ?? found)
        : stage(found, scope).document;
  } catch {
    return undefined;
  }
  return identityChange({ rule, found, result, changes: differences(found, result) }, task);
}
