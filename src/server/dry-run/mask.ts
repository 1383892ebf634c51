import { isMap, mapValues, valueAt, type Json } from '../../document/json.ts';
import { isSecret } from '../../document/resource.ts';
import { update } from '../../document/walk.ts';
import { MASK } from '../../rules/run/secrets.ts';

/** What `data` holds in place of a value, so that a rule can still decode it. */
const ENCODED_MASK = btoa(MASK);
const LAST_APPLIED = [
  'metadata',
  'annotations',
  'kubectl.kubernetes.io/last-applied-configuration',
];

/** A Secret with each of its values replaced, also where kubectl keeps a copy of them. Other objects stay as they are. */
export function maskSecret(
  object: Json,
  maskFor: (location: readonly string[]) => string = ([section]) =>
    section === 'data' ? ENCODED_MASK : MASK,
): Json {
  if (!isSecret(object) || !isMap(object)) return object;
  const masked = mapValues(object, (values, section) =>
    (section === 'data' || section === 'stringData') && isMap(values)
      ? mapValues(values, (_, key) => maskFor([section, key]))
      : values,
  );
  return valueAt(masked, LAST_APPLIED)
    ? update(masked, LAST_APPLIED, () => maskFor(LAST_APPLIED))
    : masked;
}
