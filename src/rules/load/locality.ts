import { asString, withField, type JsonMap } from '../../document/json.ts';
import { parsePath } from '../../document/path.ts';
import type { Locality } from '../steps/at.ts';
import { usesIn } from './references.ts';
import { pathsOf, stepsOf } from './written-steps.ts';

/** Tells from a step with `at`, as it was written, whether its work at a node stays there. */
export function localityOf(step: JsonMap): Locality {
  return (keys) => {
    const rule = { pipeline: [withField(step, 'at', undefined)] };
    const writesElsewhere = [...stepsOf(rule)].some(({ step }) => mayLeaveNode(step));
    const readsNeighbours = usesIn(rule).some(
      ({ name, field }) =>
        name === 'object' && mayOverlap(field === undefined ? [] : [field], keys),
    );
    return !writesElsewhere && !readsNeighbours;
  };
}

function mayLeaveNode(step: JsonMap): boolean {
  if ('kind' in step) return true;
  const paths = [asString(step['at']) ?? '.', ...pathsOf(step).map(({ path }) => path)];
  return paths.some((path) => parsePath(path).anchor !== 'self');
}

/** Whether one of two chains of keys from the root lies within the other. */
function mayOverlap(first: readonly string[], second: readonly string[]): boolean {
  return first.every((key, depth) => depth >= second.length || key === second[depth]);
}
