import { hasCode, InputError } from '../../document/errors.ts';
import { equal } from '../../document/json.ts';
import type { RuleSet } from '../rule-set.ts';
import type { Rule } from '../rule.ts';
import { applyRule } from './apply.ts';
import type { Mutation } from './mutation.ts';
import { RuleRun } from './rule-run.ts';

const PASSES = 5;

/**
 * Runs the rules in order, again and again, until a pass leaves every object equal to what it found.
 * When a rule fails after it has changed something, the others start over without it.
 */
export function settle(rules: RuleSet, mutations: readonly Mutation[]): void {
  for (;;) {
    for (const mutation of mutations) mutation.beginPass();
    let tainted = false;
    for (const rule of mutations.length === 1 ? mutations[0]!.candidates : rules.rules) {
      const runs = runsOf(rule, mutations);
      applyRule(runs);
      for (const run of runs) tainted = conclude(run) || tainted;
    }
    const unsettled = mutations.filter(({ passStart, document }) => !equal(passStart, document));
    if (!tainted && unsettled.length === 0) return mutations.forEach(checkResult);
    if (!tainted) tainted = unsettled.filter(banRestless).length > 0;
    if (tainted) for (const mutation of mutations) mutation.startOver();
  }
}

/** Where rules undo each other in the last pass, a `deny` between them has not seen the result. It is shown that too. */
function checkResult(mutation: Mutation): void {
  const { runs, pass, dropped } = mutation;
  if (dropped || !runs.some((run) => run.pass === pass && run.hasChanged)) return;
  for (const { rule } of runs.filter(
    (run) => run.pass === pass && run.rule.hasDenyStep && run.error === undefined,
  )) {
    const check = new RuleRun(rule, mutation, mutation.document, true);
    applyRule([check]);
    runs.push(check);
  }
}

function runsOf(rule: Rule, mutations: readonly Mutation[]): RuleRun[] {
  if (mutations.length === 1)
    return isOpenTo(rule, mutations[0]!) ? [new RuleRun(rule, mutations[0]!)] : [];
  return mutations
    .filter((each) => isOpenTo(rule, each) && each.candidates.includes(rule))
    .map((each) => new RuleRun(rule, each));
}

const isOpenTo = (rule: Rule, { dropped, banned }: Mutation): boolean =>
  !dropped && !(banned.size > 0 && banned.has(rule));

const earlier = ({ mutation, rule }: RuleRun, test: (other: RuleRun) => boolean): boolean =>
  mutation.runs.some((other) => other.rule === rule && test(other));

/** Takes a run's result into its mutation. Says whether the document holds changes of a rule that has now failed. */
function conclude(run: RuleRun): boolean {
  const { mutation, rule } = run;
  if (
    run.hasRemovedByPosition &&
    run.hasChanged &&
    earlier(run, (other) => other.hasRemovedByPosition && other.hasChanged)
  ) {
    run.error = new InputError(
      'it removes by position on every pass, and would eat the list; select the element by its name or value',
    );
  }
  // Any other failure may be mended by a later rule, so it counts only if it lasts.
  const tainted = run.error !== undefined && earlier(run, (other) => other.hasChanged);
  if (tainted || hasCode(run.error, 'LIMIT_PASSED')) mutation.banned.set(rule, run);

  if (
    run.dropped &&
    run.error === undefined &&
    rule.mode === 'enforce' &&
    !mutation.options.admission
  ) {
    // A document that once passed a filter stays, even if the rules then changed what the filter looks at.
    mutation.dropped = run.isMergedAway || !earlier(run, (other) => other.isActive);
  }
  if (run.hasChanged) mutation.document = run.document;
  mutation.runs.push(run);
  return tainted;
}

/** After five passes, bans the rules that keep an object from settling. Says whether there were any. */
function banRestless(mutation: Mutation): boolean {
  if (mutation.pass < PASSES) return false;
  const changing = mutation.runs.filter((run) => run.pass === mutation.pass && run.hasChanged);
  const restless = changing.filter(changesOwnOutput);
  for (const run of restless) {
    run.error = new InputError(
      `it is still changing its own output after ${PASSES} passes; a rule must leave its own result as it is`,
    );
  }
  // A chain in which each rule enables an earlier one needs a pass for every link.
  if (restless.length === 0 && mutation.pass >= PASSES + mutation.candidates.length) {
    const last = changing.at(-1)!;
    const others = changing.slice(0, -1).map(({ rule }) => `"${rule.name}"`);
    last.error = new InputError(
      `it and ${others.join(', ') || 'other rules'} keep changing each other's output after ${mutation.pass} passes`,
    );
    restless.push(last);
  }
  for (const run of restless) mutation.banned.set(run.rule, run);
  return restless.length > 0;
}

function changesOwnOutput({ rule, mutation, document }: RuleRun): boolean {
  const again = new RuleRun(rule, mutation, document);
  applyRule([again]);
  return again.hasChanged && !equal(again.document, document);
}
