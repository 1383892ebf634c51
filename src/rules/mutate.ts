import type { Outcome } from './outcome.ts';
import type { Subject } from './request.ts';
import type { RuleSet } from './rule-set.ts';
import { Mutation, type MutateOptions } from './run/mutation.ts';
import { outcomeOf } from './run/report.ts';
import { settle } from './run/settle.ts';

export type { MutateOptions };

/** Runs the rules on one object until it settles. */
export const mutate = (rules: RuleSet, subject: Subject, options: MutateOptions = {}): Outcome =>
  mutateAll(rules, [subject], options)[0]!;

/** Runs the rules on a stream of objects. Gives one outcome for each, in order. */
export function mutateAll(
  rules: RuleSet,
  subjects: readonly Subject[],
  options: MutateOptions = {},
): Outcome[] {
  const now = options.now ?? new Date();
  const run = (batch: readonly Subject[]): Outcome[] => {
    const mutations = batch.map((subject) => new Mutation(rules, subject, options, now));
    settle(rules, mutations);
    return mutations.map(outcomeOf);
  };
  return rules.hasStreamSteps || subjects.length === 1
    ? run(subjects)
    : subjects.flatMap((subject) => run([subject]));
}
