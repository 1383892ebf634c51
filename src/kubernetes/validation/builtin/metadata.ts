/** What every kind's metadata is held to, and label selectors. */
import { asList, asMap, asString, field, type Json, type JsonMap } from '../../../document/json.ts';
import { fromLabelSelector, selects, type LabelSelector } from '../../../document/selector.ts';
import { inAnyCase, labelKey, labelValue, matching, qualifiedName } from './formats.ts';
import {
  all,
  given,
  listOf,
  mapOf,
  mapsIn,
  must,
  oneOf,
  required,
  shape,
  unset,
  valuesOf,
  when,
  type Relation,
} from './validators.ts';

/** Labels, or a selector that is a plain map. */
export const labels = mapOf(labelKey, labelValue);

/** The bytes in a map of strings, keys included. */
function sizeOf(value: Json): number {
  const map = asMap(value);
  let size = 0;
  for (const key in map) size += key.length + Buffer.byteLength(asString(map[key]) ?? '');
  return size;
}

/** Annotations, whose keys may have capitals in their domain. */
export const annotations = all(
  mapOf(inAnyCase(labelKey)),
  must('must hold at most 256 KiB', (value) => sizeOf(value) <= 256 * 1024),
);

const ownerReference = shape(
  {
    apiVersion: required(matching(/^([^/]*\/)?[^/]+$/, 'must be a version, such as apps/v1')),
    kind: required(),
    name: required(),
    uid: required(),
  },
  when('apiVersion', 'v1', { kind: must('must not be Event', (kind) => kind !== 'Event') }),
);

const oneController = must('must have at most one controller', (owners) => {
  const controllers = mapsIn(owners).filter(({ controller }) => controller === true);
  // The API server drops a reference that repeats another.
  return valuesOf(controllers, 'uid').size <= 1;
});

const oneWayToDelete = must(
  'must not have orphan and foregroundDeletion together',
  (names) => !asList(names).includes('orphan') || !asList(names).includes('foregroundDeletion'),
);

/** The metadata of any kind, custom ones included. */
export const metadata = shape({
  labels,
  annotations,
  ownerReferences: listOf(ownerReference, oneController),
  finalizers: listOf(qualifiedName, oneWayToDelete),
});

/** Most built-in kinds take no finalizer without a domain but Kubernetes' own. */
export const finalizerWithDomain = matching(
  /\/|^(kubernetes|orphan|foregroundDeletion)$/,
  'must have a domain, as in example.com/name',
);

/** How a requirement's `values` go with its `operator`, in every sort of selector. */
export const VALUES_FIT_OPERATOR: readonly Relation[] = [
  given('for In and NotIn', ({ operator }) => operator === 'In' || operator === 'NotIn', {
    values: required(),
  }),
  given(
    'for Exists and DoesNotExist',
    ({ operator }) => operator === 'Exists' || operator === 'DoesNotExist',
    { values: unset },
  ),
];

const requirement = shape(
  {
    key: required(qualifiedName),
    operator: required(oneOf('In', 'NotIn', 'Exists', 'DoesNotExist')),
    values: listOf(labelValue),
  },
  ...VALUES_FIT_OPERATOR,
);

/** A selector with `matchLabels` and `matchExpressions`. */
export const labelSelector = shape({ matchLabels: labels, matchExpressions: listOf(requirement) });

/** The key of each term of a label selector. */
export function keysInSelector(selector: Json | undefined): Json[] {
  const keys = mapsIn(field(selector, 'matchExpressions')).map(({ key }) => key ?? '');
  return [...Object.keys(asMap(field(selector, 'matchLabels'))), ...keys];
}

/** Whether a label selector, which may be malformed, takes these labels. */
export function takesLabels(selector: Json | undefined, labelled: JsonMap): boolean {
  const matchLabels = asMap(field(selector, 'matchLabels'));
  const matchExpressions = mapsIn(field(selector, 'matchExpressions')).map(
    ({ key, operator, values }) => ({ key: asString(key) ?? '', operator, values: asList(values) }),
  );
  return selects(fromLabelSelector({ matchLabels, matchExpressions } as LabelSelector), labelled);
}
