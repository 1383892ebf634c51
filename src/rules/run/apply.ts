import { guard } from '../guards/index.ts';
import { mismatchOf } from '../match.ts';
import type { StreamStage } from '../rule.ts';
import type { RuleFilter, RuleRun } from './rule-run.ts';
import { when } from './steps.ts';

/** Takes one rule through its turn at some objects: matching, its pipeline, and the guards. Errors stay in the runs. */
export function applyRule(runs: readonly RuleRun[]): void {
  for (const run of runs) if (run.isActive) attempt(run, match);
  for (const stage of runs[0]?.rule.stages ?? []) {
    if (typeof stage === 'object') applyToStream(stage, runs);
    else for (const run of runs) if (run.isActive) attempt(run, stage);
  }
  for (const run of runs)
    if (run.error === undefined && run.document !== run.found) attempt(run, guard);
}

const match: RuleFilter = (document, { run }) => {
  run.mismatch = mismatchOf(run.rule, run);
  return document;
};

function attempt(run: RuleRun, filter: RuleFilter): void {
  try {
    run.document = filter(run.document, run.scope);
  } catch (error) {
    run.error = error;
  }
}

function applyToStream(stage: StreamStage, runs: readonly RuleRun[]): void {
  const taking: RuleRun[] = [];
  const enlist: RuleFilter = (document, { run }) => {
    run.step = stage.label;
    taking.push(run);
    return document;
  };
  for (const run of runs) {
    if (run.isActive && !run.isReadOnly)
      attempt(run, stage.if ? when(stage.label, stage.if, enlist) : enlist);
  }
  if (taking.length === 0) return;
  try {
    const results = stage.stream(
      taking.map((run) => run.document),
      taking.map((run) => run.scope),
    );
    taking.forEach((run, index) => {
      const [before, result] = [run.document, results[index]];
      if (result === undefined) run.dropped = run.isMergedAway = true;
      else run.document = result;
      if (run.isMergedAway) run.skip('it is merged into another document');
      run.record(stage.label, [], before, run.document);
    });
  } catch (error) {
    for (const run of taking) run.error = error;
  }
}
