import { isMap, mapValues, valueAt, type Json } from '../document/json.ts';
import { isSecret } from '../document/resource.ts';
import { update } from '../document/walk.ts';
import { MASK } from '../rules/run/secrets.ts';

/** What `data` holds in place of a value, so that a rule can still decode it. */
const ENCODED_MASK = btoa(MASK);
const LAST_APPLIED = [
  'metadata',
  'annotations',
  'kubectl.kubernetes.io/last-applied-configuration',
];

const plainMask = ([section]: readonly string[]): string =>
  section === 'data' ? ENCODED_MASK : MASK;

/** Replaces a Secret's values, and kubectl's copy of them. Other objects stay as they are. */
export function maskSecret(object: Json, maskFor = plainMask): Json {
  if (!isSecret(object) || !isMap(object)) return object;
  const masked = mapValues(object, (values, section) => {
    const holdsValues = section === 'data' || section === 'stringData';
    if (!holdsValues || !isMap(values)) return values;
    return mapValues(values, (_, key) => maskFor([section, key]));
  });
  if (!valueAt(masked, LAST_APPLIED)) return masked;
  return update(masked, LAST_APPLIED, () => maskFor(LAST_APPLIED));
}
