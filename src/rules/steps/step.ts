/**
 * A rule's pipeline, compiled. A step is a function from a document to a result: `action` makes one
 * of a filter, and `sequence`, `when`, `binding`, `insideText` and `atEach` wrap other steps.
 */
import { diff, type PatchOperation } from '../../document/diff.ts';
import type { Json } from '../../document/json.ts';
import { formatLocation, type Location } from '../../document/location.ts';
import type { Expression } from '../../expression/expression.ts';
import type { Run, Scope, StreamFilter } from '../../filters/filter.ts';
import type { Report } from '../../filters/report.ts';

/** A step never throws: a failure is part of its result. */
export type Step = (document: Json, scope: StepScope) => StepResult;

/** A step that needs all the documents of a stream at once. */
export interface StreamStep extends StreamFilter {
  readonly label: StepLabel;
  readonly if: Expression | undefined;
}

/** How a step is known in traces and messages. */
export interface StepLabel {
  /** Its place in the rule, such as `pipeline[0].pipeline[2]`. */
  readonly step: string;
  /** Its `name`, else its verb or kind. */
  readonly name: string;
}

export interface StepScope extends Scope {
  readonly run: StepRun;
}

/** What steps know of their rule's run, beyond what filters know. */
export interface StepRun extends Run {
  readonly pass: number;
  /** Whether only `deny` and `warn` act. */
  readonly isReadOnly: boolean;
  readonly isTraced: boolean;
  /** What filters compute their values from, if that is not what conditions go by. */
  readonly forValues: Run | undefined;
  /** Throws if a change grows the document too much. */
  readonly sizeLimit: { check(before: Json, after: Json): void };
}

export interface StepResult {
  readonly document: Json;
  readonly reports: readonly StepReport[];
  /** Set when no further step may run. */
  readonly stop: 'dropped' | StepFailure | undefined;
}

export type StepReport = Report | { readonly type: 'traced'; readonly entry: StepTrace };

export interface StepFailure {
  readonly error: unknown;
  /** Undefined for a failure outside the steps, such as a guard's. */
  readonly step: StepLabel | undefined;
}

/** One step at one node, or one guard's correction of the rule's result. */
export interface StepTrace extends StepLabel {
  readonly pass: number;
  /** The node that it worked at, under `at`. */
  readonly at?: string;
  readonly result: 'changed' | 'unchanged' | 'skipped' | 'denied' | 'warned' | 'dropped';
  readonly reason?: string;
  readonly patch?: readonly PatchOperation[];
}

export const NO_REPORTS: readonly never[] = [];

/** The result of a step that has nothing to report. */
export function plain(document: Json): StepResult {
  return { document, reports: NO_REPORTS, stop: undefined };
}

/** The result of a step that threw. */
export function failed(document: Json, step: StepLabel | undefined, error: unknown): StepResult {
  return { document, reports: NO_REPORTS, stop: { error, step } };
}

/** The reports of two steps, in order. */
export function joined(
  first: readonly StepReport[],
  second: readonly StepReport[],
): readonly StepReport[] {
  if (second.length === 0) return first;
  return first.length === 0 ? second : [...first, ...second];
}

/**
 * The result of a step that made `after` of `before`, with its entry for the trace if one is kept.
 */
export function finished(
  label: StepLabel,
  { self, run }: StepScope,
  before: Json,
  after: Json,
  reports: readonly Report[],
): StepResult {
  if (reports.length === 0 && !run.isTraced) return plain(after);
  const stop = reports.some(({ type }) => type === 'dropped') ? 'dropped' : undefined;
  if (!run.isTraced) return { document: after, reports, stop };
  const entry = traceEntry(label, run.pass, self, diff(before, after), reports);
  return { document: after, reports: [...reports, { type: 'traced', entry }], stop };
}

/** The result of a step that did not run. The reason is worded only for a trace. */
export function skipped(
  label: StepLabel,
  scope: StepScope,
  document: Json,
  reason: () => string,
): StepResult {
  if (!scope.run.isTraced) return plain(document);
  return finished(label, scope, document, document, [{ type: 'skipped', message: reason() }]);
}

function traceEntry(
  label: StepLabel,
  pass: number,
  self: Location,
  patch: readonly PatchOperation[],
  reports: readonly Report[],
): StepTrace {
  const at = self.length > 0 && { at: formatLocation(self) };
  let entry: StepTrace = { ...label, pass, ...at, result: 'unchanged' };
  for (const report of reports) {
    if (report.type === 'dropped') {
      const reason = "it does not pass the filter, which ends the rule's pipeline";
      entry = { ...entry, result: 'dropped', reason };
    } else if ('message' in report) {
      entry = { ...entry, result: report.type, reason: report.message };
    }
  }
  return patch.length > 0 ? { ...entry, result: 'changed', patch } : entry;
}
