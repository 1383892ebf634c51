import { reaches, requestMismatch } from '../match.ts';
import type { Outcome, RuleTrace } from '../outcome.ts';
import type { Rule } from '../rule.ts';
import type { StepTrace } from '../steps/step.ts';
import type { Censor } from './secrets.ts';
import type { Settled } from './settle.ts';
import type { Task } from './task.ts';
import type { Turn } from './turn.ts';

/** Tells, for every rule within reach, what each of its steps did or why it did not run. */
export function traceOf(settled: Settled, outcome: Outcome, censor: Censor): RuleTrace[] {
  const { task, failed } = settled;
  return task.rules.rules
    .filter((rule) => reaches(rule, task.request))
    .map((rule) => {
      const failing = failed.get(rule);
      const turns = failing ? [failing] : settled.turns.filter((turn) => turn.rule === rule);
      const steps = stepsOf(turns).map((step) =>
        step.reason ? { ...step, reason: censor.text(step.reason) } : step,
      );
      const result = outcome.results.find((each) => each.rule === rule.name)?.result;
      const failure = outcome.failures.find((each) => each.rule === rule.name);
      const reason = result ? failure?.message : whySkipped(rule, task, turns);
      return { rule: rule.name, result: result ?? 'skipped', ...(reason && { reason }), steps };
    });
}

/** Later passes mostly repeat the first, so only their news is kept. */
function stepsOf(turns: readonly Turn[]): StepTrace[] {
  const keyOf = ({ step, at, result }: StepTrace): string => `${step} ${at} ${result}`;
  let steps: StepTrace[] = [];
  for (const { reports } of turns) {
    const entries = reports.flatMap((report) => (report.type === 'traced' ? report.entry : []));
    const seen = new Set(steps.map(keyOf));
    const isNews = (step: StepTrace): boolean => {
      if (step.result === 'unchanged' || step.result === 'skipped') return false;
      return step.result === 'changed' || !seen.has(keyOf(step));
    };
    steps = steps.length === 0 ? entries : [...steps, ...entries.filter(isNews)];
  }
  return steps;
}

function whySkipped(rule: Rule, task: Task, turns: readonly Turn[]): string {
  if (rule.mode === 'disabled') return 'the rule is disabled';
  if (task.isBeingDeleted) return 'the object is being deleted';
  const mismatch = turns.at(-1)?.mismatch ?? requestMismatch(rule.match, task.request);
  return mismatch?.() ?? 'an earlier rule dropped the document';
}
