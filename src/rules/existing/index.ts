/**
 * What rules that say `existing` make of an object that is already stored. This file judges a write
 * that changes nothing itself, by the changes that every rule would make to it (`changes.ts`). The
 * reconciler acts on that, and `graft preview` and audit mode only tell it.
 */
import { equal, valueAt, type Json, type JsonMap } from '../../document/json.ts';
import { namespaceOf } from '../../document/resource.ts';
import { controllerOf } from '../../kubernetes/controllers.ts';
import { replicasOf } from '../../kubernetes/rollout.ts';
import type { Outcome } from '../outcome.ts';
import { RuleSet } from '../rule-set.ts';
import type { Rule } from '../rule.ts';
import { outcomeOf } from '../run/report.ts';
import { settle, type Settled } from '../run/settle.ts';
import { taskOf, type MutateOptions } from '../run/task.ts';
import { withVerdict } from '../verdict/index.ts';
import { reachesExisting } from './asking.ts';
import { changesIn, type Change } from './changes.ts';

/** Where a stored object can stand with a rule that matches it. */
export const STATES = ['inLine', 'pending', 'heldBack', 'leftAlone'] as const;

/** Where one object stands with one rule. */
export interface Standing {
  readonly rule: string;
  readonly state: (typeof STATES)[number];
  readonly reason?: string | undefined;
  /** How many Pods would restart if the object were written. */
  readonly restarts?: number | undefined;
}

/** How a stored object is judged. */
export interface AssessOptions extends Omit<MutateOptions, 'admission'> {
  /** What is known of the request that would write it. */
  readonly request?: JsonMap;
  /** The object as a dry run of the rules' result gave it back. */
  readonly tried?: Json | undefined;
}

/** What is to be done about one stored object. It is plain data. */
export interface Assessment {
  /** One for each enforced rule that says `existing` and matches. */
  readonly standings: readonly Standing[];
  /** Whether the object is to be written. */
  readonly isDue: boolean;
  /** The rules through which that would restart Pods. */
  readonly restartedBy: readonly string[];
  /** Whether the standings rest on changes that the API server may undo. `tried` settles that. */
  readonly isInDoubt: boolean;
  /** What the rules make of the object. */
  readonly result: Json;
}

const A_MOMENT = 1001;
const AS_ENFORCED = new WeakMap<RuleSet, RuleSet | undefined>();

const isAudited = (rule: Rule): boolean => reachesExisting(rule) && rule.mode === 'audit';

/** The rules as they would be if the audited ones that say `existing` were enforced, if any are. */
export function withAuditsEnforced(written: RuleSet): RuleSet | undefined {
  if (!AS_ENFORCED.has(written)) {
    const { rules } = written;
    const enforced = (rule: Rule): Rule => (isAudited(rule) ? { ...rule, mode: 'enforce' } : rule);
    AS_ENFORCED.set(written, rules.some(isAudited) ? new RuleSet(rules.map(enforced)) : undefined);
  }
  return AS_ENFORCED.get(written);
}

/** Of the standings with those rules, the ones with a rule that is written as audited. */
export function ofAuditedRules(standings: readonly Standing[], { rules }: RuleSet): Standing[] {
  return standings.filter(({ rule }) =>
    rules.some((each) => each.name === rule && isAudited(each)),
  );
}

/** Judges the whole result of an empty write, which every enforced rule acts on. */
export function assess(rules: RuleSet, object: Json, options: AssessOptions = {}): Assessment {
  const { tried, now = new Date() } = options;
  const run = (time: Date, uid: string): Settled => {
    const request = { ...options.request, uid, operation: 'UPDATE', oldObject: object };
    const how = { ...options, admission: true, trace: true };
    return withVerdict(settle([taskOf(rules, { object, request }, how, time)])[0]!);
  };
  const settled = run(now, 'a');
  const isUndone = ({ mayBeUndone, location }: Change): boolean =>
    mayBeUndone &&
    tried !== undefined &&
    equal(valueAt(tried, location), valueAt(object, location));
  const later = (): Json => run(new Date(now.getTime() + A_MOMENT), 'b').document;
  const changes = changesIn(settled, later).filter((change) => !isUndone(change));

  // The steps are traced only for the guards' reasons.
  const outcome = outcomeOf({ ...settled, task: { ...settled.task, options } });
  const judged = judge(settled, outcome, changes);
  const sure = changes.filter(({ mayBeUndone }) => !mayBeUndone);
  const isInDoubt =
    tried === undefined &&
    sure.length < changes.length &&
    JSON.stringify(judge(settled, outcome, sure)) !== JSON.stringify(judged);
  return { ...judged, isInDoubt, result: outcome.object };
}

function judge(
  settled: Settled,
  outcome: Outcome,
  changes: readonly Change[],
): Pick<Assessment, 'standings' | 'isDue' | 'restartedBy'> {
  const { original: object, candidates } = settled.task;
  const matched = candidates.filter(
    (rule) =>
      rule.existing &&
      rule.mode === 'enforce' &&
      outcome.results.some((result) => result.rule === rule.name),
  );
  const restarting = [...new Set(changes.flatMap((each) => (each.restartsPods ? each.rule : [])))];
  const restarts = restarting.length > 0 ? replicasOf(object).rolling : undefined;
  const obstacle = obstacleTo(outcome, restarting);

  const standingWith = (rule: Rule): Omit<Standing, 'rule'> => {
    if (controllerOf(object, namespaceOf(object))) {
      return { state: 'leftAlone', reason: 'a controller owns it' };
    }
    if (changes.some((change) => change.rule === rule && !change.isStamp)) {
      return obstacle
        ? { state: 'heldBack', reason: obstacle, restarts }
        : { state: 'pending', restarts };
    }
    const reason = whyUnchanged(rule, settled, outcome);
    return reason ? { state: 'heldBack', reason } : { state: 'inLine' };
  };
  const standings = matched.map((rule) => ({ rule: rule.name, ...standingWith(rule) }));
  const isDue = standings.some(({ state }) => state === 'pending');
  return { standings, isDue, restartedBy: isDue ? restarting.map(({ name }) => name) : [] };
}

/** Why the object may not be written, if that is so. */
function obstacleTo(outcome: Outcome, restarting: readonly Rule[]): string | undefined {
  if (!outcome.allowed) {
    const denial = outcome.denials[0] ?? outcome.failures.find(({ denies }) => denies)!.message;
    return `the write would be denied: ${denial}`;
  }
  const unasked = restarting.find(({ existing }) => existing !== 'rollout');
  if (!unasked) return undefined;
  return `Pods would restart through the rule "${unasked.name}", which lacks "existing: rollout"`;
}

/** Why a rule that changes nothing is still not content with the object, if that is so. */
function whyUnchanged(rule: Rule, { turns }: Settled, outcome: Outcome): string | undefined {
  const failure = outcome.failures.find((each) => each.rule === rule.name);
  if (failure) return failure.message;
  const denial = outcome.denials.find((each) => each.startsWith(`${rule.name}: `));
  if (denial) return `a write would be denied: ${denial}`;
  for (const report of turns.findLast((turn) => turn.rule === rule)?.reports ?? []) {
    if (report.type !== 'traced' || report.entry.step !== 'guard') continue;
    if (report.entry.reason) return `its change is dropped: ${report.entry.reason}`;
  }
  return undefined;
}
