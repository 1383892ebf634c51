/** The kinds that keep Pods running. */
import { asList, asMap, field, valueAt, type Json, type JsonMap } from '../../../document/json.ts';
import { claimSpec } from './claims.ts';
import { countOrPercent, countOrShare, dnsLabel, matching, numberIn } from './formats.ts';
import { annotations, keysInSelector, labels, labelSelector, takesLabels } from './metadata.ts';
import { annotationsSuitSpec } from './pod-annotations.ts';
import { podTemplate } from './pod.ts';
import {
  absent,
  all,
  emptyOr,
  given,
  listOf,
  mapsIn,
  must,
  notNegative,
  onCreate,
  oneOf,
  related,
  required,
  seenAs,
  shape,
  valuesOf,
  when,
  withFeature,
  type Fields,
  type Relation,
} from './validators.ts';
import type { Validator } from './walk.ts';

/** The labels of the template in a workload's spec. */
export const templateLabelsOf = (spec: JsonMap): JsonMap =>
  asMap(valueAt(spec, ['template', 'metadata', 'labels']));

/** A workload's selector must take the Pods that it makes. */
export const selectorTakesTemplate: Relation = (spec, walk) => {
  if (!takesLabels(spec['selector'], templateLabelsOf(spec))) {
    walk.report('must match the selector', 'template', 'metadata', 'labels');
  }
};

const keepsRunning = shape({
  spec: shape({ restartPolicy: emptyOr(oneOf('Always')), activeDeadlineSeconds: absent }),
});

const selectsSome = must('must not be empty', (selector) => keysInSelector(selector).length > 0);

const COMMON: Fields = {
  replicas: notNegative,
  minReadySeconds: notNegative,
  selector: required(all(labelSelector, selectsSome)),
  template: required(all(podTemplate, keepsRunning)),
};

const withSpec = (spec: Validator): Validator => shape({ spec: required(spec) });

/** A ReplicaSet. */
export const replicaSet = withSpec(shape(COMMON, selectorTakesTemplate));

/** Its selector is a plain map, and is the template's labels if it is left out. */
const controllerSelector: Relation = (spec, walk, before) => {
  const matchLabels = asMap(spec['selector']);
  if (Object.keys({ ...matchLabels, ...templateLabelsOf(spec) }).length === 0) {
    walk.report('is required', 'selector');
  }
  selectorTakesTemplate({ ...spec, selector: { matchLabels } }, walk, before);
};

/** A ReplicationController. */
export const replicationController = withSpec(
  shape({ ...COMMON, selector: labels }, controllerSelector),
);

const isZero = (value: Json): boolean => numberIn(value) === 0;

const rolloutMoves: Relation = ({ maxSurge, maxUnavailable }, walk) => {
  if (isZero(maxSurge ?? '25%') && isZero(maxUnavailable ?? '25%')) {
    walk.report('must not have 0 for both maxSurge and maxUnavailable');
  }
};

const deadlineLeavesTime: Relation = ({ progressDeadlineSeconds, minReadySeconds }, walk) => {
  if (Number(progressDeadlineSeconds ?? 600) <= Number(minReadySeconds ?? 0)) {
    walk.report('must be more than minReadySeconds', 'progressDeadlineSeconds');
  }
};

const deploymentStrategy = shape(
  {
    rollingUpdate: shape({ maxSurge: countOrPercent, maxUnavailable: countOrShare }, rolloutMoves),
  },
  when('type', 'Recreate', { rollingUpdate: absent }),
);

/** A Deployment. */
export const deployment = withSpec(
  shape(
    { ...COMMON, revisionHistoryLimit: notNegative, strategy: deploymentStrategy },
    selectorTakesTemplate,
    deadlineLeavesTime,
  ),
);

const surgesOrReplaces: Relation = ({ maxSurge, maxUnavailable }, walk) => {
  if (isZero(maxSurge ?? 0) === isZero(maxUnavailable ?? 1)) {
    walk.report('must have 0 for exactly one of maxSurge and maxUnavailable');
  }
};

const daemonSetStrategy = related(
  given('in a rolling update', ({ type }) => type !== 'OnDelete', {
    rollingUpdate: shape(
      { maxSurge: countOrShare, maxUnavailable: countOrShare },
      surgesOrReplaces,
    ),
  }),
);

const daemonSetSpec = shape(
  { ...COMMON, revisionHistoryLimit: notNegative, updateStrategy: daemonSetStrategy },
  selectorTakesTemplate,
);

const generation = matching(/^[+-]?\d{1,18}$/, 'must be an integer');

/** A DaemonSet. */
export const daemonSet = shape({
  metadata: shape({
    annotations: shape({ 'deprecated.daemonset.template.generation': generation }),
  }),
  spec: required(daemonSetSpec),
});

/** The controller names each Pod's host, and gives it a volume for each claim template. */
function withControllersPart(spec: JsonMap): JsonMap {
  const template = asMap(spec['template']);
  const podSpec = asMap(template['spec']);
  const claims = new Map(
    mapsIn(spec['volumeClaimTemplates']).map(({ metadata }): [Json, Json] => {
      const name = field(metadata, 'name') ?? '';
      return [name, { name, persistentVolumeClaim: { claimName: name } }];
    }),
  );
  const own = asList(podSpec['volumes']);
  const volumes = own.map((volume) => claims.get(field(volume, 'name') ?? null) ?? volume);
  const names = valuesOf(own, 'name');
  const added = [...claims].filter(([name]) => !names.has(name)).map(([, volume]) => volume);
  const filled = { ...podSpec, hostname: '', subdomain: '', volumes: [...volumes, ...added] };
  return { ...spec, template: { ...template, spec: filled } };
}

const retention = emptyOr(oneOf('Retain', 'Delete'));

const statefulSetSpec = shape(
  {
    ...COMMON,
    template: all(
      withFeature(
        'StatefulSetTemplateCheck',
        podTemplate,
        shape({ metadata: shape({ labels, annotations }) }, annotationsSuitSpec),
      ),
      keepsRunning,
    ),
    serviceName: withFeature('ServiceNameCheck', onCreate(emptyOr(dnsLabel))),
    volumeClaimTemplates: withFeature(
      'ClaimTemplateCheck',
      onCreate(listOf(shape({ spec: required(claimSpec) }))),
    ),
    ordinals: shape({ start: notNegative }),
    persistentVolumeClaimRetentionPolicy: shape({ whenDeleted: retention, whenScaled: retention }),
    updateStrategy: shape(
      { rollingUpdate: shape({ partition: notNegative }) },
      when('type', 'OnDelete', { rollingUpdate: absent }),
    ),
  },
  selectorTakesTemplate,
);

/** A StatefulSet. */
export const statefulSet = withSpec(seenAs(withControllersPart, statefulSetSpec));
