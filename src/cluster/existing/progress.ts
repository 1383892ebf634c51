// How far each rule has reached the stored objects. The leader keeps this in the status ConfigMap,
// for `graft status`, and words it as Events.
import * as z from 'zod';
import type { Json } from '../../document/json.ts';
import { STATES } from '../../rules/existing/index.ts';
import { formatCounts, formatReason, type Counts } from '../../rules/existing/tally.ts';
import { storedText } from '../status-config-map.ts';

/** Its key in the status ConfigMap. */
export const PROGRESS_KEY = '_existing';

/** The progress of one rule. */
export interface Progress extends Counts {
  readonly rule: string;
  readonly mode: string;
  /** The uid and resourceVersion of the rule's ConfigMap. */
  readonly version: string;
  /** How many of the pending objects keep failing to be written. */
  readonly failing: number;
  /** Why its rollout is paused, if it is. */
  readonly paused?: string | undefined;
  /** What keeps whole kinds out of reach. */
  readonly problems: readonly string[];
}

const count = z.number();
const progressList = z.array(
  z.object({
    rule: z.string(),
    mode: z.string(),
    version: z.string(),
    inLine: count,
    pending: count,
    heldBack: count,
    leftAlone: count,
    restarts: count,
    failing: count,
    paused: z.string().optional(),
    problems: z.array(z.string()),
    reasons: z.array(
      z.object({ state: z.enum(STATES), reason: z.string(), count, example: z.string() }),
    ),
  }),
);

/** What a status ConfigMap holds. A damaged value counts as none. */
export function readProgress(statusConfigMap: Json | undefined): Progress[] {
  try {
    return progressList.parse(JSON.parse(storedText(statusConfigMap, PROGRESS_KEY) ?? '[]'));
  } catch {
    return [];
  }
}

/** The counts, in one sentence. */
export function summaryOf(progress: Counts & Pick<Progress, 'mode'>): string {
  const condition = progress.mode === 'audit' ? ', if it were enforced' : '';
  return `existing objects${condition}: ${formatCounts(progress)}`;
}

/** The counts, and then each thing that stands in the way. */
export function linesOf(progress: Progress): string[] {
  const { paused, problems, reasons } = progress;
  return [
    summaryOf(progress),
    ...problems,
    ...(paused ? [paused] : []),
    ...reasons.map(formatReason),
  ];
}
