import { differences, type Difference } from '../../document/diff.ts';
import { InputError } from '../../document/errors.ts';
import type { Json } from '../../document/json.ts';
import { validateDifferences } from '../../kubernetes/schema/validate.ts';
import type { RuleFilter, RuleRun } from '../run/rule-run.ts';
import { clearDerivedFields } from './derived-fields.ts';
import { refuseIdentityChange } from './identity.ts';
import { keepImmutableFields } from './immutable.ts';
import { keepControlledLabels, keepOwnedTemplate, keepSelectorAgreement } from './ownership.ts';
import { keepToSubresource } from './subresources.ts';

/**
 * Judges what a rule made of `run.found`, given their differences. Gives the result back, perhaps corrected, or throws
 * to fail the rule.
 */
export type Guard = (result: Json, run: RuleRun, changes: readonly Difference[]) => Json;

const refuseGrowth: Guard = (result, { found, mutation }, changes) => (
  mutation.sizeLimit.check(found, result, changes),
  result
);

const refuseSchemaViolation: Guard = (result, { schema }, changes) => {
  const violations = schema && validateDifferences(result, changes, schema);
  if (!violations?.length) return result;
  throw new InputError(
    [...new Set(violations.map(({ message }) => message))].slice(0, 3).join('; '),
  );
};

/** In order, each with what a trace says when it corrects a result. */
const GUARDS: readonly { readonly judge: Guard; readonly reason?: string }[] = [
  { judge: refuseGrowth },
  { judge: refuseIdentityChange },
  { judge: keepToSubresource, reason: 'this subresource cannot change that' },
  { judge: refuseSchemaViolation },
  { judge: clearDerivedFields, reason: 'a field that contradicts the change is cleared' },
  { judge: keepOwnedTemplate, reason: 'the template of a ReplicaSet belongs to its controller' },
  { judge: keepImmutableFields, reason: 'the field cannot change on UPDATE' },
  { judge: keepControlledLabels },
  { judge: keepSelectorAgreement },
];

const LABEL = { step: 'guard', name: 'guard' };

/** The last stage of every rule that changed something: what stands between it and a broken cluster. */
export const guard: RuleFilter = (result, { run, self }) => {
  run.step = undefined;
  let changes = differences(run.found, result);
  for (const { judge, reason } of GUARDS) {
    if (changes.length === 0) break;
    const judged = judge(result, run, changes);
    if (judged === result) continue;
    if (reason) run.skip(reason);
    run.record(LABEL, self, result, judged);
    result = judged;
    changes = differences(run.found, result);
  }
  return changes.length === 0 ? run.found : result;
};
