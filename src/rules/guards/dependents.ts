import { differences } from '../../document/diff.ts';
import { isList, valueAt, type Json } from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import { newViolations, type Violation } from '../../kubernetes/validation/index.ts';
import { admittedOf, type Task } from '../run/task.ts';
import type { Edit } from './guard.ts';
import { put } from './restore.ts';

/** After this many checks, the rule is left to fail whole. */
const MAX_TRIES = 100;

/**
 * Some of an edit's changes were dropped, which left `kept`. This drops those too that cannot stand
 * without them, such as the mount of a volume that was not added.
 */
export function withoutDependents({ found, result }: Edit, kept: Json, task: Task): Json {
  if (task.options.firstGuards) return kept;
  // Judged as a new object, for an update is excused much that will still break its Pods.
  const admitted = { ...admittedOf(task), oldObject: null };
  const violationsIn = (document: Json): Violation[] => newViolations(result, document, admitted);
  let tries = 0;
  while (tries++ < MAX_TRIES) {
    const violations = violationsIn(kept);
    if (violations.length === 0) break;
    const mends = (document: Json): boolean =>
      tries++ < MAX_TRIES && violationsIn(document).length < violations.length;
    const undone =
      violations.map(({ location }) => undoAt(found, kept, location)).find(Boolean) ??
      undoOne(found, kept, mends);
    if (!undone) break;
    kept = undone;
  }
  return kept;
}

/** A dependent may lie far from the fault: a volume was removed, and it is its mount that fails. */
function undoOne(found: Json, document: Json, mends: (undone: Json) => boolean): Json | undefined {
  for (const { location, before, after } of differences(found, document)) {
    const parent = location.slice(0, -1);
    const list = valueAt(document, parent);
    const isLostElement = after === undefined && isList(list);
    const undone = isLostElement
      ? put(document, parent, list.toSpliced(Number(location.at(-1)), 0, before!), found)
      : put(document, location, before, found);
    if (mends(undone)) return undone;
  }
  return undefined;
}

/** Undoes the change that put something at a location. Of an added list, only one element goes. */
function undoAt(found: Json, document: Json, place: Location): Json | undefined {
  const change = differences(found, document).find(
    ({ location, after }) =>
      after !== undefined && location.every((step, depth) => step === place[depth]),
  );
  if (!change) return undefined;
  const elementEnd = place.findLastIndex((step) => typeof step === 'number') + 1;
  if (change.before === undefined && elementEnd > change.location.length) {
    return put(document, place.slice(0, elementEnd), undefined, found);
  }
  return put(document, change.location, change.before, found);
}
