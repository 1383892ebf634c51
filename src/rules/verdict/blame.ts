import { differences } from '../../document/diff.ts';
import type { Location } from '../../document/location.ts';
import type { Violation } from '../../kubernetes/validation/index.ts';
import type { Rule } from '../rule.ts';
import type { Settled } from '../run/settle.ts';
import { hasChanged, type Turn } from '../run/turn.ts';
import { settledWithout, trialOf, type Trial } from './trial.ts';

/** A rule that must fail: one of its turns, and what is wrong for as long as it takes part. */
export interface Culprit {
  readonly turn: Turn;
  readonly violations: readonly Violation[];
}

/**
 * Finds few rules without which the object is valid, and settles the rest. It leaves rules out
 * until nothing is wrong, and then takes back each one that turns out to be harmless.
 */
export function blame(first: Trial): { culprits: Culprit[]; rest: Settled } {
  const without = (turns: readonly Turn[]): Trial => trialOf(settledWithout(first.settled, turns));
  let leftOut: Turn[] = [];
  let current = first;
  while (current.violations.length > 0) {
    let best: { turn: Turn; trial: Trial } | undefined;
    // The first round looks for one rule that explains everything; later ones take any progress.
    const enough = leftOut.length === 0 ? 0 : current.violations.length - 1;
    for (const turn of suspectsOf(current)) {
      const trial = without([...leftOut, turn]);
      if (!best || trial.violations.length < best.trial.violations.length) best = { turn, trial };
      if (trial.violations.length <= enough) break;
    }
    if (!best) break;
    leftOut.push(best.turn);
    current = best.trial;
  }

  let culprits: Culprit[] = [];
  for (let index = 0; index < leftOut.length; index++) {
    const others = leftOut.toSpliced(index, 1);
    const trial = others.length === 0 ? first : without(others);
    if (trial.violations.length > 0) {
      culprits.push({ turn: leftOut[index]!, violations: trial.violations });
      continue;
    }
    // A rule that is back may complete another, so all the others get a new hearing.
    leftOut = others;
    current = trial;
    culprits = [];
    index = -1;
  }
  return { culprits, rest: current.settled };
}

/**
 * The rules that changed the object, in the order in which to try leaving them out: first those
 * whose failure lets the request pass, then those that wrote nearest to a violation, then the
 * later.
 */
function suspectsOf({ settled, violations }: Trial): Turn[] {
  const suspects = new Map<Rule, { turn: Turn; nearness: number }>();
  for (const turn of settled.turns) {
    if (!hasChanged(turn) || !turn.rule.serverChecks) continue;
    const nearness = nearnessOf(turn, violations);
    if (nearness > (suspects.get(turn.rule)?.nearness ?? -1)) {
      suspects.set(turn.rule, { turn, nearness });
    }
  }
  const denies = ({ rule }: Turn): number => Number(rule.onError === 'deny');
  return [...suspects.values()]
    .reverse()
    .sort((a, b) => denies(a.turn) - denies(b.turn) || b.nearness - a.nearness)
    .map(({ turn }) => turn);
}

const MAX_VIOLATIONS_COMPARED = 20;

/** The longest start that one of the turn's changes shares with a violation. */
function nearnessOf({ environment, document }: Turn, violations: readonly Violation[]): number {
  const compared = violations.slice(0, MAX_VIOLATIONS_COMPARED);
  let nearness = 0;
  for (const change of differences(environment.found, document)) {
    for (const { location } of compared) {
      nearness = Math.max(nearness, sharedLength(change.location, location));
    }
  }
  return nearness;
}

function sharedLength(first: Location, second: Location): number {
  const index = first.findIndex((step, depth) => step !== second[depth]);
  return index < 0 ? first.length : index;
}
