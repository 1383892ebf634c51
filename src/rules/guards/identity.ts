import { InputError } from '../../document/errors.ts';
import { asMap, isMap } from '../../document/json.ts';
import { METADATA_OF_SERVER, NAMING_METADATA } from '../../kubernetes/metadata.ts';
import type { Task } from '../run/task.ts';
import type { Edit, Guard } from './guard.ts';

const FIXED = 'cannot change at admission';

/** At admission, a rule may not make the object another one, nor write what the API server owns. */
export const refuseIdentityChange: Guard = (edit, task) => {
  if (!isMap(edit.result) && isMap(edit.found)) {
    throw new InputError('it replaces the whole object with what is no map');
  }
  const change = task.options.admission ? identityChange(edit, task) : undefined;
  if (change) throw new InputError(change);
  return undefined;
};

/** Describes the first change that admission cannot make. */
export function identityChange({ changes }: Edit, task: Task): string | undefined {
  for (const { location, before, after } of changes) {
    const top = location[0];
    if (top === 'kind' || top === 'apiVersion') return `it changes ${top}, which ${FIXED}`;
    if (top === 'status' && hasStatusElsewhere(task)) {
      return 'it changes status, which the API server takes only through the status subresource';
    }
    if (top !== 'metadata') continue;
    const isWhole = location.length === 1;
    const keys = isWhole ? Object.keys({ ...asMap(before), ...asMap(after) }) : [location[1]];
    for (const key of keys) {
      if (NAMING_METADATA.has(key)) return `it changes metadata.${key}, which ${FIXED}`;
      if (METADATA_OF_SERVER.has(key)) {
        return `it changes metadata.${key}, which the API server owns`;
      }
    }
  }
  return undefined;
}

function hasStatusElsewhere({ request, schemas }: Task): boolean {
  if (request.subresource) return false;
  return schemas.servingOf(request.objectKind)?.subresources.includes('status') ?? false;
}
