/**
 * What stands between a rule and a broken cluster. After each turn that changed something, every
 * guard judges the rule's edit: it lets it stand, corrects it, or fails the rule.
 */
import type { Json } from '../../document/json.ts';
import type { Report } from '../../filters/report.ts';
import type { Environment } from '../run/environment.ts';
import { finished, joined, NO_REPORTS } from '../steps/step.ts';
import type { StepReport, StepResult } from '../steps/step.ts';
import { keepControlledParts } from './controllers.ts';
import { clearDerivedFields, keepOneSource } from './derived-fields.ts';
import { refuseTeamFinalizer } from './finalizers.ts';
import type { Correction, Edit, Guard } from './guard.ts';
import { refuseIdentityChange } from './identity.ts';
import { keepImmutableFields } from './immutable.ts';
import { refuseSchemaViolation } from './schema.ts';
import { keepSelectorAgreement } from './selector.ts';
import { keepToSubresource } from './subresources.ts';

const refuseGrowth: Guard = ({ found, result, changes }, { sizeLimit }) => {
  sizeLimit.check(found, result, changes);
  return undefined;
};

const GUARDS: readonly Guard[] = [
  refuseGrowth,
  refuseIdentityChange,
  refuseTeamFinalizer,
  keepToSubresource,
  refuseSchemaViolation,
  clearDerivedFields,
  keepImmutableFields,
  keepControlledParts,
  keepOneSource,
  keepSelectorAgreement,
];

const LABEL = { step: 'guard', name: 'guard' };

/** The last step of a rule, given its result. */
export function applyGuards(result: Json, { rule, found, task, scope }: Environment): StepResult {
  let edit: Edit = { rule, found, result, changes: task.differ.between(found, result) };
  let reports: readonly StepReport[] = NO_REPORTS;
  try {
    for (const guard of GUARDS) {
      if (edit.changes.length === 0) break;
      const correction = guard(edit, task);
      if (!correction || (correction.result === edit.result && !correction.warnings?.length)) {
        continue;
      }
      const step = finished(LABEL, scope, edit.result, correction.result, reportsOf(correction));
      reports = joined(reports, step.reports);
      edit = {
        rule,
        found,
        result: correction.result,
        changes: task.differ.between(found, correction.result),
      };
    }
  } catch (error) {
    return { document: edit.result, reports, stop: { error, step: undefined } };
  }
  return { document: edit.changes.length === 0 ? found : edit.result, reports, stop: undefined };
}

function reportsOf({ reason, warnings = [] }: Correction): Report[] {
  const reports: Report[] = reason ? [{ type: 'skipped', message: reason }] : [];
  for (const message of warnings) reports.push({ type: 'warned', message });
  return reports;
}
