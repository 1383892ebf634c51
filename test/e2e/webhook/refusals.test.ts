import { describe, expect, test } from '@jest/globals';
import { describeShared } from '../../support/shared-data.ts';
import { eventually, useCluster } from '../harness/index.ts';
import { createNamespace, useWebhook } from './webhook.ts';

const cluster = useCluster({ controllers: true, serviceAccounts: true });
const webhook = useWebhook(cluster);

async function newNamespace(name) {
  await createNamespace(cluster, name);
  await eventually(() => cluster.must('GET', `/api/v1/namespaces/${name}/serviceaccounts/default`));
}

const pod = (name) => ({
  apiVersion: 'v1',
  kind: 'Pod',
  metadata: { name, namespace: 'own' },
  spec: { containers: [{ name: 'app', image: 'example.com/app:1' }] },
});

describe('a Pod', () => {
  test('loses the token that the ServiceAccount plugin mounted, if a rule switches it off', async () => {
    await newNamespace('own');
    expect((await cluster.apply(pod('with'))).object.spec.volumes).toHaveLength(1);
    await webhook.setRules(
      'match: {kinds: [Pod]}\npipeline: [{set: {spec.automountServiceAccountToken: false}}]',
    );
    const { spec } = (await cluster.apply(pod('without'))).object;
    expect([spec.volumes, spec.containers[0].volumeMounts]).toEqual([undefined, undefined]);
  });

  test('that is gated takes a new node selector, and a suspended Job any', async () => {
    await webhook.setRules();
    const gated = {
      ...pod('gated'),
      spec: { ...pod().spec, schedulingGates: [{ name: 'a.b/c' }] },
    };
    const job = {
      apiVersion: 'batch/v1',
      kind: 'Job',
      metadata: { name: 'suspended', namespace: 'own' },
      spec: { suspend: true, template: { spec: { ...pod().spec, restartPolicy: 'Never' } } },
    };
    for (const object of [gated, job]) await cluster.apply(object);
    await webhook.setRules(
      'match: {kinds: [Pod, Job]}\npipeline: [{set: {$pod.spec.nodeSelector.pool: a, $pod.spec.hostname: b}}]',
    );
    for (const object of [gated, job]) {
      const metadata = { ...object.metadata, labels: { touched: 'yes' } };
      const { spec } = (await cluster.apply({ ...object, metadata })).object;
      const { nodeSelector, hostname } = spec.template?.spec ?? spec;
      expect([nodeSelector, hostname]).toEqual([{ pool: 'a' }, undefined]);
    }
  });
});

describe('what the API server fills in', () => {
  const deployment = {
    apiVersion: 'apps/v1',
    kind: 'Deployment',
    metadata: { name: 'stamped', namespace: 'filled' },
    spec: {
      paused: true,
      selector: { matchLabels: { app: 'a' } },
      template: { metadata: { labels: { app: 'a' } }, spec: pod().spec },
    },
  };

  test('does not make a stamp in an added container roll out again', async () => {
    await newNamespace('filled');
    await webhook.setRules(`
      match: {kinds: [Deployment]}
      pipeline:
      - set:
          $pod.spec.initContainers:
          - name: init
            image: a
            env: [{name: AT, value: {$cel: request.uid}}]
            resources: {limits: {cpu: "0.5"}}`);
    const { object: first } = await cluster.apply(deployment, '--server-side');
    const { object: again } = await cluster.apply(deployment, '--server-side');
    const path = '/apis/apps/v1/namespaces/filled/deployments/stamped';
    const replaced = await cluster.must('PUT', path, deployment);
    expect([again.spec, replaced.spec]).toEqual([first.spec, first.spec]);
  });

  test("gives way: a LimitRange's default request, and a Pod's sum of requests", async () => {
    const limits = [{ type: 'Container', defaultRequest: { cpu: '1' } }];
    const range = { metadata: { name: 'a' }, spec: { limits } };
    await cluster.must('POST', '/api/v1/namespaces/filled/limitranges', range);
    await webhook.setRules(`
      match: {kinds: [Pod]}
      pipeline:
      - set: {$containers.resources.limits.cpu: 500m, $containers.resources.requests.memory: 2Gi}`);
    const containers = [{ name: 'a', image: 'a', resources: { requests: { memory: '1Gi' } } }];
    const spec = { containers, resources: { limits: { memory: '4Gi' } } };
    const sent = { ...pod(), metadata: { name: 'a', namespace: 'filled' }, spec };
    await eventually(async () => {
      const { object } = await cluster.apply(sent, '--dry-run=server');
      expect(object.spec.containers[0].resources.requests).toEqual({ cpu: '500m', memory: '2Gi' });
      expect(object.spec.resources.requests.memory).toBe('2Gi');
    });
  });
});

/** The cases that this file does not run, with the reason. */
const ELSEWHERE = {
  r11: "it needs graft's own registration, which asks for one version of the kind",
  w03: "graft does not know a quota's use",
  w41: "graft does not know the user's rights",
  w58: 'it is met by a warning on load',
};

const container = ({ spec }) => (spec.template?.spec ?? spec).containers[0];
const namesRule = (_, stderr) => expect(stderr).toMatch(/Warning: rule "[\w-]+" failed/);

/** What must hold beside the object being stored. By default, a warning names the rule. */
const EXPECTED = {
  r04: (pod) =>
    expect(
      container(pod).volumeMounts.filter(({ mountPath }) => mountPath === '/etc/podinfo'),
    ).toHaveLength(1),
  r06: (pod) => expect(pod.spec.imagePullSecrets).toBeUndefined(),
  r13: (_, stderr) => expect(stderr).toContain('loses its valueFrom'),
  r14: ({ spec }) => expect(spec.resources.requests.storage).toBe('1Gi'),
  w16: ({ spec }) => expect(Object.keys(spec.template.spec.volumes[0])).toHaveLength(2),
  w19: ({ spec }) => expect(spec.strategy).toEqual({ type: 'Recreate' }),
  w26: ({ spec }) => expect(spec.type).toBe('ClusterIP'),
  w47: ({ spec }) => expect(spec.class).not.toBe('fast'),
  w53: (object) => expect(container(object).readinessProbe.tcpSocket).toBeUndefined(),
  w54: (object) =>
    expect(container(object).env).toEqual([{ name: 'REGION', valueFrom: expect.anything() }]),
  w55: ({ spec }) => expect(spec.template.spec.volumes).toHaveLength(1),
  w57: ({ spec }) => expect(spec.volumeClaimTemplates[0].spec.storageClassName).toBeUndefined(),
  w59: (object) =>
    expect(container(object).volumeMounts ?? []).not.toContainEqual(
      expect.objectContaining({ name: 'logs' }),
    ),
  w61: ({ metadata }) => expect(Object.keys(metadata.annotations).join()).not.toContain('/app'),
  w66: (pod) =>
    expect(container(pod).resources).toEqual({
      limits: { memory: '2Gi' },
      requests: { memory: '2Gi' },
    }),
};

async function setUp(object) {
  const { status, ...rest } = object;
  const { object: stored } = await cluster.apply(rest);
  if (object.kind === 'CustomResourceDefinition') {
    await eventually(() => cluster.kubectl(['get', object.metadata.name]));
  }
  if (!status) return;
  const target = [stored.kind, stored.metadata.name, '-n', stored.metadata.namespace];
  const patch = ['--subresource=status', '--type=merge', '-p', JSON.stringify({ status })];
  await cluster.kubectl(['patch', ...target, ...patch]);
}

describeShared('valid requests under careless rules', 'corpus/refusals.json', (text) => {
  const cases = JSON.parse(text)
    .filter(({ id }) => !id.startsWith('c0') && !(id.slice(0, 3) in ELSEWHERE))
    .map((each) => JSON.parse(JSON.stringify(each).replace(/\bshop\b/g, each.id.slice(0, 3))));

  test.each(cases)('$id', async (given) => {
    const { id, setup, rule, object, objectArgs = [], update, updateArgs = [], postTo } = given;
    const name = id.slice(0, 3);
    if (setup.length > 0) await webhook.setRules();
    await newNamespace(name);
    for (const each of setup) await setUp(each);
    await webhook.setRulesText(rule);
    if (postTo) {
      const { status, headers } = await cluster.api('POST', postTo, object);
      return expect([status, headers.warning]).toEqual([201, undefined]);
    }

    // What was set up reaches graft's caches a moment later.
    const tryOut = () => cluster.apply(object, ...objectArgs, '--dry-run=server');
    if (setup.length > 0) await eventually(tryOut, { timeout: 15_000 });
    let result = await cluster.apply(object, ...objectArgs);
    if (update) result = await cluster.apply(update, ...updateArgs);
    (EXPECTED[name] ?? namesRule)(result.object, result.stderr);
  });
});
