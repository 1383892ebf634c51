import { InputError } from '../../document/errors.ts';
import { asMap, isMap } from '../../document/json.ts';
import type { Guard } from './index.ts';

const FIXED = 'cannot change at admission';
const OWNED = 'the API server owns';

const METADATA = new Map([
  ...['name', 'generateName', 'namespace'].map((key) => [key, FIXED] as const),
  ...['uid', 'resourceVersion', 'generation', 'managedFields', 'selfLink'].map(
    (key) => [key, OWNED] as const,
  ),
  ...['creationTimestamp', 'deletionTimestamp', 'deletionGracePeriodSeconds'].map(
    (key) => [key, OWNED] as const,
  ),
]);

/** At admission, a rule may not make the object another one, nor write what the API server owns. */
export const refuseIdentityChange: Guard = (result, { found, request, mutation }, changes) => {
  if (!isMap(result) && isMap(found))
    throw new InputError('it replaces the whole object with what is no map');
  if (!mutation.options.admission) return result;
  for (const { location, before, after } of changes) {
    const top = location[0];
    if (top === 'kind' || top === 'apiVersion') refuse(top, FIXED);
    if (
      top === 'status' &&
      !request.subresource &&
      mutation.schemas.servingOf(request.objectKind)?.subresources.includes(top)
    ) {
      refuse(top, 'the API server takes only through the status subresource');
    }
    if (top !== 'metadata') continue;
    const keys =
      location.length > 1
        ? [String(location[1])]
        : Object.keys({ ...asMap(before), ...asMap(after) });
    for (const key of keys) if (METADATA.has(key)) refuse(`metadata.${key}`, METADATA.get(key)!);
  }
  return result;
};

function refuse(path: string, why: string): never {
  throw new InputError(`it changes ${path}, which ${why}`);
}
