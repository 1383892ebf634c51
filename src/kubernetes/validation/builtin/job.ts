/** Jobs and CronJobs. */
import { asList, asMap, asString, field, type Json, type JsonMap } from '../../../document/json.ts';
import { domainAndPath, isDnsLabel, maxLength, qualifiedName } from './formats.ts';
import { labelSelector, takesLabels } from './metadata.ts';
import { podTemplate } from './pod.ts';
import { schedule, timeZone } from './schedule.ts';
import {
  absent,
  all,
  atMost,
  emptyOr,
  exactlyOneOf,
  given,
  isSet,
  listOf,
  mapsIn,
  must,
  notEmpty,
  notNegative,
  oneOf,
  range,
  required,
  seenAs,
  shape,
  unless,
  unset,
  valuesOf,
  when,
  withFeature,
  type Relation,
} from './validators.ts';
import { selectorTakesTemplate, templateLabelsOf } from './workloads.ts';

const rising = must('must be in rising order, with no value twice', (value) =>
  asList(value).every(
    (code, index, codes) => index === 0 || Number(code) > Number(codes[index - 1]),
  ),
);

const onExitCodes = shape(
  { operator: required(), values: required(all(atMost(255), rising)) },
  when('operator', 'In', { values: listOf(must('must not be 0', Boolean)) }),
);

const onPodCondition = shape({
  type: required(qualifiedName),
  status: emptyOr(oneOf('True', 'False', 'Unknown')),
});

const failureRule = shape(
  { action: required(), onExitCodes, onPodConditions: listOf(onPodCondition, atMost(20)) },
  exactlyOneOf('onExitCodes', 'onPodConditions'),
);

const failureRulesSuitJob: Relation = (spec, walk) => {
  if (!spec['podFailurePolicy']) return;
  const { containers, initContainers } = asMap(field(spec['template'], 'spec'));
  const names = valuesOf([...asList(containers), ...asList(initContainers)], 'name');
  mapsIn(field(spec['podFailurePolicy'], 'rules')).forEach(({ action, onExitCodes }, index) => {
    const rule = ['podFailurePolicy', 'rules', index];
    if (action === 'FailIndex' && !isSet(spec['backoffLimitPerIndex'])) {
      walk.report('must not be FailIndex without backoffLimitPerIndex', ...rule, 'action');
    }
    const named = field(onExitCodes, 'containerName');
    if (isSet(named) && !names.has(named)) {
      walk.report('must name a container of the Pod', ...rule, 'onExitCodes', 'containerName');
    }
  });
};

/** How many indexes a text such as `1,3-5` names; undefined unless they rise and are in range. */
function countIndexes(text: string, completions: number): number | undefined {
  let count = 0;
  let previous = -1;
  for (const interval of text === '' ? [] : text.split(',')) {
    const [, from, to] = /^(\+?\d+)(?:-(\+?\d+))?$/.exec(interval) ?? [];
    const first = Number(from);
    const last = Number(to ?? from);
    if (!(first > previous && last < completions && (!to || first < last))) return undefined;
    count += last - first + 1;
    previous = last;
  }
  return count;
}

const successRulesSuitJob: Relation = ({ successPolicy, completions }, walk) => {
  if (!walk.has('JobSuccessPolicy') || !isSet(completions)) return;
  mapsIn(field(successPolicy, 'rules')).forEach(({ succeededIndexes, succeededCount }, index) => {
    const rule = ['successPolicy', 'rules', index];
    const total = Number(completions);
    const isListed = typeof succeededIndexes === 'string';
    const most = isListed ? countIndexes(succeededIndexes, total) : total;
    if (most === undefined) {
      const reason = 'must be rising indexes below completions, such as "1,3-5"';
      walk.report(reason, ...rule, 'succeededIndexes');
    } else if (Number(succeededCount) > most) {
      walk.report('must not be more than there are indexes', ...rule, 'succeededCount');
    }
  });
};

const successRule = shape({ succeededCount: notNegative }, (rule, walk) => {
  if (!isSet(rule['succeededIndexes']) && !isSet(rule['succeededCount'])) {
    walk.report('must have succeededIndexes or succeededCount');
  }
});

const failedIndexesFit: Relation = ({ maxFailedIndexes, completions }, walk) => {
  if (isSet(completions) && Number(maxFailedIndexes) > Number(completions)) {
    walk.report('must not be more than completions', 'maxFailedIndexes');
  }
};

const comesToAnEnd = shape({
  spec: shape({ restartPolicy: required(oneOf('OnFailure', 'Never')) }),
});

const jobSpec = shape(
  {
    template: required(all(podTemplate, comesToAnEnd)),
    parallelism: notNegative,
    completions: notNegative,
    activeDeadlineSeconds: notNegative,
    backoffLimit: notNegative,
    backoffLimitPerIndex: notNegative,
    maxFailedIndexes: range(0, 100_000),
    ttlSecondsAfterFinished: notNegative,
    completionMode: notEmpty,
    podReplacementPolicy: notEmpty,
    managedBy: withFeature('JobManagedBy', all(domainAndPath, maxLength(63))),
    podFailurePolicy: shape({ rules: listOf(failureRule, atMost(20)) }),
    successPolicy: withFeature(
      'JobSuccessPolicy',
      shape({ rules: required(listOf(successRule, atMost(20))) }),
    ),
  },
  when('completionMode', 'Indexed', { completions: required(), parallelism: range(0, 100_000) }),
  unless('completionMode', 'Indexed', {
    backoffLimitPerIndex: absent,
    successPolicy: withFeature('JobSuccessPolicy', absent),
  }),
  given('for maxFailedIndexes', ({ maxFailedIndexes }) => isSet(maxFailedIndexes), {
    backoffLimitPerIndex: required(),
  }),
  given(
    'for backoffLimitPerIndex with over 100,000 completions',
    (spec) => isSet(spec['backoffLimitPerIndex']) && Number(spec['completions']) > 100_000,
    { maxFailedIndexes: required(range(0, 10_000)), parallelism: range(0, 10_000) },
  ),
  given('for podFailurePolicy', ({ podFailurePolicy }) => isSet(podFailurePolicy), {
    podReplacementPolicy: oneOf('Failed'),
    template: shape({ spec: shape({ restartPolicy: oneOf('Never') }) }),
  }),
  failedIndexesFit,
  failureRulesSuitJob,
  successRulesSuitJob,
);

/** A Job, though not a CronJob's template, runs once unless it says otherwise. */
const withOneCompletion = (spec: JsonMap): JsonMap =>
  isSet(spec['completions']) || isSet(spec['parallelism']) ? spec : { ...spec, completions: 1 };

/** The labels that the API server gives a new Job's template, and makes its selector from. */
function generatedLabels({ name, uid }: JsonMap): JsonMap {
  const unknown = '?';
  return {
    'job-name': name ?? unknown,
    'batch.kubernetes.io/job-name': name ?? unknown,
    'controller-uid': uid ?? unknown,
    'batch.kubernetes.io/controller-uid': uid ?? unknown,
  };
}

const ownSelector = shape({ selector: required() }, selectorTakesTemplate);

const selectorSuitsJob: Relation = (job, walk) => {
  const spec = asMap(job['spec']);
  if (spec['manualSelector'] === true) return walk.visit('spec', ownSelector, spec);
  const generated = generatedLabels({ ...asMap(job['metadata']), ...walk.stored('metadata') });
  const written = templateLabelsOf(spec);
  const labels = walk.isCreate ? { ...generated, ...written } : written;
  for (const key of Object.keys(generated)) {
    if (labels[key] === generated[key]) continue;
    const place = ['spec', 'template', 'metadata', 'labels', key];
    walk.report('must be left to the API server unless manualSelector is true', ...place);
  }
  if (![generated, labels].every((each) => takesLabels(spec['selector'], each))) {
    walk.report('must be left to the API server unless manualSelector is true', 'spec', 'selector');
  }
};

/** A Job's name becomes a label of its Pods, and the start of their host names if it is indexed. */
const nameSuitsPods: Relation = ({ metadata, spec }, walk) => {
  const name = asString(field(metadata, 'name'));
  if (!name || !walk.isCreate) return;
  const { completionMode, completions, manualSelector } = withOneCompletion(asMap(spec));
  if (name.length > 63 && manualSelector !== true) {
    walk.report('must have at most 63 characters', 'metadata', 'name');
  }
  const last = Number(completions) - 1;
  if (completionMode === 'Indexed' && last >= 0 && !isDnsLabel(`${name}-${last}`)) {
    walk.report('must make a host name with the last index, in an indexed Job', 'metadata', 'name');
  }
};

/** A Job. */
export const job = shape(
  { spec: required(all(seenAs(withOneCompletion, jobSpec), shape({ selector: labelSelector }))) },
  selectorSuitsJob,
  nameSuitsPods,
);

const hasZone = (text: Json | undefined): boolean => asString(text)?.includes('TZ') ?? false;

/** Only a CronJob that already has a zone in its schedule may keep one there. */
const zoneIsApart: Relation = (spec, walk) => {
  const mayKeep = hasZone(walk.stored('spec')['schedule']) && !isSet(spec['timeZone']);
  if (hasZone(spec['schedule']) && !mayKeep) {
    walk.report('must not name a time zone: that goes in timeZone', 'schedule');
  }
};

const inCronJob = shape({ selector: absent, manualSelector: unset });

/** A CronJob. */
export const cronJob = shape({
  spec: required(
    shape(
      {
        schedule: required(schedule),
        timeZone,
        startingDeadlineSeconds: notNegative,
        successfulJobsHistoryLimit: notNegative,
        failedJobsHistoryLimit: notNegative,
        jobTemplate: required(shape({ spec: required(all(jobSpec, inCronJob)) })),
      },
      zoneIsApart,
    ),
  ),
});
