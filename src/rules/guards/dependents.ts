import { differences } from '../../document/diff.ts';
import type { Json } from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import { newViolations } from '../../kubernetes/validation/index.ts';
import { admittedOf, type Task } from '../run/task.ts';
import type { Edit } from './guard.ts';
import { put } from './restore.ts';

/** After this many, the rule is left to fail whole. */
const MAX_DEPENDENTS = 100;

/**
 * Some of an edit's changes were dropped, which left `kept`. This drops those too that cannot stand
 * without them, such as the mount of a volume that was not added.
 */
export function withoutDependents({ found, result }: Edit, kept: Json, task: Task): Json {
  // Judged as a new object, for an update is excused much that will still break its Pods.
  const admitted = { ...admittedOf(task), oldObject: null };
  for (let count = 0; count < MAX_DEPENDENTS; count++) {
    const violations = newViolations(result, kept, admitted);
    const undone = violations.map(({ location }) => undoAt(found, kept, location)).find(Boolean);
    if (!undone) break;
    kept = undone;
  }
  return kept;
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
