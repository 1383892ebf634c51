import { loadNewRules } from '../../../admission/new-rules.ts';
import { hasCode, InputError, textError, type Problem } from '../../../document/errors.ts';
import type { Tenant } from '../../../rules/tenancy.ts';
import type { DryRunJob, Reply } from '../../lane/protocol.ts';
import type { RemotePolicy } from '../../lane/remote-policy.ts';
import { printAnswer, withoutExcerpt, type Refusal } from '../answers.ts';
import { LIMITS } from '../limits.ts';
import { dryRun } from './dry-run.ts';
import { readInput } from './input.ts';

/** Does one request's work. It throws only for a fault of ours. */
export function replyTo({ task, body, tenant: namespace }: DryRunJob, served: RemotePolicy): Reply {
  const tenant = namespace === undefined ? undefined : { ...served.settings.tenancy!, namespace };
  try {
    const json = printAnswer(
      task === 'validate'
        ? validateRules(body, served, tenant)
        : dryRun(readInput(body, served.schemasFor, tenant), served, namespace),
    );
    if (json.length <= LIMITS.answerMib * 1024 * 1024) return { status: 200, json };
    return refuse(422, {
      error: `the answer is larger than ${LIMITS.answerMib} MiB; send fewer objects at a time`,
    });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    if (!hasCode(error, 'INVALID_TEXT')) return refuse(400, { error: error.message });
    const shown = textError(error.problems.slice(0, MAX_PROBLEMS).map(withoutExcerpt));
    return refuse(400, { error: shown.message, errors: shown.problems });
  }
}

const MAX_PROBLEMS = 100;

const refuse = (status: number, refusal: Refusal): Reply => ({
  status,
  json: printAnswer(refusal),
});

function validateRules(text: Uint8Array, { schemasFor }: RemotePolicy, tenant?: Tenant): object {
  const { rules, rejected, warnings } = loadNewRules([{ file: 'rules', text }], schemasFor, {
    tenant,
  });
  const placed = ({ line, column, message }: Problem): Omit<Problem, 'file'> => ({
    line,
    column,
    message,
  });
  const errors = rejected.flatMap((each) => each.errors.map(placed));
  if (rules.rules.length + errors.length === 0) {
    errors.push({ line: 1, column: 1, message: 'there is no rule here' });
  }
  return { errors, ...(warnings.length > 0 && { warnings: warnings.map(placed) }) };
}
