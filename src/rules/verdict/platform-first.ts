import { InputError } from '../../document/errors.ts';
import type { Rule } from '../rule.ts';
import { settle, type Settled } from '../run/settle.ts';
import { withFailure, type Turn } from '../run/turn.ts';

/**
 * A team's rule cannot make one of the platform's fail: it fails in that rule's place. `judge`
 * gives the rest of the verdict on a settled object.
 */
export function withPlatformFirst(settled: Settled, judge: (settled: Settled) => Settled): Settled {
  const together = judge(settled);
  // Teams' rules run first.
  if (settled.task.candidates[0]?.tenant === undefined) return together;
  if (failingOnPlatform(together).length === 0) return together;

  const ofTeam = new Map<Rule, Turn>();
  for (const turn of [...settled.turns, ...settled.failed.values()]) {
    if (turn.rule.tenant !== undefined) ofTeam.set(turn.rule, turn);
  }
  // The turn must count as one that matched, or the failure would not be reported.
  const failedBy = (turn: Turn, message: string): Turn =>
    withFailure({ ...turn, mismatch: undefined }, new InputError(message));
  const leftOut = new Map([...ofTeam].map(([rule, turn]) => [rule, failedBy(turn, '')]));
  const run = (): Settled => judge(settle([settled.firstTask], leftOut)[0]!);

  const failingAnyway = failingOnPlatform(run());
  const victimIn = (result: Settled): Rule | undefined =>
    failingOnPlatform(result).find((rule) => !failingAnyway.includes(rule));
  if (!victimIn(together)) return together;

  for (const [rule, turn] of ofTeam) {
    leftOut.delete(rule);
    const victim = victimIn(run());
    if (victim) {
      leftOut.set(rule, failedBy(turn, `it makes the platform's rule "${victim.name}" fail`));
    }
  }
  return run();
}

function failingOnPlatform({ turns, failed, lastPass }: Settled): Rule[] {
  const lasting = turns.filter(
    ({ failure, environment }) => failure && environment.pass === lastPass,
  );
  return [...failed.keys(), ...lasting.map(({ rule }) => rule)].filter(
    ({ tenant, mode }) => tenant === undefined && mode === 'enforce',
  );
}
