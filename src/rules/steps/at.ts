import { valueAt, withField, type Json } from '../../document/json.ts';
import { follow, formatLocation, toPointer, type Location } from '../../document/location.ts';
import { endsAtPosition, type Path } from '../../document/path.ts';
import { resolve, update } from '../../document/walk.ts';
import { findAt } from '../../filters/filter.ts';
import { failed, skipped } from './step.ts';
import type { Step, StepLabel, StepReport, StepResult, StepScope, StepTrace } from './step.ts';

/** Says whether a body writes only to its node, and reads nothing else under these keys. */
export type Locality = (keys: readonly string[]) => boolean;

/** Up to this many nodes, it costs little to copy the list or map around them once for each. */
const FEW_NODES = 32;
const COST_OF_NODE = 8;

/** `at`: runs the body once for each node at the path. */
export function atEach(label: StepLabel, path: Path, body: Step, isLocal: Locality): Step {
  const reason = (): string => `there is nothing at ${path.text}`;
  return (document, outer) => {
    try {
      const nodes = findAt(document, path, outer).map(({ location }) => location);
      if (nodes.length === 0) return skipped(label, outer, document, reason);
      const byPosition = endsAtPosition(path, outer.byPosition);
      if (nodes.length > FEW_NODES && isLocal(sharedKeys(nodes))) {
        return eachAlone(body, document, path, outer, byPosition);
      }
      return eachInTurn(body, document, nodes, outer, byPosition);
    } catch (error) {
      return failed(document, label, error);
    }
  };
}

/** Gives the body the whole document, as the nodes before have left it. */
function eachInTurn(
  body: Step,
  document: Json,
  nodes: readonly Location[],
  { bindings, object, run }: StepScope,
  byPosition: boolean,
): StepResult {
  const reports: StepReport[] = [];
  let current = document;
  for (const location of nodes) {
    const self = follow(document, current, location);
    if (!self) continue;
    run.budget.spend(COST_OF_NODE);
    const result = body(current, { self, byPosition, bindings, object, run });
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
  path: Path,
  outer: StepScope,
  byPosition: boolean,
): StepResult {
  const { bindings, run } = outer;
  const object = outer.object === undefined ? document : outer.object;
  const reports: StepReport[] = [];
  const removals = new Removals();
  let stop: StepResult['stop'];
  const changed = update(document, resolve(path, document, outer.self)!, (node, location) => {
    if (node === undefined || stop) return node;
    run.budget.spend(COST_OF_NODE);
    const self = location.map((step) => (typeof step === 'number' ? 0 : step));
    const scope = { self, byPosition, bindings, object, run };
    const result = body(holding(node, self), scope);
    const now = run.isTraced ? removals.shifted(location) : location;
    for (const report of result.reports) {
      const isTrace = report.type === 'traced';
      reports.push(isTrace ? { ...report, entry: moved(report.entry, self, now) } : report);
    }
    if (!result.stop) {
      const value = valueAt(result.document, self);
      if (value === undefined && run.isTraced) removals.add(location);
      return value;
    }
    // Only in the whole document does a failure's message name the node's true position.
    stop = body(document, { ...scope, self: location.slice() }).stop ?? result.stop;
    return node;
  });
  return { document: changed, reports, stop };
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

/** The keys from the root on that all the locations start with. */
function sharedKeys(locations: readonly Location[]): string[] {
  const first = locations[0]!;
  const last = locations.at(-1)!;
  const end = first.findIndex((step, depth) => typeof step === 'number' || step !== last[depth]);
  return first.slice(0, end) as string[];
}

/** A document that has only this node. */
function holding(node: Json, location: Location): Json {
  return location.reduceRight<Json>(
    (child, step) => (typeof step === 'number' ? [child] : withField({}, step, child)),
    node,
  );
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
