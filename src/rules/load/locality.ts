// What can be told from steps as they were written, so that running them takes less work.
import { asString, withField, type JsonMap } from '../../document/json.ts';
import { parsePath } from '../../document/path.ts';
import type { Reach } from '../steps/at.ts';
import { usesIn } from './references.ts';
import { pathsOf, stepsOf } from './written-steps.ts';

/** What a step with `at` may do beyond each of its nodes. */
export function reachOf(step: JsonMap): Reach {
  const rule = { pipeline: [withField(step, 'at', undefined)] };
  const ofObject = usesIn(rule).filter(({ name }) => name === 'object');
  const steps = [...stepsOf(rule)].map((written) => written.step);
  return {
    writesElsewhere: steps.some(mayLeaveNode),
    mayRemoveNode: steps.some(mayRemoveNode),
    readFields: new Set(ofObject.map(({ field }) => field)),
  };
}

/** Whether a rule writes no place twice, so that its result is a copy only if it differs. */
export function writesOnce(rule: JsonMap): boolean {
  const [first, second] = stepsOf(rule);
  if (!first || second) return false;
  const { step } = first;
  if ('kind' in step || 'parse' in step || pathsOf(step).length > 1) return false;
  return !('at' in step && mayLeaveNode(withField(step, 'at', undefined)));
}

function mayRemoveNode(step: JsonMap): boolean {
  return 'patch' in step || pathsOf(step).some(({ path }) => parsePath(path).segments.length === 0);
}

function mayLeaveNode(step: JsonMap): boolean {
  if ('kind' in step) return true;
  const paths = [asString(step['at']) ?? '.', ...pathsOf(step).map(({ path }) => path)];
  return paths.some((path) => parsePath(path).anchor !== 'self');
}
