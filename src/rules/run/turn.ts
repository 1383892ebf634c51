import { equal, type Json } from '../../document/json.ts';
import { documentOf, reportsOf, type Filtered } from '../../filters/report.ts';
import { applyGuards } from '../guards/index.ts';
import { mismatchOf, type Mismatch } from '../match.ts';
import type { Rule } from '../rule.ts';
import { when } from '../steps/compose.ts';
import { failed, finished, joined, NO_REPORTS, plain } from '../steps/step.ts';
import type {
  Step,
  StepFailure,
  StepLabel,
  StepReport,
  StepResult,
  StreamStep,
} from '../steps/step.ts';
import type { Environment } from './environment.ts';

/** What came of one rule at one object, in one pass. */
export interface Turn {
  readonly rule: Rule;
  readonly environment: Environment;
  /** Why the rule did not run, if it did not. */
  readonly mismatch: Mismatch | undefined;
  /** The rule's result, as the guards let it stand. */
  readonly document: Json;
  readonly reports: readonly StepReport[];
  readonly failure: StepFailure | undefined;
  /**
   * How the document left its stream, if it did: a filter refused it, or merged it into another.
   */
  readonly dropped: 'filtered' | 'merged' | undefined;
}

/** Whether the rule matched, and has neither failed nor dropped the document. */
export function isRunning({ mismatch, failure, dropped }: Turn): boolean {
  return !mismatch && !failure && !dropped;
}

/** Whether the turn's changes count: it made some, did not fail, and is not just audited. */
export function hasChanged({ rule, environment, document, failure }: Turn): boolean {
  return !failure && document !== environment.found && rule.mode === 'enforce';
}

/** The turn, failed after the fact. */
export function withFailure(turn: Turn, error: unknown, step?: StepLabel): Turn {
  return { ...turn, failure: { error, step } };
}

/** Takes one rule through its turn at the objects of a stream: matching, steps and guards. */
export function takeTurns(rule: Rule, environments: readonly Environment[]): Turn[] {
  let turns = environments.map(match);
  for (const stage of rule.stages) {
    turns =
      typeof stage === 'object'
        ? applyToStream(stage, turns)
        : turns.map((turn) => applyStep(stage, turn));
  }
  return turns.map(guarded);
}

/** Takes one rule through its turn at one object. */
export function takeTurn(environment: Environment): Turn {
  return guarded(takeSteps(environment));
}

/** The same, but for the guards, which the caller must see to. */
export function takeUnguardedTurn(environment: Environment): Turn {
  const turn = takeSteps(environment);
  const { rule, found } = environment;
  if (turn.document === found || rule.writesOnce) return turn;
  // Steps that undo each other have changed nothing.
  return equal(turn.document, found) ? { ...turn, document: found } : turn;
}

function takeSteps(environment: Environment): Turn {
  let turn = match(environment);
  for (const stage of environment.rule.stages) {
    turn = typeof stage === 'object' ? applyToStream(stage, [turn])[0]! : applyStep(stage, turn);
  }
  return turn;
}

function applyStep(step: Step, turn: Turn): Turn {
  return isRunning(turn) ? continued(turn, step(turn.document, turn.environment.scope)) : turn;
}

function match(environment: Environment): Turn {
  const { rule, found } = environment;
  let mismatch: Mismatch | undefined;
  let failure: StepFailure | undefined;
  try {
    environment.checkTime();
    mismatch = mismatchOf(rule, environment);
  } catch (error) {
    failure = { error, step: undefined };
  }
  const reports = NO_REPORTS;
  return { rule, environment, mismatch, document: found, reports, failure, dropped: undefined };
}

/** The turn, after one more step. */
function continued(turn: Turn, { document, reports, stop }: StepResult): Turn {
  if (document === turn.document && reports.length === 0 && !stop) return turn;
  return {
    rule: turn.rule,
    environment: turn.environment,
    mismatch: undefined,
    document,
    reports: joined(turn.reports, reports),
    failure: stop === 'dropped' ? undefined : stop,
    dropped: stop === 'dropped' ? 'filtered' : turn.dropped,
  };
}

function guarded(turn: Turn): Turn {
  const { environment, document, failure } = turn;
  if (failure || document === environment.found) return turn;
  return continued(turn, applyGuards(document, environment));
}

function applyToStream(step: StreamStep, turns: readonly Turn[]): Turn[] {
  const { label } = step;
  const results = [...turns];
  const taking: number[] = [];
  turns.forEach((turn, index) => {
    if (!isRunning(turn) || turn.environment.isReadOnly) return;
    const take = (document: Json): StepResult => {
      taking.push(index);
      return plain(document);
    };
    const gate = step.if ? when(label, step.if, take) : take;
    results[index] = continued(turn, gate(turn.document, turn.environment.scope));
  });
  if (taking.length === 0) return results;

  try {
    const filtered = step.stream(
      taking.map((index) => turns[index]!.document),
      taking.map((index) => turns[index]!.environment.scope),
    );
    taking.forEach((index, position) => {
      results[index] = afterStream(turns[index]!, label, filtered[position]);
    });
  } catch (error) {
    for (const index of taking) {
      results[index] = continued(turns[index]!, failed(turns[index]!.document, label, error));
    }
  }
  return results;
}

function afterStream(turn: Turn, label: StepLabel, filtered: Filtered | undefined): Turn {
  const { document, environment } = turn;
  if (filtered === undefined) {
    const report = { type: 'skipped', message: 'it is merged into another document' } as const;
    const result = finished(label, environment.scope, document, document, [report]);
    return { ...continued(turn, result), dropped: 'merged' };
  }
  const reports = reportsOf(filtered);
  return continued(
    turn,
    finished(label, environment.scope, document, documentOf(filtered), reports),
  );
}
