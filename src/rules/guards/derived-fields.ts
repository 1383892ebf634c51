import type { Difference } from '../../document/diff.ts';
import { asList, asString, field, valueAt, type Json } from '../../document/json.ts';
import { formatLocation, type Location } from '../../document/location.ts';
import { parsePath } from '../../document/path.ts';
import { find, resolve } from '../../document/walk.ts';
import { DERIVED_IN_POD, TOKEN_MOUNT_PATH, TOKEN_VOLUME } from '../../kubernetes/pod-plugins.ts';
import { workloadKind } from '../request.ts';
import type { Edit, Guard } from './guard.ts';
import { put } from './restore.ts';

/**
 * Admission plugins complete a Pod before graft sees it. When a rule changes a field that they went
 * by, this clears what they derived. They then run again, and derive it anew.
 */
export const clearDerivedFields: Guard = (edit, { request, options }) => {
  if (workloadKind(request) !== 'Pod') return undefined;
  let result = edit.result;
  for (const { location, after } of edit.changes) {
    if (location.length !== 2 || location[0] !== 'spec') continue;
    for (const key of DERIVED_IN_POD.get(location[1]) ?? []) {
      if (!isChanged(edit, ['spec', key])) result = put(result, ['spec', key], undefined, result);
    }
    const isTokenOff = location[1] === 'automountServiceAccountToken' && after === false;
    const isMounted = options.admission && request.operation === 'CREATE';
    if (isTokenOff && isMounted && !options.firstGuards) {
      result = withoutToken(result);
    }
  }
  if (result === edit.result) return undefined;
  return { result, reason: 'a field that contradicts the change is cleared' };
};

function isChanged({ changes }: Edit, place: Location): boolean {
  return changes.some(({ location }) => location.join() === place.join());
}

const MOUNTS = parsePath('$containers.volumeMounts[*]');

/** The volume stays if a container mounts it somewhere else, which the plugin never does. */
function withoutToken(pod: Json): Json {
  const volumes = asList(valueAt(pod, ['spec', 'volumes']));
  const index = volumes.findIndex(
    (volume) =>
      TOKEN_VOLUME.test(asString(field(volume, 'name')) ?? '') && field(volume, 'projected'),
  );
  if (index < 0) return pod;
  const name = field(volumes[index], 'name');
  const mounts = find(pod, resolve(MOUNTS, pod)!).filter(
    ({ value }) => field(value, 'name') === name,
  );
  const byPlugin = mounts.filter(({ value }) => field(value, 'mountPath') === TOKEN_MOUNT_PATH);
  const places = byPlugin.map(({ location }) => location).reverse();
  if (byPlugin.length === mounts.length) places.push(['spec', 'volumes', index]);
  return places.reduce((rest, location) => put(rest, location, undefined, {}), pod);
}

/** An environment variable has a `value` or a `valueFrom`. Where it gets both, the rule's wins. */
export const keepOneSource: Guard = (edit, { request }) => {
  let result = edit.result;
  let warnings: string[] | undefined;
  for (const change of edit.changes) {
    const rival = rivalOf(change);
    if (!rival || !workloadKind(request)) continue;
    const variable = change.location.slice(0, -1);
    const place = [...variable, rival];
    if (isChanged(edit, place) || valueAt(result, place) === undefined) continue;

    const name = asString(valueAt(result, [...variable, 'name']));
    const subject = `the variable ${name} at ${formatLocation(variable)}`;
    warnings ??= [];
    if (change.after === '') {
      warnings.push(`${subject} keeps its valueFrom, since an empty value does not replace one`);
      continue;
    }
    if (valueAt(result, place)) {
      warnings.push(
        `${subject} loses its ${rival}, since the rule gives it a ${change.location.at(-1)}`,
      );
    }
    result = put(result, place, undefined, result);
  }
  return warnings && { result, warnings };
};

/** If the change gives a variable a source that it lacked, the key of the other source. */
function rivalOf({ location, before, after }: Difference): string | undefined {
  if (location.at(-3) !== 'env' || before || after === undefined || after === null) {
    return undefined;
  }
  if (location.at(-1) === 'value') return 'valueFrom';
  return location.at(-1) === 'valueFrom' ? 'value' : undefined;
}
