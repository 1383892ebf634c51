import { requestMismatch } from '../match.ts';
import type { Outcome, RuleTrace, StepTrace } from '../outcome.ts';
import type { Rule } from '../rule.ts';
import type { Mutation } from './mutation.ts';
import type { RuleRun } from './rule-run.ts';
import { Censor } from './secrets.ts';

/** Tells, for every loaded rule, what each of its steps did or why it did not run. */
export function traceOf(mutation: Mutation, { results, failures }: Outcome): RuleTrace[] {
  const censor = new Censor(mutation);
  return mutation.rules.rules.map((rule) => {
    const banned = mutation.banned.get(rule);
    const runs = banned ? [banned] : mutation.runs.filter((run) => run.rule === rule);
    const steps = stepsOf(runs).map((step) =>
      step.reason ? { ...step, reason: censor.text(step.reason) } : step,
    );
    const result = results.find((each) => each.rule === rule.name)?.result;
    const reason = result
      ? failures.find((each) => each.rule === rule.name)?.message
      : whySkipped(rule, mutation, runs);
    return { rule: rule.name, result: result ?? 'skipped', ...(reason && { reason }), steps };
  });
}

/** Later passes mostly repeat the first, so only their news is kept. */
function stepsOf(runs: readonly RuleRun[]): StepTrace[] {
  const keyOf = ({ step, at, result }: StepTrace): string => `${step} ${at} ${result}`;
  return runs.reduce<StepTrace[]>((steps, { trace = [] }) => {
    const seen = new Set(steps.map(keyOf));
    const isNews = (step: StepTrace): boolean =>
      step.result === 'changed' ||
      (step.result !== 'unchanged' && step.result !== 'skipped' && !seen.has(keyOf(step)));
    return [...steps, ...(steps.length === 0 ? trace : trace.filter(isNews))];
  }, []);
}

function whySkipped(rule: Rule, mutation: Mutation, runs: readonly RuleRun[]): string {
  if (rule.mode === 'disabled') return 'the rule is disabled';
  if (mutation.isBeingDeleted) return 'the object is being deleted';
  const mismatch = runs.at(-1)?.mismatch ?? requestMismatch(rule.match, mutation.request);
  return mismatch?.() ?? 'an earlier rule dropped the document';
}
