import { describe, expect, test } from '@jest/globals';
import { BUILTIN_SCHEMAS } from '../../../src/kubernetes/schema/catalog.ts';
import { isFilledInByServer } from '../../../src/kubernetes/server-defaults.ts';
import { gvkOf } from '../../../src/document/resource.ts';
import { eventually, useCluster } from '../harness/index.ts';
import { createCrd, useWebhook } from './webhook.ts';

const cluster = useCluster({ controllers: true });
const webhook = useWebhook(cluster);

const [CORE, APPS, BATCH] = ['/api/v1', '/apis/apps/v1', '/apis/batch/v1'].map(
  (api) => `${api}/namespaces/default`,
);
const rule = (kinds, steps, more = '') => `match: {kinds: [${kinds}]${more}}\npipeline: [${steps}]`;
const MIRROR = '{rewrite: {$containers.image: {regex: ^docker.io/, with: mirror/}}}';

const podSpec = (more = {}) => ({
  containers: [{ name: 'app', image: 'docker.io/app:1' }],
  ...more,
});
const pod = (name, spec = {}, metadata = {}) => ({
  apiVersion: 'v1',
  kind: 'Pod',
  metadata: { name, ...metadata },
  spec: podSpec(spec),
});
const job = (name) => ({
  apiVersion: 'batch/v1',
  kind: 'Job',
  metadata: { name },
  spec: { parallelism: 0, template: { spec: podSpec({ restartPolicy: 'Never' }) } },
});
const deployment = (name) => ({
  apiVersion: 'apps/v1',
  kind: 'Deployment',
  metadata: { name },
  spec: {
    selector: { matchLabels: { app: name } },
    template: { metadata: { labels: { app: name } }, spec: podSpec() },
  },
});
const relabel = (path) => cluster.must('PATCH', path, { metadata: { labels: { touched: 'yes' } } });
const list = async (path, app) =>
  (await cluster.must('GET', `${path}?labelSelector=app=${app}`)).items;

describe('immutable fields', () => {
  test('an old Pod and an old Job can be relabelled: they keep their spec and image, and get the rest', async () => {
    await cluster.must('POST', `${CORE}/pods`, pod('old'));
    await cluster.must('POST', `${BATCH}/jobs`, job('old'));
    await webhook.setRules(
      rule(
        'Pod, Job',
        `{set: {$pod.spec.nodeSelector.pool: a, metadata.annotations.seen: "yes"}}, ${MIRROR}`,
      ),
    );
    for (const updated of [await relabel(`${CORE}/pods/old`), await relabel(`${BATCH}/jobs/old`)]) {
      const { nodeSelector, containers } = updated.spec.template?.spec ?? updated.spec;
      expect([nodeSelector, containers[0].image, updated.metadata.annotations.seen]).toEqual([
        undefined,
        'docker.io/app:1',
        'yes',
      ]);
    }
  });

  test('an image that the request itself changes is rewritten', async () => {
    const patch = [{ op: 'replace', path: '/spec/containers/0/image', value: 'docker.io/app:2' }];
    const { spec } = await cluster.must('PATCH', `${CORE}/pods/old`, patch, {
      headers: { 'content-type': 'application/json-patch+json' },
    });
    expect(spec.containers[0].image).toBe('mirror/app:2');
  });

  test.each(['false', 'true'])(
    'a Job that was rewritten on creation can be applied again, with --server-side=%s',
    async (serverSide) => {
      const sidecar =
        '{ensure: {$pod.spec.containers: [{name: side, image: docker.io/side:1}], $pod.spec.tolerations: [{key: mine, operator: Exists}]}}';
      await webhook.setRules(rule('Job', MIRROR), rule('Job', sidecar));
      const manifest = job(`twice-${serverSide}`);
      manifest.spec.template.spec.tolerations = [{ key: 'theirs', operator: 'Exists' }];
      const first = await cluster.apply(manifest, `--server-side=${serverSide}`);
      await webhook.setRules(
        rule('Job', MIRROR),
        rule('Job', sidecar),
        rule('Job', '{set: {$pod.spec.nodeSelector.pool: newer}}'),
      );
      const second = await cluster.apply(manifest, `--server-side=${serverSide}`);
      expect(second.object.spec.template).toEqual(first.object.spec.template);
      expect(first.object.spec.template.spec.containers.map(({ image }) => image)).toEqual([
        'mirror/app:1',
        'mirror/side:1',
      ]);
    },
  );

  const claim = { accessModes: ['ReadWriteOnce'], resources: { requests: { storage: '1Gi' } } };
  const RBAC = '/apis/rbac.authorization.k8s.io/v1/namespaces/default';
  test.each([
    [
      'Service',
      `${CORE}/services`,
      { spec: { ports: [{ port: 80 }] } },
      'spec.clusterIP: None, spec.ipFamilies: [IPv6]',
    ],
    [
      'PersistentVolumeClaim',
      `${CORE}/persistentvolumeclaims`,
      { spec: claim },
      'spec.volumeMode: Block, spec.resources.requests.storage: 2Gi',
    ],
    ['Secret', `${CORE}/secrets`, { immutable: true }, 'type: example.com/other, data.a: YQ=='],
    ['ConfigMap', `${CORE}/configmaps`, { immutable: true }, 'data.a: b'],
    [
      'RoleBinding',
      `${RBAC}/rolebindings`,
      { roleRef: { kind: 'Role', name: 'a' } },
      'roleRef.name: b',
    ],
    [
      'StatefulSet',
      `${APPS}/statefulsets`,
      { spec: deployment('fixed').spec },
      'spec.serviceName: b, spec.podManagementPolicy: Parallel',
    ],
    [
      'Deployment',
      `${APPS}/deployments`,
      deployment('fixed'),
      'spec.selector.matchLabels.app: b, $pod.metadata.labels.app: b',
    ],
  ])('an old %s can be relabelled', async (kind, path, body, writes) => {
    await cluster.must('POST', path, { ...body, metadata: { name: 'fixed' } });
    await webhook.setRules(rule(kind, `{set: {${writes}, metadata.annotations.seen: "yes"}}`));
    expect((await relabel(`${path}/fixed`)).metadata.annotations.seen).toBe('yes');
  });
});

describe('with the real controllers', () => {
  test('one Deployment gives one ReplicaSet and one Pod, whatever rules do to them', async () => {
    await webhook.setRules(
      rule('$workloads', '{set: {$pod.metadata.annotations.kind: {$cel: object.kind}}}'),
      rule(
        'Pod',
        '{set: {metadata.labels.app: other, metadata.labels.extra: added}}, {remove: [metadata.labels.pod-template-hash]}',
      ),
    );
    await cluster.must('POST', `${APPS}/deployments`, deployment('one'));
    await eventually(async () => expect(await list(`${CORE}/pods`, 'one')).toHaveLength(1));
    // A controller that loops never finds its Pod, and so never counts one.
    await eventually(async () => {
      const { status } = await cluster.must('GET', `${APPS}/deployments/one`);
      expect(status).toMatchObject({ observedGeneration: 1, replicas: 1, updatedReplicas: 1 });
    });
    const [replicaSets, pods] = [
      await list(`${APPS}/replicasets`, 'one'),
      await list(`${CORE}/pods`, 'one'),
    ];
    expect(replicaSets.map(({ spec }) => spec.template.metadata.annotations)).toEqual([
      { kind: 'Deployment' },
    ]);
    expect(pods.map(({ metadata }) => metadata.labels)).toEqual([
      { app: 'one', extra: 'added', 'pod-template-hash': expect.any(String) },
    ]);
    expect(await list(`${CORE}/pods`, 'other')).toEqual([]);
  });

  test.each(['$pod.metadata.labels.app: other', 'spec.selector.matchLabels.more: x'])(
    'a change that parts a template from its selector is dropped with a warning: %s',
    async (write) => {
      await webhook.setRules(
        rule('Deployment', `{set: {${write}, $pod.metadata.labels.extra: added}}`),
      );
      const { object, stderr } = await cluster.apply(deployment('parted'), '--dry-run=server');
      expect(object.spec).toMatchObject({
        selector: { matchLabels: { app: 'parted' } },
        template: { metadata: { labels: { app: 'parted', extra: 'added' } } },
      });
      expect(stderr).toMatch(/Warning: r0: its change to "\w+" is dropped/);
    },
  );
});

test("a Pod's priority follows its new class", async () => {
  await cluster.must('POST', '/apis/scheduling.k8s.io/v1/priorityclasses', {
    metadata: { name: 'batch' },
    value: 7,
    preemptionPolicy: 'Never',
  });
  await webhook.setRules(rule('Pod', '{set: {spec.priorityClassName: batch}}'));
  await eventually(async () =>
    expect((await cluster.apply(pod('ranked'))).object.spec).toMatchObject({
      priority: 7,
      preemptionPolicy: 'Never',
    }),
  );
});

test('a failed rule is named in a warning by kubectl, and the object is stored with the other changes', async () => {
  await webhook.setRules(
    ...[
      'metadata.name: other',
      'metadata.labels.tier: 2',
      'spec.replicas: "3"',
      'spec.replica: 3',
      'spec.minReadySeconds: 3',
    ].map((write) => rule('Deployment', `{set: {${write}}}`)),
    `mode: audit\n${rule('Deployment', '{set: {spec.paused: true}}')}`,
  );
  const { object, stderr } = await cluster.apply(deployment('failing'), '--dry-run=server');
  expect([object.metadata.name, object.spec.minReadySeconds, object.spec.paused]).toEqual([
    'failing',
    3,
    undefined,
  ]);
  expect(stderr.match(/Warning: rule "r\d" failed/g)).toHaveLength(4);
  expect(stderr).toContain('Warning: r5: (audit) would change spec.paused');
  expect(await webhook.graft.metrics()).toContain(
    'graft_rule_results_total{rule="r5",result="audited"}',
  );
});

test('an object that is being deleted can lose its finalizers', async () => {
  await cluster.must('POST', `${CORE}/configmaps`, {
    metadata: { name: 'held', finalizers: ['example.com/hold'] },
  });
  await webhook.setRules(
    rule('ConfigMap', '{ensure: {metadata.finalizers: [example.com/hold]}}, {deny: never}'),
  );
  expect(
    (await cluster.api('PATCH', `${CORE}/configmaps/held`, { metadata: { finalizers: null } }))
      .status,
  ).toBe(403);
  await cluster.must('DELETE', `${CORE}/configmaps/held`);
  await cluster.must('PATCH', `${CORE}/configmaps/held`, { metadata: { finalizers: null } });
  expect((await cluster.api('GET', `${CORE}/configmaps/held`)).status).toBe(404);
});

describe('subresources and other operations', () => {
  const strategic = { headers: { 'content-type': 'application/strategic-merge-patch+json' } };

  test('a second debug container is mutated, and the first is left alone', async () => {
    const debug = (name) =>
      cluster.must(
        'PATCH',
        `${CORE}/pods/debugged/ephemeralcontainers`,
        { spec: { ephemeralContainers: [{ name, image: 'docker.io/sh' }] } },
        strategic,
      );
    await webhook.setRules();
    await cluster.must('POST', `${CORE}/pods`, pod('debugged'));
    await debug('first');
    const unfit =
      '{set: {$containers.resources.limits.cpu: "1"}}, {ensure: {spec.volumes: [{name: v, emptyDir: {}}], $containers.volumeMounts: [{name: v, mountPath: /v}]}}';
    await webhook.setRules(
      rule('Pod', `${MIRROR}, ${unfit}`, ', subresources: [ephemeralcontainers]'),
    );
    const { spec } = await debug('second');
    expect(
      Object.fromEntries(spec.ephemeralContainers.map(({ name, image }) => [name, image])),
    ).toEqual({
      first: 'docker.io/sh',
      second: 'mirror/sh',
    });
  });

  test('resize takes the amounts that keep the class of service, and nothing else', async () => {
    await webhook.setRules();
    await cluster.must(
      'POST',
      `${CORE}/pods`,
      pod('resized', {
        containers: [{ name: 'app', image: 'app', resources: { requests: { cpu: '1' } } }],
      }),
    );
    const resize = () =>
      cluster.must(
        'PATCH',
        `${CORE}/pods/resized/resize`,
        { spec: { containers: [{ name: 'app', resources: { requests: { cpu: '4' } } }] } },
        strategic,
      );
    const setting = (writes) =>
      webhook.setRules(
        rule(
          'Pod',
          `{at: $containers, set: {image: other, ${writes}}}`,
          ', subresources: [resize]',
        ),
      );
    await setting('resources.requests.cpu: "2"');
    expect((await resize()).spec.containers[0]).toMatchObject({
      image: 'app',
      resources: { requests: { cpu: '2' } },
    });
    for (const refused of [
      'resources: {requests: {cpu: "3", memory: 1Gi}, limits: {cpu: "3", memory: 1Gi}}',
      'resources.limits.cpu: "1"',
    ]) {
      await setting(refused);
      expect((await resize()).spec.containers[0].resources).toEqual({ requests: { cpu: '4' } });
    }
  });

  test('scale and status take their own part of a rule, and only when it names them', async () => {
    await cluster.must('POST', `${APPS}/deployments`, deployment('scaled'));
    const scale = async () =>
      (
        await cluster.must('PATCH', `${APPS}/deployments/scaled/scale?dryRun=All`, {
          spec: { replicas: 9 },
        })
      ).spec.replicas;
    const capping = '{if: object.spec.replicas > 2, set: {spec.replicas: 2, spec.paused: true}}';
    await webhook.setRules(rule('Deployment', capping));
    expect(await scale()).toBe(9);
    await webhook.setRules(
      rule('Deployment', capping, ', subresources: [scale]'),
      rule(
        'Pod',
        `{if: 'request.subResource == "status"', set: {status.message: seen, spec.hostname: h}}`,
        ', subresources: [status]',
      ),
    );
    expect(await scale()).toBe(2);
    expect(
      (await cluster.must('PATCH', `${CORE}/pods/old/status`, { status: { reason: 'Test' } }))
        .status.message,
    ).toBe('seen');
  });

  test('on DELETE and CONNECT only deny and warn act, and generateName is matched', async () => {
    const steps = `{set: {metadata.labels.a: b}}, {warn: noted}, {if: 'request.operation == "CONNECT"', deny: no shells}`;
    await webhook.setRules(
      rule(
        'Pod',
        steps,
        ', names: [made-*], operations: [CREATE, DELETE, CONNECT], subresources: [exec]',
      ),
    );
    const { metadata } = await cluster.must('POST', `${CORE}/pods`, {
      ...pod(),
      metadata: { generateName: 'made-' },
    });
    expect(metadata.labels).toEqual({ a: 'b' });
    expect(
      (await cluster.api('POST', `${CORE}/pods/${metadata.name}/exec?command=sh&stdout=true`)).body
        .message,
    ).toContain('r0: no shells');
    expect(await cluster.api('DELETE', `${CORE}/pods/${metadata.name}`)).toMatchObject({
      status: 200,
      headers: { warning: '299 - "r0: noted"' },
    });
  });
});

describe('nothing is damaged', () => {
  test('in a custom resource', async () => {
    await createCrd(cluster, 'Blob');
    await webhook.setRules(
      rule(
        'Blob',
        '{set: {spec.copy: {$cel: object.spec.odd}, spec.next: {$cel: object.spec.odd.big + 2}}}',
      ),
    );
    const odd = '{"__proto__":{"constructor":[]},"a/b~c.d":{},"big":9007199254740993,"none":null}';
    const input = `{"apiVersion":"example.com/v1","kind":"Blob","metadata":{"name":"b"},"spec":{"odd":${odd}}}`;
    const { stdout } = await cluster.kubectl(
      ['create', '--raw', '/apis/example.com/v1/namespaces/default/blobs', '-f', '-'],
      { input },
    );
    expect(stdout).toContain(`"spec":{"copy":${odd},"next":9007199254740995,"odd":${odd}}`);
  });

  test('in a Secret, whose values stay out of warnings and logs', async () => {
    await webhook.setRules(
      rule('Secret', '{set: {data.copy: {$cel: object.data.bytes}}}'),
      rule('Secret', '{warn: {$cel: "{1: 2}[object.data.bytes]"}}'),
    );
    const bytes = Buffer.from([0, 255, 254, 128, 10, 13, 200, 1, 2]).toString('base64');
    const { body, headers } = await cluster.api('POST', `${CORE}/secrets`, {
      metadata: { name: 'binary' },
      data: { bytes },
    });
    expect(body.data).toEqual({ bytes, copy: bytes });
    await eventually(() => expect(webhook.graft.logs).toContain('"rule":"r1"'));
    expect(headers.warning).toContain('withheld');
    expect(headers.warning + webhook.graft.logs).not.toContain(bytes);
  });
});

test('the fields that a "default" is warned of are ones that the API server fills in', async () => {
  await webhook.setRules();
  const { spec } = deployment('filled');
  const containers = [
    {
      name: 'a',
      image: 'a',
      ports: [{ containerPort: 1 }],
      livenessProbe: { httpGet: { port: 1 } },
    },
  ];
  const samples = [
    pod('filled', {
      containers,
      serviceAccountName: 'default',
      volumes: [{ name: 'v', configMap: { name: 'c' } }],
    }),
    ...['Deployment', 'StatefulSet', 'DaemonSet', 'ReplicaSet'].map((kind) => ({
      ...deployment('filled'),
      kind,
      spec,
    })),
    job('filled'),
    {
      apiVersion: 'batch/v1',
      kind: 'CronJob',
      metadata: { name: 'filled' },
      spec: { schedule: '@daily', jobTemplate: { spec: job('').spec } },
    },
    {
      apiVersion: 'v1',
      kind: 'Service',
      metadata: { name: 'filled' },
      spec: { ports: [{ port: 80 }] },
    },
  ];
  const { object } = await cluster.apply(
    { apiVersion: 'v1', kind: 'List', items: samples },
    '--dry-run=server',
  );
  const claimed = [];
  const visit = (kind, value, schema) => {
    if (typeof value !== 'object' || value === null || !schema) return;
    for (const key of schema.fieldNames)
      if (isFilledInByServer(kind, schema, key))
        claimed.push([`${kind} ${schema.name}.${key}`, key in value]);
    for (const [key, child] of Object.entries(value))
      visit(kind, child, schema.items ?? schema.field(key));
  };
  for (const item of object.items) visit(item.kind, item, BUILTIN_SCHEMAS.find(gvkOf(item)));
  expect(claimed.length).toBeGreaterThan(80);
  expect(claimed.filter(([, isThere]) => !isThere)).toEqual([]);
});
