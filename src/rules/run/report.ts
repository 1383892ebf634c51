import { hasCode } from '../../document/errors.ts';
import { differences } from '../../document/diff.ts';
import { equal } from '../../document/json.ts';
import { formatLocation } from '../../document/location.ts';
import type { Restyle } from '../../filters/filter.ts';
import type { Failure, Outcome, RuleResult } from '../outcome.ts';
import type { Rule } from '../rule.ts';
import type { Mutation } from './mutation.ts';
import type { RuleRun } from './rule-run.ts';
import { Censor } from './secrets.ts';
import { traceOf } from './trace.ts';

const MAX_MESSAGE_LENGTH = 2000;

/** Sums up a settled mutation. */
export function outcomeOf(mutation: Mutation): Outcome {
  const { original, document, subject } = mutation;
  const changed = !equal(original, document);
  const [warnings, denials] = [new Set<string>(), new Set<string>()];
  const failures: Failure[] = [];
  const restyles: Restyle[] = [];
  const results = new Map<Rule, RuleResult>();
  let censor: Censor | undefined;
  const said = ({ name }: Rule, message: string): string =>
    `${name}: ${(censor ??= new Censor(mutation)).text(message).slice(0, MAX_MESSAGE_LENGTH)}`;

  const { runs, banned } = mutation;
  // A document that was dropped has no runs in the passes that the rest of its stream went on to.
  const lastPass = mutation.dropped ? runs.at(-1)?.pass : mutation.pass;
  for (const run of banned.size === 0
    ? runs
    : [...runs.filter(({ rule }) => !banned.has(rule)), ...banned.values()]) {
    const { rule } = run;
    const isLast = run.pass === lastPass || banned.has(rule);
    if (run.mismatch || !(isLast || run.hasChanged)) continue;
    let result = changed && run.hasChanged ? 'changed' : (results.get(rule) ?? 'unchanged');

    if (run.error !== undefined) {
      result = 'failed';
      failures.push(failureOf(run, (censor ??= new Censor(mutation))));
    } else if (rule.mode === 'audit') {
      const findings = [...changesOf(run), ...run.denials.map((reason) => `would deny: ${reason}`)];
      if (findings.length > 0) result = 'audited';
      for (const message of [...findings, ...run.warnings])
        warnings.add(said(rule, `(audit) ${message}`));
    } else if (run.warnings.length + run.denials.length + run.restyles.length > 0) {
      for (const message of run.warnings) warnings.add(said(rule, message));
      if (isLast) for (const message of run.denials) denials.add(said(rule, message));
      if (isLast && run.denials.length > 0) result = 'denied';
      for (const style of run.restyles) if (!restyles.includes(style)) restyles.push(style);
    }
    results.set(rule, result);
  }

  const outcome: Outcome = {
    object: changed ? document : subject.object,
    allowed: denials.size === 0 && !failures.some(({ denies }) => denies),
    warnings: [...warnings],
    denials: [...denials],
    failures,
    results: [...results.keys()].map((rule) => ({ rule: rule.name, result: results.get(rule)! })),
    dropped: mutation.dropped,
    restyles,
  };
  return mutation.options.trace ? { ...outcome, trace: traceOf(mutation, outcome) } : outcome;
}

function failureOf({ rule, step, error, nullVariables }: RuleRun, censor: Censor): Failure {
  const denies = rule.onError === 'deny' && rule.mode === 'enforce';
  const where = step ? ` at ${step.step} (${step.name})` : '';
  const absent =
    hasCode(error, 'EXPRESSION_FAILED') &&
    nullVariables.find((name) => error.expression.includes(name));
  const hint = absent
    ? `; ${absent} is null${/^(namespaceObject|lookups)/.test(absent) ? ', since no such object is in the cluster or the context' : ''}`
    : '';
  const message = `rule "${rule.name}" failed${where}: ${censor.error(error).slice(0, MAX_MESSAGE_LENGTH)}${hint}`;
  return { rule: rule.name, step: step?.step, message, denies };
}

/** What a rule in audit mode would have changed: places only, since values may be private. */
function changesOf({ found, document }: RuleRun): string[] {
  const places = differences(found, document).map(({ location }) => formatLocation(location));
  const more = places.length > 5 ? ` and ${places.length - 5} more` : '';
  return places.length > 0 ? [`would change ${places.slice(0, 5).join(', ')}${more}`] : [];
}
