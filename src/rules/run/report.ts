import { differences } from '../../document/diff.ts';
import { hasCode } from '../../document/errors.ts';
import { formatLocation } from '../../document/location.ts';
import type { Restyle } from '../../filters/report.ts';
import type { Failure, Outcome, RuleResult } from '../outcome.ts';
import type { Rule } from '../rule.ts';
import type { StepFailure } from '../steps/step.ts';
import { Censor } from './secrets.ts';
import type { Settled } from './settle.ts';
import { traceOf } from './trace.ts';
import { hasChanged, type Turn } from './turn.ts';

const MAX_MESSAGE_LENGTH = 2000;
/** More from one rule would drown the rest, and the API server would cut them anyway. */
const MAX_MESSAGES = 20;
const MAX_PLACES = 5;

/** Sums up what the rules did to an object. */
export function outcomeOf(settled: Settled): Outcome {
  const { task, document, failed, lastPass } = settled;
  const changes = task.differ.between(task.original, document);
  const isChanged = changes.length > 0;
  const censor = new Censor(settled);
  const warnings = new Set<string>();
  const denials = new Set<string>();
  const restyles = new Set<Restyle>();
  const failures: Failure[] = [];
  const results = new Map<Rule, Outcome['results'][number]>();
  const said = ({ name }: Rule, message: string): string =>
    `${name}: ${censor.text(message).slice(0, MAX_MESSAGE_LENGTH)}`;

  for (const turn of turnsThatCount(settled)) {
    const { rule } = turn;
    const isLast = turn.environment.pass === lastPass || failed.has(rule);
    if (turn.mismatch || !(isLast || hasChanged(turn))) continue;
    const earlier = results.get(rule)?.result;
    let result: RuleResult = isChanged && hasChanged(turn) ? 'changed' : (earlier ?? 'unchanged');

    if (turn.failure) {
      result = 'failed';
      failures.push(failureOf(turn, turn.failure, censor));
    } else if (rule.mode === 'audit') {
      const findings = findingsOf(turn);
      if (findings.length > 0) result = 'audited';
      for (const message of [...findings, ...messagesOf(turn, 'warned')]) {
        warnings.add(said(rule, `(audit) ${message}`));
      }
    } else if (turn.reports.length > 0) {
      for (const message of messagesOf(turn, 'warned')) warnings.add(said(rule, message));
      for (const message of isLast ? messagesOf(turn, 'denied') : []) {
        denials.add(said(rule, message));
        result = 'denied';
      }
      for (const report of turn.reports) if (report.type === 'restyled') restyles.add(report.style);
    }
    if (result !== earlier) results.set(rule, { rule: rule.name, result });
  }
  const serverWarnings = settled.notes.map(({ rule, message }) => said(rule, message));

  const outcome: Outcome = {
    object: isChanged ? document : task.subject.object,
    changes,
    allowed: denials.size === 0 && !failures.some(({ denies }) => denies),
    warnings: [...warnings, ...serverWarnings],
    serverWarnings,
    lackingNamespace: settled.turns
      .filter(({ environment }) => environment.lacksNamespace && environment.pass === lastPass)
      .map(({ rule }) => rule.name),
    denials: [...denials],
    failures,
    results: [...results.values()],
    dropped: settled.isDropped,
    restyles: [...restyles],
  };
  return task.options.trace ? { ...outcome, trace: traceOf(settled, outcome, censor) } : outcome;
}

/** Of a rule that failed for good, only the turn that shows why. */
function turnsThatCount({ turns, failed }: Settled): readonly Turn[] {
  if (failed.size === 0) return turns;
  return [...turns.filter(({ rule }) => !failed.has(rule)), ...failed.values()];
}

function messagesOf({ reports }: Turn, type: 'warned' | 'denied'): string[] {
  const messages = reports.flatMap((report) => (report.type === type ? report.message : []));
  return [...new Set(messages)].slice(0, MAX_MESSAGES);
}

function failureOf(turn: Turn, { error, step }: StepFailure, censor: Censor): Failure {
  const { rule } = turn;
  const where = step ? ` at ${step.step} (${step.name})` : '';
  const reason = censor.error(error).slice(0, MAX_MESSAGE_LENGTH);
  return {
    rule: rule.name,
    step: step?.step,
    message: `rule "${rule.name}" failed${where}: ${reason}${hintAtNull(turn, error)}`,
    denies: rule.onError === 'deny' && rule.mode === 'enforce',
  };
}

/** An expression often fails because a variable that it reads is null. */
function hintAtNull({ environment }: Turn, error: unknown): string {
  if (!hasCode(error, 'EXPRESSION_FAILED')) return '';
  const name = environment.nullVariables.find((each) => error.expression.includes(each));
  if (name === undefined) return '';
  const isObject = name === 'namespaceObject' || name.startsWith('lookups');
  const cause = isObject ? ', since no such object is in the cluster or the context' : '';
  return `; ${name} is null${cause}`;
}

/** What a rule in audit mode would have done. It gives places only, since values may be private. */
function findingsOf(turn: Turn): string[] {
  const denials = messagesOf(turn, 'denied').map((reason) => `would deny: ${reason}`);
  const changes = differences(turn.environment.found, turn.document);
  if (changes.length === 0) return denials;
  const places = changes.slice(0, MAX_PLACES).map(({ location }) => formatLocation(location));
  const more = changes.length > MAX_PLACES ? ` and ${changes.length - MAX_PLACES} more` : '';
  return [`would change ${places.join(', ')}${more}`, ...denials];
}
