/**
 * The last stage of a run: would the API server take the settled object? If it would not, defaults
 * give way first (`trial.ts`), and then the fewest rules fail (`blame.ts`). On files the result is
 * kept, with a warning, since something may complete it later.
 */
import { InputError } from '../../document/errors.ts';
import { formatLocation } from '../../document/location.ts';
import { newViolations, type Violation } from '../../kubernetes/validation/index.ts';
import { RuleSet } from '../rule-set.ts';
import type { Rule } from '../rule.ts';
import { settle, type Settled } from '../run/settle.ts';
import { admittedOf, taskOf } from '../run/task.ts';
import { withFailure, type Turn } from '../run/turn.ts';
import { blame } from './blame.ts';
import { withCompletedRules } from './completion.ts';
import { withoutEarlierWrites } from './earlier-writes.ts';
import { withWarningOfRefusedPods } from './future-pods.ts';
import { withoutFreshStamps } from './idle-update.ts';
import { withPlatformFirst } from './platform-first.ts';
import { trialOf } from './trial.ts';

const MAX_VIOLATIONS_SHOWN = 3;
const WAY_OUT = 'if something else completes the object later, give the rule "serverChecks: false"';

/** The settled object as it may go on to the API server. */
export function withVerdict(settled: Settled): Settled {
  const checked = withPlatformFirst(withCompletedRules(settled), withServerChecks);
  return settled.task.options.isTest ? checked : withoutFreshStamps(checked);
}

function withServerChecks(settled: Settled): Settled {
  const { options, request, schema } = settled.task;
  const isWrite = request.operation === 'CREATE' || request.operation === 'UPDATE';
  if (!isWrite || !schema || options.readOnly || options.serverChecks === false) return settled;
  if (!options.admission || options.isTest) return withWarnings(settled);
  const accepted = withoutClashes(withoutRefusedRules(settled));
  return withAuditFailures(withWarningOfRefusedPods(accepted));
}

function withoutRefusedRules(settled: Settled): Settled {
  const trial = trialOf(settled);
  if (trial.violations.length === 0) return trial.settled;
  const { culprits, rest } = blame(trial);
  const failed = new Map(rest.failed);
  for (const { turn, violations } of culprits) {
    failed.set(turn.rule, withFailure(turn, new InputError(refusal(violations))));
  }
  return { ...rest, failed };
}

function withWarnings(settled: Settled): Settled {
  if (settled.isDropped) return settled;
  const trial = trialOf(settled);
  if (trial.violations.length === 0) return settled;
  const notes = blame(trial).culprits.map(({ turn, violations }) => ({
    rule: turn.rule,
    message: refusal(violations),
  }));
  return { ...settled, notes };
}

function refusal(violations: readonly Violation[]): string {
  const reasons = violations
    .slice(0, MAX_VIOLATIONS_SHOWN)
    .map(({ location, reason }) => `${formatLocation(location)}: ${reason}`);
  return `the API server would refuse its result: ${reasons.join('; ')} (${WAY_OUT})`;
}

/** An update may be invalid only because of what a rule once wrote into the stored object. */
function withoutClashes(settled: Settled): Settled {
  const { task } = settled;
  const mended = withoutEarlierWrites(task, settled.document);
  if (!mended) return settled;
  const again = withoutRefusedRules(settle([{ ...task, original: mended.document }])[0]!);
  const notes = mended.removed.map(({ rule, location }) => ({
    rule,
    message: `what it wrote earlier at ${formatLocation(location)} is removed, since the update contradicts it`,
  }));
  return { ...again, task, notes };
}

/** A rule in audit mode fails as it would if the audited rules were enforced. */
function withAuditFailures(settled: Settled): Settled {
  const { task, turns, lastPass } = settled;
  const isSuspect = ({ rule, environment, document, failure }: Turn): boolean =>
    rule.mode === 'audit' &&
    environment.pass === lastPass &&
    !failure &&
    document !== environment.found &&
    newViolations(environment.found, document, admittedOf(task)).length > 0;
  const suspects = turns.filter(isSuspect);
  if (suspects.length === 0) return settled;

  const { subject, options, now, candidates } = task;
  const written = new Map<Rule, Rule>(
    candidates.map((rule) => [{ ...rule, mode: 'enforce' }, rule]),
  );
  const { contextFor } = options;
  const enforcing = contextFor
    ? { ...options, contextFor: (rule: Rule) => contextFor(written.get(rule)!) }
    : options;
  const enforced = settle([taskOf(new RuleSet(written.keys()), subject, enforcing, now)])[0]!;
  const failed = new Map(settled.failed);
  for (const [rule, { failure }] of withoutRefusedRules(enforced).failed) {
    const turn = suspects.find((each) => each.rule === written.get(rule));
    if (turn) failed.set(turn.rule, { ...turn, failure });
  }
  return { ...settled, failed };
}
