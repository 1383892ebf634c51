import { differences } from '../../document/diff.ts';
import {
  equal,
  field,
  isList,
  isMap,
  mapElements,
  mapValues,
  valueAt,
  type Json,
} from '../../document/json.ts';
import { update } from '../../document/walk.ts';
import { MASK } from '../../rules/run/secrets.ts';
import { maskSecret } from '../../admission/mask.ts';

/**
 * Two versions of an object, fit to be shown. `blind` is what the rules make of it when every
 * Secret is masked: what they write differently then comes from a Secret, in whatever form, and is
 * masked too.
 */
export function withoutSecrets(
  before: Json,
  after: Json,
  blind: Json,
): [before: Json, after: Json] {
  let shown = after;
  for (const { location, after: value } of differences(before, after)) {
    if (value !== undefined) {
      shown = update(shown, [...location], () => agreed(value, valueAt(blind, location)));
    }
  }
  const mask = (location: readonly string[]): string => {
    const old = valueAt(before, location);
    return old === undefined || equal(old, valueAt(after, location)) ? MASK : `${MASK} (changed)`;
  };
  return [maskSecret(before, () => MASK), maskSecret(shown, mask)];
}

function agreed(value: Json, blind: Json | undefined): Json {
  if (isList(value)) {
    return mapElements(value, (each, index) => agreed(each, valueAt(blind, [index])));
  }
  if (isMap(value)) return mapValues(value, (each, key) => agreed(each, field(blind, key)));
  return equal(value, blind) ? value : MASK;
}
