import { STATES, type Standing } from './index.ts';

/** How many objects stand so for one reason, and one of them. */
export interface Reason {
  readonly state: Standing['state'];
  readonly reason: string;
  readonly count: number;
  readonly example: string;
}

/** The objects that one rule matches, counted. */
export interface Counts extends Readonly<Record<Standing['state'], number>> {
  /** The Pods that would restart if all that are pending or held back were written. */
  readonly restarts: number;
  /** The commonest come first. */
  readonly reasons: readonly Reason[];
}

/** Reasons can quote objects, so each object may have its own. */
const MAX_REASONS = 8;
const MAX_REASON_LENGTH = 400;
const NONE: Counts = { inLine: 0, pending: 0, heldBack: 0, leftAlone: 0, restarts: 0, reasons: [] };
const WORDS = {
  inLine: 'in line',
  pending: 'pending',
  heldBack: 'held back',
  leftAlone: 'left alone',
};

/** Counts standings by rule. Its size does not grow with the number of objects. */
export class Tally {
  readonly #byRule = new Map<string, Counts>();

  of(rule: string): Counts {
    return this.#byRule.get(rule) ?? NONE;
  }

  /** `example` names the object. */
  add(standings: readonly Standing[], example: string): void {
    for (const { rule, state, reason, restarts = 0 } of standings) {
      const text = reason?.slice(0, MAX_REASON_LENGTH);
      const reasons = text === undefined ? [] : [{ state, reason: text, count: 1, example }];
      this.#add(rule, { ...NONE, [state]: 1, restarts, reasons });
    }
  }

  addAll(other: Tally): void {
    for (const [rule, counts] of other.#byRule) this.#add(rule, counts);
  }

  #add(rule: string, more: Counts): void {
    const sum = { ...this.of(rule) };
    for (const key of [...STATES, 'restarts'] as const) sum[key] += more[key];
    sum.reasons = more.reasons.reduce(withReason, sum.reasons);
    this.#byRule.set(rule, sum);
  }
}

function withReason(reasons: readonly Reason[], added: Reason): Reason[] {
  const same = reasons.find(
    ({ state, reason }) => state === added.state && reason === added.reason,
  );
  const merged = same ? { ...same, count: same.count + added.count } : added;
  return [...reasons.filter((each) => each !== same), merged]
    .sort((a, b) => b.count - a.count)
    .slice(0, MAX_REASONS);
}

/** Such as `180 in line, 15 pending, 5 held back; 40 Pods would restart`. */
export function formatCounts(counts: Counts): string {
  const shown = STATES.filter((state) => state !== 'leftAlone' || counts.leftAlone > 0);
  const objects = shown.map((state) => `${counts[state]} ${WORDS[state]}`).join(', ');
  const { restarts } = counts;
  if (restarts === 0) return objects;
  return `${objects}; ${restarts} ${restarts === 1 ? 'Pod' : 'Pods'} would restart`;
}

/** Such as `5 held back, such as Deployment shop/web: …`. */
export function formatReason({ state, reason, count, example }: Reason): string {
  if (count === 1) return `${example} is ${WORDS[state]}: ${reason}`;
  return `${count} ${WORDS[state]}, such as ${example}: ${reason}`;
}
