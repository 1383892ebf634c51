/**
 * The engine. `load/` compiles texts into a RuleSet, whose pipelines are made of `steps/`.
 * `mutateAll` below is the one runner behind every front end. In `run/`, the rules take turns at
 * each object until it settles; `guards/` judge each turn, and `verdict/` the settled result.
 * Nothing here knows of HTTP, files or clusters.
 */
import type { Outcome } from './outcome.ts';
import type { Subject } from './request.ts';
import type { RuleSet } from './rule-set.ts';
import { outcomeOf } from './run/report.ts';
import { settle } from './run/settle.ts';
import { taskOf, type MutateOptions } from './run/task.ts';
import { withVerdict } from './verdict/index.ts';

export type { MutateOptions };

/**
 * Runs the rules on a stream of objects. Gives one outcome for each, in order. `beforeEach` lets
 * the caller show progress, where the objects are taken one at a time.
 */
export function mutateAll(
  rules: RuleSet,
  subjects: readonly Subject[],
  options: MutateOptions = {},
  beforeEach?: () => void,
): Outcome[] {
  const now = options.now ?? new Date();
  const run = (batch: readonly Subject[]): Outcome[] => {
    const tasks = batch.map((subject) => taskOf(rules, subject, options, now));
    return settle(tasks).map((settled) => outcomeOf(withVerdict(settled)));
  };
  if (rules.hasStreamSteps || subjects.length === 1) return run(subjects);
  return subjects.flatMap((subject) => {
    beforeEach?.();
    return run([subject]);
  });
}

/** Runs the rules on one object. */
export function mutate(rules: RuleSet, subject: Subject, options: MutateOptions = {}): Outcome {
  return mutateAll(rules, [subject], options)[0]!;
}
