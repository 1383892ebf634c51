/** How many Pods there are: autoscalers, scales and disruption budgets. */
import { asString } from '../../../document/json.ts';
import {
  amountNotNegative,
  countOrShare,
  dnsLabel,
  matching,
  pathSegment,
  positiveAmount,
} from './formats.ts';
import { labelSelector } from './metadata.ts';
import { containerResourceName } from './resources.ts';
import {
  absent,
  all,
  atLeastOneOf,
  atMostOneOf,
  exactlyOneOf,
  listOf,
  mapsIn,
  notEmpty,
  notNegative,
  oneOf,
  range,
  related,
  required,
  shape,
  when,
  withFeature,
  type Fields,
  type Relation,
} from './validators.ts';

const reference = shape({
  kind: required(pathSegment),
  name: required(pathSegment),
  apiVersion: withFeature(
    'AutoscalerTargetCheck',
    matching(/^[^/]*(\/[^/]*)?$/, 'must be a version, such as apps/v1'),
  ),
});

const targetHasGroup: Relation = ({ apiVersion, kind }, walk) => {
  if (!walk.has('AutoscalerTargetCheck') || kind === 'ReplicationController') return;
  if (!/^[^/]+\//.test(asString(apiVersion) ?? '')) {
    walk.report('must have a group, as in apps/v1', 'apiVersion');
  }
};

const TARGET: Fields = {
  type: required(oneOf('Utilization', 'Value', 'AverageValue')),
  value: positiveAmount,
  averageValue: positiveAmount,
  averageUtilization: range(1),
};

const target = (relation: Relation): Fields => ({ target: required(shape(TARGET, relation)) });
const usageTarget = target(exactlyOneOf('averageUtilization', 'averageValue'));
const metric = required(shape({ name: required(pathSegment) }));

/** A metric has the one source that its `type` names, with a capital. */
const SOURCES: Fields = {
  resource: shape({ name: required(), ...usageTarget }),
  containerResource: shape({
    name: required(containerResourceName),
    container: required(dnsLabel),
    ...usageTarget,
  }),
  pods: shape({ metric, ...target(atLeastOneOf('averageValue')) }),
  object: shape({
    describedObject: required(reference),
    metric,
    ...target(atLeastOneOf('value', 'averageValue')),
  }),
  external: shape({ metric, ...target(exactlyOneOf('value', 'averageValue')) }),
};

const SOURCE_KEYS = Object.keys(SOURCES);
const typeOf = (key: string): string => key[0]!.toUpperCase() + key.slice(1);

const onlySource = (key: string): Fields =>
  Object.fromEntries(SOURCE_KEYS.map((each) => [each, each === key ? required() : absent]));

const metricSpec = shape(
  { type: required(oneOf(...SOURCE_KEYS.map(typeOf))), ...SOURCES },
  ...SOURCE_KEYS.map((key) => when('type', typeOf(key), onlySource(key))),
);

const scalingPolicy = shape({
  type: required(oneOf('Pods', 'Percent')),
  value: required(range(1)),
  periodSeconds: required(range(1, 1800)),
});

const scalingRules = shape({
  stabilizationWindowSeconds: range(0, 3600),
  selectPolicy: oneOf('Max', 'Min', 'Disabled'),
  policies: listOf(scalingPolicy, notEmpty),
  tolerance: withFeature('HPAConfigurableTolerance', amountNotNegative),
});

const boundsAgree: Relation = ({ minReplicas, maxReplicas, metrics }, walk) => {
  if (Number(minReplicas ?? 0) > Number(maxReplicas)) {
    walk.report('must not be more than maxReplicas', 'minReplicas');
  }
  if (minReplicas !== 0 || walk.admitted.kind.version === 'v1') return;
  if (!mapsIn(metrics).some(({ type }) => type === 'Object' || type === 'External')) {
    walk.report('must not be 0 without an Object or External metric', 'minReplicas');
  }
};

/** A HorizontalPodAutoscaler, of v1 or v2. */
export const autoscaler = shape({
  spec: required(
    shape(
      {
        scaleTargetRef: required(all(reference, related(targetHasGroup))),
        minReplicas: withFeature('HPAScaleToZero', notNegative, range(1)),
        maxReplicas: required(range(1)),
        targetCPUUtilizationPercentage: range(1),
        metrics: listOf(metricSpec),
        behavior: shape({ scaleUp: scalingRules, scaleDown: scalingRules }),
      },
      boundsAgree,
    ),
  ),
});

/** What is sent to a `scale` subresource. */
export const scale = shape({ spec: shape({ replicas: notNegative }) });

/** A PodDisruptionBudget. */
export const disruptionBudget = shape({
  spec: shape(
    {
      minAvailable: countOrShare,
      maxUnavailable: countOrShare,
      selector: labelSelector,
      unhealthyPodEvictionPolicy: notEmpty,
    },
    atMostOneOf('minAvailable', 'maxUnavailable'),
  ),
});
