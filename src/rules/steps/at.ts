import { hasCode } from '../../document/errors.ts';
import { valueAt, withField, type Json } from '../../document/json.ts';
import { follow, formatLocation, toPointer, type Location } from '../../document/location.ts';
import { endsAtPosition, type Path, type Segment } from '../../document/path.ts';
import { find, resolve, update } from '../../document/walk.ts';
import { failed, skipped } from './step.ts';
import type { Step, StepLabel, StepReport, StepResult, StepScope, StepTrace } from './step.ts';

/** What a body may do beyond its node. */
export interface Reach {
  readonly writesElsewhere: boolean;
  readonly mayRemoveNode: boolean;
  /** The top-level fields that it reads through `object`. Undefined stands for any. */
  readonly readFields: ReadonlySet<string | undefined>;
}

const COST_OF_NODE = 8;
const ROOT: Location = [];

/** `at`: runs the body once for each node at the path. */
export function atEach(label: StepLabel, path: Path, body: Step, reach: Reach): Step {
  const reason = (): string => `there is nothing at ${path.text}`;
  return (document, outer) => {
    try {
      const segments = resolve(path, document, outer.self);
      const byPosition = endsAtPosition(path, outer.byPosition);
      let result: StepResult | undefined;
      if (segments && areApart(segments, reach, outer)) {
        result = eachAlone(body, document, segments, outer, byPosition, reach);
      } else if (segments) {
        result = eachInTurn(body, document, segments, outer, byPosition);
      }
      return result ?? skipped(label, outer, document, reason);
    } catch (error) {
      return failed(document, label, error);
    }
  };
}

/** Whether the body's work at one node cannot show at another. */
function areApart([top]: readonly Segment[], reach: Reach, { object }: StepScope): boolean {
  const { writesElsewhere, readFields } = reach;
  if (top === undefined || writesElsewhere) return false;
  if (readFields.size === 0 || object !== undefined) return true;
  return typeof top === 'string' && !readFields.has(top) && !readFields.has(undefined);
}

/** Gives the body the whole document, as the nodes before have left it. */
function eachInTurn(
  body: Step,
  document: Json,
  segments: readonly Segment[],
  { bindings, object, schema, run }: StepScope,
  byPosition: boolean,
): StepResult | undefined {
  const nodes = find(document, segments);
  if (nodes.length === 0) return undefined;
  const reports: StepReport[] = [];
  let current = document;
  for (const { location } of nodes) {
    const self = follow(document, current, location);
    if (!self) continue;
    run.budget.spend(COST_OF_NODE);
    const result = body(current, { self, byPosition, bindings, object, schema, run });
    current = result.document;
    for (const report of result.reports) reports.push(report);
    if (result.stop) return { document: current, reports, stop: result.stop };
  }
  return { document: current, reports, stop: undefined };
}

/**
 * Gives the body a document that holds nothing but its node, and puts all results in place in one
 * walk. The time is then linear in the number of nodes.
 */
function eachAlone(
  body: Step,
  document: Json,
  segments: readonly Segment[],
  outer: StepScope,
  byPosition: boolean,
  { mayRemoveNode }: Reach,
): StepResult | undefined {
  const { bindings, run } = outer;
  const object = outer.object === undefined ? document : outer.object;
  const reports: StepReport[] = [];
  const removals = run.isTraced ? new Removals() : undefined;
  let isFound = false;
  let stop: StepResult['stop'];
  const changed = update(document, segments, (node, location) => {
    if (node === undefined || stop) return node;
    isFound = true;
    run.budget.spend(COST_OF_NODE);
    // A node needs a parent to be removed from, and a place for the trace to name.
    const self = mayRemoveNode || run.isTraced ? placeInParent(location) : ROOT;
    const schema = outer.schema?.at(location, location.length - self.length);
    const result = body(holding(node, self), { self, byPosition, bindings, object, schema, run });
    for (const report of result.reports) {
      if (removals && report.type === 'traced') {
        reports.push({ ...report, entry: moved(report.entry, self, removals.shifted(location)) });
      } else {
        reports.push(report);
      }
    }
    if (!result.stop) {
      const value = valueAt(result.document, self);
      if (value === undefined) removals?.add(location);
      return value;
    }
    // Only in the whole document does a failure's message name the node's true position.
    const again = body(document, { ...outer, self: location.slice(), byPosition }).stop;
    stop = typeof again === 'object' && !hasCode(again.error, 'LIMIT_PASSED') ? again : result.stop;
    return node;
  });
  return isFound ? { document: changed, reports, stop } : undefined;
}

/**
 * Counts the elements removed from each list, since a trace names a node by where it is by then.
 */
class Removals {
  readonly #counts = new Map<string, number>();

  add(location: Location): void {
    const list = toPointer(location.slice(0, -1));
    this.#counts.set(list, (this.#counts.get(list) ?? 0) + 1);
  }

  shifted(location: Location): Location {
    const index = location.at(-1);
    if (typeof index !== 'number') return location;
    return location.with(-1, index - (this.#counts.get(toPointer(location.slice(0, -1))) ?? 0));
  }
}

/** Where a node is in a parent that has no other. */
function placeInParent(location: Location): Location {
  const step = location.at(-1)!;
  return [typeof step === 'number' ? 0 : step];
}

/** A document that has only this node, at its root or one step below. */
function holding(node: Json, [step]: Location): Json {
  if (step === undefined) return node;
  return typeof step === 'number' ? [node] : withField({}, step, node);
}

/** A trace's entry about a node at `from`, for the same node at `to`. */
function moved(entry: StepTrace, from: Location, to: Location): StepTrace {
  const at = formatLocation(to) + entry.at!.slice(formatLocation(from).length);
  const patch = entry.patch?.map((operation) => ({
    ...operation,
    path: toPointer(to) + operation.path.slice(toPointer(from).length),
  }));
  return { ...entry, at, ...(patch && { patch }) };
}
