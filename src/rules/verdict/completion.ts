import { differences } from '../../document/diff.ts';
import { hasCode } from '../../document/errors.ts';
import { validateDifferences } from '../../kubernetes/schema/validate.ts';
import type { Rule } from '../rule.ts';
import { settle, type Settled } from '../run/settle.ts';
import type { Turn } from '../run/turn.ts';

/**
 * A rule that leaves out a required field fails at its turn, before another can add the field. So
 * such rules get a second hearing, in which only the settled result must suit the schema.
 */
export function withCompletedRules(settled: Settled): Settled {
  const { task, turns, failed, lastPass } = settled;
  if (!turns.some(isIncomplete) && failed.size === 0) return settled;
  if (task.candidates.length < 2 || task.rules.hasStreamSteps) return settled;
  const lasting = turns.filter(({ environment }) => environment.pass === lastPass);
  const rules = [...lasting, ...failed.values()].filter(isIncomplete).map(({ rule }) => rule);
  if (rules.length === 0) return settled;

  // Two of them may complete each other. Failing that, each is heard alone.
  const together = rules.length > 1 && settledIfComplete(settled, rules);
  if (together) return together;
  let best = settled;
  for (const rule of rules) {
    best = settledIfComplete(settled, [...(best.task.completedLater ?? []), rule]) ?? best;
  }
  return best;
}

function isIncomplete({ rule, failure }: Turn): boolean {
  return failure !== undefined && rule.mode === 'enforce' && hasCode(failure.error, 'INCOMPLETE');
}

function settledIfComplete({ firstTask }: Settled, rules: readonly Rule[]): Settled | undefined {
  const again = settle([{ ...firstTask, completedLater: new Set(rules) }])[0]!;
  const { document, task } = again;
  const changes = differences(task.original, document);
  const violations = task.schema ? validateDifferences(document, changes, task.schema) : [];
  return violations.length === 0 ? again : undefined;
}
