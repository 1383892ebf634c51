/** Where a Pod may run: tolerations, affinity and spreading. */
import { asList, asMap, asString, field, type Json, type JsonMap } from '../../../document/json.ts';
import { labelValue, matching, dnsLabel, qualifiedName, subdomain } from './formats.ts';
import { keysInSelector, labelSelector, VALUES_FIT_OPERATOR } from './metadata.ts';
import {
  absent,
  all,
  anything,
  emptyOr,
  given,
  isFilled,
  isSet,
  listOf,
  must,
  notEmpty,
  oneOf,
  range,
  required,
  shape,
  unique,
  unless,
  unset,
  when,
  withFeature,
  type Relation,
} from './validators.ts';
import type { Step, Validator, Walk } from './walk.ts';

const comparesNumbers = ({ operator }: JsonMap): boolean => operator === 'Lt' || operator === 'Gt';

/** A toleration of a Pod or a RuntimeClass. */
export const toleration = shape(
  {
    key: emptyOr(qualifiedName),
    operator: withFeature(
      'TaintTolerationComparisonOperators',
      anything,
      emptyOr(oneOf('Equal', 'Exists')),
    ),
  },
  unless('operator', 'Exists', { key: required() }),
  when('operator', 'Exists', { value: unset }),
  given('for Lt and Gt', comparesNumbers, {
    value: required(matching(/^(0|-?[1-9]\d*)$/, 'must be an integer')),
  }),
  given('for Equal', ({ operator }) => !operator || operator === 'Equal', { value: labelValue }),
  unless('effect', 'NoExecute', { tolerationSeconds: absent }),
);

const oneValue = must('must have exactly one element', (values) => asList(values).length === 1);

function nodeTerm(value: Validator): Validator {
  const byLabel = shape(
    { key: required(qualifiedName), operator: required(), values: listOf(value) },
    ...VALUES_FIT_OPERATOR,
    given('for Lt and Gt', comparesNumbers, { values: required(oneValue) }),
  );
  const byField = shape({
    key: required(oneOf('metadata.name')),
    operator: required(oneOf('In', 'NotIn')),
    values: required(listOf(subdomain, oneValue)),
  });
  return shape({ matchExpressions: listOf(byLabel), matchFields: listOf(byField) });
}

/** The nodes that a Pod or a PersistentVolume requires. */
export const nodeSelector = shape({
  nodeSelectorTerms: required(listOf(nodeTerm(withFeature('NodeAffinityValueCheck', labelValue)))),
});

/** Checks `matchLabelKeys` against the selector, to which the keys in `merged` are added. */
function checkLabelKeys(
  term: JsonMap,
  merged: readonly Json[],
  walk: Walk,
  ...place: Step[]
): void {
  const counts = new Map<Json, number>();
  for (const key of [...keysInSelector(term['labelSelector']), ...merged]) {
    counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  asList(term['matchLabelKeys']).forEach((key, index) => {
    if ((counts.get(key) ?? 0) < 2) return;
    walk.report('must not be in labelSelector too', ...place, 'matchLabelKeys', index);
  });
}

const keysSuitSelector: Relation = (term, walk) => {
  const { labelSelector, matchLabelKeys, mismatchLabelKeys } = term;
  if (!isFilled(matchLabelKeys) && !isFilled(mismatchLabelKeys)) return;
  if (!isSet(labelSelector)) walk.report('is required for label keys', 'labelSelector');
  const mismatching = new Set(asList(mismatchLabelKeys));
  if (asList(matchLabelKeys).some((key) => mismatching.has(key))) {
    walk.report('must not share a key with matchLabelKeys', 'mismatchLabelKeys');
  }
  // A new Pod's keys are checked with its labels, in `labelKeysSuitPod`.
  if (!walk.isPod) checkLabelKeys(term, [], walk);
};

const labelKeys = shape(
  { matchLabelKeys: listOf(qualifiedName), mismatchLabelKeys: listOf(qualifiedName) },
  keysSuitSelector,
);

const podTerm = all(
  shape({
    labelSelector,
    namespaceSelector: labelSelector,
    namespaces: listOf(dnsLabel),
    topologyKey: required(qualifiedName),
  }),
  withFeature('MatchLabelKeysInPodAffinity', labelKeys),
);

const REQUIRED = 'requiredDuringSchedulingIgnoredDuringExecution';
const PREFERRED = 'preferredDuringSchedulingIgnoredDuringExecution';
const weight = required(range(1, 100));

const podAffinity = shape({
  [REQUIRED]: listOf(podTerm),
  [PREFERRED]: listOf(shape({ weight, podAffinityTerm: required(podTerm) })),
});

/** A Pod's affinity to nodes and to other Pods. */
export const affinity = shape({
  nodeAffinity: shape({
    [REQUIRED]: nodeSelector,
    [PREFERRED]: listOf(shape({ weight, preference: nodeTerm(anything) })),
  }),
  podAffinity,
  podAntiAffinity: podAffinity,
});

const keysAreNew: Relation = (constraint, walk) => {
  if (walk.has('MatchLabelKeysInPodTopologySpreadSelectorMerge')) return;
  checkLabelKeys(constraint, [...new Set(asList(constraint['matchLabelKeys']))], walk);
};

const spreadConstraint = shape(
  {
    maxSkew: required(range(1)),
    topologyKey: required(),
    whenUnsatisfiable: required(),
    minDomains: range(1),
    nodeAffinityPolicy: notEmpty,
    nodeTaintsPolicy: notEmpty,
    labelSelector,
    matchLabelKeys: listOf(qualifiedName),
  },
  unless('whenUnsatisfiable', 'DoNotSchedule', { minDomains: absent }),
  keysSuitSelector,
  keysAreNew,
);

/** A Pod's `topologySpreadConstraints`. */
export const spreadConstraints = listOf(
  spreadConstraint,
  unique('topologyKey', ({ topologyKey, whenUnsatisfiable }) =>
    [asString(topologyKey), asString(whenUnsatisfiable)].join(),
  ),
);

/** On creating a Pod, the API server adds each label key that the Pod has to the selector. */
export const labelKeysSuitPod: Relation = ({ metadata, spec }, walk) => {
  const { affinity, topologySpreadConstraints } = asMap(spec);
  if (!walk.isCreate || !(affinity || topologySpreadConstraints)) return;
  const isLabel = (key: Json): boolean =>
    typeof key === 'string' && isSet(field(field(metadata, 'labels'), key));
  const check = (term: Json | undefined, ...place: Step[]): void => {
    const merged = asList(field(term, 'matchLabelKeys')).filter(isLabel);
    checkLabelKeys(asMap(term), merged, walk, 'spec', ...place);
  };
  if (walk.has('MatchLabelKeysInPodTopologySpreadSelectorMerge')) {
    asList(topologySpreadConstraints).forEach((term, index) => {
      check(term, 'topologySpreadConstraints', index);
    });
  }
  if (!walk.has('MatchLabelKeysInPodAffinity')) return;
  for (const sort of ['podAffinity', 'podAntiAffinity']) {
    const terms = field(affinity, sort);
    asList(field(terms, REQUIRED)).forEach((term, index) => {
      check(term, 'affinity', sort, REQUIRED, index);
    });
    asList(field(terms, PREFERRED)).forEach((weighted, index) => {
      const term = field(weighted, 'podAffinityTerm');
      check(term, 'affinity', sort, PREFERRED, index, 'podAffinityTerm');
    });
  }
};
