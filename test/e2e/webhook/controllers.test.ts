import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { yaml } from '../../support/rules.ts';
import { eventually, useCluster } from '../harness/index.ts';
import { createNamespace, useWebhook } from './webhook.ts';

const cluster = useCluster({ controllers: true });
const webhook = useWebhook(cluster);

const ON_CHILDREN = "kinds: ['*'], if: has(object.metadata.ownerReferences)";
const NODE_TERMS = '{nodeSelectorTerms: [{matchExpressions: [{key: pool, operator: Exists}]}]}';

/** Each rule has a namespace of its name, with one workload of every kind. */
const RULES = {
  'set-label': ["kinds: ['*']", '{set: {metadata.labels.app: other}}'],
  'replace-labels': ["kinds: ['*']", '{set: {metadata.labels: {team: shop}}}'],
  'remove-maps': ["kinds: ['*']", '{remove: [metadata.labels, metadata.annotations]}'],
  'replace-annotations': ["kinds: ['*']", '{set: {metadata.annotations: {note: other}}}'],
  'shunned-label': ["kinds: ['*']", '{merge: {metadata.labels: {track: canary, team: shop}}}'],
  stamp: ["kinds: ['*']", '{set: {metadata.annotations.at: {$cel: string(now)}}}'],
  'stamp-template': [
    'kinds: [$workloads]',
    '{set: {$pod.metadata.annotations.by: {$cel: request.uid}}}',
  ],
  orphan: [ON_CHILDREN, '{remove: [metadata.ownerReferences, metadata.finalizers]}'],
  'keep-finalizer': [
    'kinds: [Pod], labels: job-name',
    '{set: {metadata.finalizers: [batch.kubernetes.io/job-tracking]}}',
  ],
  replicas: ['kinds: [ReplicaSet]', '{set: {spec.replicas: 2, spec.minReadySeconds: 1}}'],
  template: [
    'kinds: [ReplicaSet]',
    '{set: {$containers.image: other, spec.selector: {matchLabels: {a: b}}}}',
  ],
  status: [
    "kinds: ['*'], subresources: [status], if: request.subResource != ''",
    '{if: "object.kind.matches(\'^Repl|^Depl|^State\')", set: {status.replicas: 5}}, ' +
      '{if: "object.kind.matches(\'Job|Pod|Set\')", remove: [status]}',
  ],
  'stamp-version': [
    'kinds: [$workloads], operations: [UPDATE]',
    '{set: {metadata.annotations.seen: {$cel: object.metadata.resourceVersion}}}',
  ],
  lifetime: ['kinds: [Pod]', '{set: {spec.restartPolicy: Always, spec.tolerations: []}}'],
  revision: ['kinds: [ControllerRevision]', '{set: {revision: 1, data: {a: b}}}'],
  affinity: [
    'kinds: [Pod]',
    `{set: {spec.affinity: {nodeAffinity: {requiredDuringSchedulingIgnoredDuringExecution: ${NODE_TERMS}}}}}`,
  ],
  volumes: ['kinds: [Pod]', '{set: {spec.volumes: [{name: scratch, emptyDir: {}}]}}'],
  'refused-pod': ['kinds: [Pod]', '{default: {$containers.resources.limits.memory: 1Mi}}'],
};

const template = (app, image, more = '') => `
  {metadata: {labels: {app: ${app}}},
   spec: {containers: [{name: app, image: ${image}, resources: {requests: {memory: 1Gi}}}]${more}}}`;
const workload = (kind, name, image, more) =>
  yaml(`
    {apiVersion: apps/v1, kind: ${kind}, metadata: {name: ${name}, annotations: {note: own}}, spec: {${more}
     selector: {matchLabels: {app: ${name}}, matchExpressions: [{key: track, operator: DoesNotExist}]},
     template: ${template(name, image)}}}`);
const CLAIM =
  '{metadata: {name: data}, spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Gi}}}}';
const rolling = (image) => ({
  deployments: workload('Deployment', 'web', image, 'strategy: {type: Recreate},'),
  daemonsets: workload('DaemonSet', 'agent', image, ''),
  statefulsets: workload(
    'StatefulSet',
    'db',
    image,
    `serviceName: db, volumeClaimTemplates: [${CLAIM}],`,
  ),
});
const JOB = `{completionMode: Indexed, completions: 1, template: ${template('work', 'one', ', restartPolicy: Never')}}`;

const RESOURCES = [
  '/api/v1/pods',
  '/api/v1/replicationcontrollers',
  ...['deployments', 'replicasets', 'daemonsets', 'statefulsets', 'controllerrevisions'].map(
    (name) => `/apis/apps/v1/${name}`,
  ),
  ...['jobs', 'cronjobs'].map((name) => `/apis/batch/v1/${name}`),
];

/** Every object of the workloads, by resource. */
async function everything() {
  const lists = await Promise.all(RESOURCES.map((path) => cluster.must('GET', path)));
  return Object.fromEntries(
    lists.map(({ items }, index) => [RESOURCES[index].split('/').at(-1), items]),
  );
}

/** Plays kubelet: a Job's Pod succeeds, and any other becomes ready. */
async function runPods() {
  for (const { metadata, spec, status } of (await cluster.must('GET', '/api/v1/pods')).items) {
    if (status.phase !== 'Pending') continue;
    const ready = { type: 'Ready', status: 'True', lastTransitionTime: '2026-01-01T00:00:00Z' };
    const ends = spec.restartPolicy !== 'Always';
    const next = ends ? { phase: 'Succeeded' } : { phase: 'Running', conditions: [ready] };
    await cluster.api(
      'PATCH',
      `/api/v1/namespaces/${metadata.namespace}/pods/${metadata.name}/status`,
      { status: next },
    );
  }
}

let isRunning = true;
let kubelet;
beforeAll(async () => {
  await cluster.must('POST', '/api/v1/nodes', { metadata: { name: 'n1' } });
  await cluster.must('PATCH', '/api/v1/nodes/n1', { spec: { taints: null } });
  for (const name of Object.keys(RULES)) await createNamespace(cluster, name);
  await webhook.setRules(
    ...Object.entries(RULES).map(
      ([name, [match, step]]) => `match: {namespaces: [${name}], ${match}}\npipeline: [${step}]`,
    ),
  );
  kubelet = (async () => {
    while (isRunning) await Promise.all([runPods().catch(() => {}), sleep(300)]);
  })();
}, 120_000);
afterAll(async () => {
  isRunning = false;
  await kubelet;
});

/** Waits until every namespace has just the objects that it should, and then for the writes to stop. */
async function expectRest(image, generations) {
  const summaryOf = (all, namespace) => {
    const here = (resource) =>
      all[resource].filter(({ metadata }) => metadata.namespace === namespace);
    const running = here('pods').filter(({ status }) => status.phase !== 'Succeeded');
    return {
      running: running
        .map(({ spec, status }) => `${spec.containers[0].image} ${status.phase}`)
        .sort(),
      pods: here('pods').length,
      replicaSets: here('replicasets').length,
      revisions: here('controllerrevisions').length,
      succeeded: here('jobs').map(({ status }) => status.succeeded),
      available: here('deployments')[0].status.availableReplicas,
    };
  };
  const expected = {
    running: ['old Running', ...Array(3).fill(`${image} Running`)],
    pods: 6,
    replicaSets: generations,
    revisions: 2 * generations,
    succeeded: [1, 1],
    available: 1,
  };
  let versions;
  await eventually(
    async () => {
      const all = await everything();
      const before = versions;
      versions = Object.values(all)
        .flat()
        .map(
          ({ metadata }) => `${metadata.namespace}/${metadata.name} ${metadata.resourceVersion}`,
        );
      for (const name of Object.keys(RULES))
        expect({ name, ...summaryOf(all, name) }).toEqual({ name, ...expected });
      expect(versions).toEqual(before);
    },
    { timeout: 150_000, interval: 2000 },
  );
}

test('under every rule, workloads come to rest with the objects that they would have had', async () => {
  for (const namespace of Object.keys(RULES)) {
    for (const [resource, object] of Object.entries(rolling('one'))) {
      await cluster.must('POST', `/apis/apps/v1/namespaces/${namespace}/${resource}`, object);
    }
    const batch = `/apis/batch/v1/namespaces/${namespace}`;
    await cluster.must('POST', `${batch}/jobs`, yaml(`{metadata: {name: work}, spec: ${JOB}}`));
    const controller = `{metadata: {name: old}, spec: {template: ${template('old', 'old')}}}`;
    await cluster.must(
      'POST',
      `/api/v1/namespaces/${namespace}/replicationcontrollers`,
      yaml(controller),
    );
    const cronJob = `{metadata: {name: yearly}, spec: {schedule: "0 0 1 1 *", jobTemplate: {spec: ${JOB}}}}`;
    await cluster.must('POST', `${batch}/cronjobs`, yaml(cronJob));
    // A run that it has missed is made up for at once.
    const status = { lastScheduleTime: '2020-01-01T00:00:00Z' };
    await cluster.must('PATCH', `${batch}/cronjobs/yearly/status`, { status });
  }
  await expectRest('one', 1);
}, 240_000);

test("a Pod gets its new labels, but for the one that its owner's selector shuns", async () => {
  const { items } = await cluster.must('GET', '/api/v1/namespaces/shunned-label/pods');
  const labels = items.map(({ metadata }) => [
    metadata.labels.app,
    metadata.labels.team,
    metadata.labels.track,
  ]);
  expect(labels).toContainEqual(['web', 'shop', undefined]);
  expect(labels).toContainEqual(['work', 'shop', 'canary']);
});

test('and their rollouts finish', async () => {
  for (const namespace of Object.keys(RULES)) {
    for (const [resource, { metadata }] of Object.entries(rolling('two'))) {
      const patch = [
        { op: 'replace', path: '/spec/template/spec/containers/0/image', value: 'two' },
      ];
      await cluster.must(
        'PATCH',
        `/apis/apps/v1/namespaces/${namespace}/${resource}/${metadata.name}`,
        patch,
        {
          headers: { 'content-type': 'application/json-patch+json' },
        },
      );
    }
  }
  await expectRest('two', 2);
  expect(await webhook.graft.metrics()).not.toMatch(/^graft_rule_looping.* 1$/m);
}, 240_000);
