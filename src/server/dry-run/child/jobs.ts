import { hasCode, InputError, textError, type Problem } from '../../../document/errors.ts';
import { asMap } from '../../../document/json.ts';
import { KINDS } from '../../../filters/registry.ts';
import { compileRule } from '../../../rules/load/compile.ts';
import { RuleLoader } from '../../../rules/load/loader.ts';
import { SchemaCatalog } from '../../../kubernetes/schema/catalog.ts';
import { printAnswer, withoutExcerpt, type Refusal } from '../answers.ts';
import type { Found, Question } from '../../../admission/lazy-context.ts';
import { LIMITS } from '../limits.ts';
import type { Job, PolicyData, Reply } from '../protocol.ts';
import { dryRun } from './dry-run.ts';
import { readInput, type Served } from './input.ts';

/** Compiles the child's copy of the policy. */
export function compilePolicy({ rules, schemas, annotate }: PolicyData): Served {
  const compiled = rules.map(({ source, definition }) =>
    compileRule(asMap(definition), source, { kinds: KINDS, admission: true, mistakes: [] })!,
  );
  return { rules: compiled, schemas: new SchemaCatalog(schemas), annotate };
}

/** Does one request's work. It throws only for a fault of ours. */
export async function replyTo(
  { task, body }: Job,
  served: Served,
  find: (question: Question) => Promise<Found>,
): Promise<Reply> {
  try {
    const json = printAnswer(
      task === 'validate'
        ? validateRules(body, served)
        : await dryRun(readInput(body, served.schemas), served, find),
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

function validateRules(text: Uint8Array, { schemas }: Served): object {
  const { rules, rejected, warnings } = new RuleLoader({ admission: true }).load(
    [{ file: 'rules', text }],
    schemas,
  );
  const placed = ({ line, column, message }: Problem): Omit<Problem, 'file'> => ({
    line,
    column,
    message,
  });
  const errors = rejected.flatMap((each) => each.errors.map(placed));
  if (rules.rules.length + errors.length === 0)
    errors.push({ line: 1, column: 1, message: 'there is no rule here' });
  return { errors, ...(warnings.length > 0 && { warnings: warnings.map(placed) }) };
}
