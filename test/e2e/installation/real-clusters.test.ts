// What managed and busy clusters do to a webhook, against the real API server.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, jest, test } from '@jest/globals';
import { eventually, useClusterWithKubelet } from '../harness/index.ts';
import { marking, MUTATING, releaseIn, repeatDuring, rulesConfigMap } from './release.ts';
import { SECRET, WEBHOOKS } from './release.ts';

jest.setTimeout(240_000);

const { cluster, kubelet } = useClusterWithKubelet([
  '--audit-policy-file=audit.json',
  '--audit-log-path=audit.log',
]);
const audited = [{ level: 'Metadata', verbs: ['create'], namespaces: ['default'] }];
cluster.write(
  'audit.json',
  JSON.stringify({ apiVersion: 'audit.k8s.io/v1', kind: 'Policy', rules: audited }),
);
const release = releaseIn({ cluster, kubelet });
const IN_DEFAULT = '/api/v1/namespaces/default';

const load = (rules) => cluster.apply(rulesConfigMap('rules', rules));
const create = (collection, object) => cluster.api('POST', `${collection}?dryRun=All`, object);
const webhooks = async () => (await cluster.must('GET', MUTATING)).webhooks;
const asked = async () =>
  (await webhooks())
    .flatMap(({ rules = [] }) => rules)
    .flatMap(({ apiGroups, resources }) => resources.map((each) => `${apiGroups}/${each}`));

test('the first install refuses no write, and then fails closed', async () => {
  const refusals: string[] = [];
  const installing = release.install({
    rules: { mark: marking({ kinds: ['ConfigMap'] }) },
    lookups: [{ apiGroups: [''], resources: ['secrets'], namespaces: ['kube-public'] }],
  });
  await repeatDuring(installing, 20, () =>
    release.probe().catch(({ message }) => refusals.push(message)),
  );
  expect(refusals).toEqual([]);
  expect(await release.probe()).toEqual({ grafted: 'yes' });
  await eventually(async () =>
    expect(await webhooks()).toMatchObject([
      { name: 'mutate.graft.dev', failurePolicy: 'Fail', rules: [{ resources: ['configmaps'] }] },
    ]),
  );
});

test("a failed rule's warning arrives, though the API server cuts the list", async () => {
  const match = { kinds: ['ConfigMap'] };
  const pipeline = Array.from({ length: 20 }, (_, index) => ({
    warn: `${index}`.padEnd(250, '.'),
  }));
  const broken = { match, order: 1, pipeline: [{ warn: { $cel: 'object.absent' } }] };
  await load({ chatty: { match, pipeline }, broken });
  await eventually(async () => {
    const { headers } = await create(`${IN_DEFAULT}/configmaps`, { metadata: { name: 'a' } });
    expect(headers.warning).toContain('rule \\"broken\\" failed');
    expect(headers.warning).toContain('chatty: 0.');
    expect(headers.warning).not.toContain('chatty: 19.');
  });
});

test('the audit log names the rules of a second invocation too', async () => {
  // The API server's own plugin gives the Pod a priority, but only in its second round.
  await cluster.must('POST', '/apis/scheduling.k8s.io/v1/priorityclasses', {
    metadata: { name: 'high' },
    value: 7,
  });
  await load({
    first: { match: { kinds: ['Pod'] }, pipeline: [{ set: { 'spec.priorityClassName': 'high' } }] },
    second: marking({ kinds: ['Pod'], if: 'object.spec.?priority.orValue(0) == 7' }),
  });
  const pod = { metadata: { name: 'twice' }, spec: { containers: [{ name: 'a', image: 'a' }] } };
  await eventually(async () => {
    const { body } = await create(`${IN_DEFAULT}/pods`, pod);
    expect(body.metadata.labels).toEqual({ grafted: 'yes' });
  });
  await eventually(() => {
    const log = readFileSync(join(cluster.folder, 'audit.log'), 'utf8');
    const { annotations } = JSON.parse(log.trim().split('\n').at(-1)!);
    expect(annotations['mutate.graft.dev/mutated-by']).toBe('first');
    const keys = Object.keys(annotations).filter((key) => key.includes('/mutated-by.'));
    expect(keys.map((key) => annotations[key]).sort()).toEqual(['first', 'second']);
  });
});

test('a review in the lane reads the look-ups and Namespaces that any other does', async () => {
  await cluster.must('POST', '/api/v1/namespaces/kube-public/secrets', {
    metadata: { name: 'team' },
    stringData: { name: 'blue' },
  });
  const where = { kind: 'Secret', namespace: 'kube-public' };
  const set = {
    'data.one': { $cel: 'lookups.one.data.name' },
    'data.all': { $cel: 'string(size(lookups.all))' },
    'data.tier': { $cel: 'namespaceObject.metadata.labels.tier' },
  };
  const lookups = { one: { ...where, name: 'team' }, all: where };
  await load({ reads: { match: { kinds: ['ConfigMap'] }, lookups, pipeline: [{ set }] } });
  await cluster.must('POST', '/api/v1/namespaces', {
    metadata: { name: 'shop', labels: { tier: 'gold' } },
  });
  const written = async (size) => {
    const object = { metadata: { name: 'a' }, data: { filler: 'x'.repeat(size) } };
    const { body } = await create('/api/v1/namespaces/shop/configmaps', object);
    return { ...body.data, filler: undefined };
  };
  const expected = { one: btoa('blue'), all: '1', tier: 'gold' };
  await eventually(async () => expect(await written(1)).toEqual(expected));
  await eventually(async () => expect(await written(400_000)).toEqual(expected));
});

describe('under a policy that refuses what GKE Autopilot does', () => {
  const POLICY = `${WEBHOOKS}/validatingadmissionpolicies`;
  const BINDING = `${WEBHOOKS}/validatingadmissionpolicybindings`;
  const COLLECTORS = '/apis/a.example/v1/namespaces/default/collectors';
  const collector = { apiVersion: 'a.example/v1', kind: 'Collector', metadata: { name: 'a' } };
  const labelsVia = async (collection, object) =>
    (await create(collection, object)).body.metadata.labels;

  beforeAll(async () => {
    await load({ a: marking({ kinds: ['Collector'] }) });
    await eventually(async () => expect(await asked()).toEqual(['*/*', '/configmaps']));
    const expression = `object.webhooks.all(webhook, webhook.?rules.orValue([]).all(rule,
      !("*" in rule.apiGroups && "*" in rule.resources) && !("persistentvolumes" in rule.resources)))`;
    const resourceRules = [
      {
        apiGroups: ['admissionregistration.k8s.io'],
        apiVersions: ['*'],
        operations: ['CREATE', 'UPDATE'],
        resources: ['mutatingwebhookconfigurations'],
      },
    ];
    await cluster.must('POST', POLICY, {
      metadata: { name: 'autopilot' },
      spec: { matchConstraints: { resourceRules }, validations: [{ expression }] },
    });
    await cluster.must('POST', BINDING, {
      metadata: { name: 'autopilot' },
      spec: { policyName: 'autopilot', validationActions: ['Deny'] },
    });
    const edit = { metadata: { labels: { edited: 'yes' } } };
    await eventually(async () =>
      expect((await cluster.api('PATCH', `${MUTATING}?dryRun=All`, edit)).status).toBe(422),
    );
  });
  afterAll(() => cluster.must('DELETE', `${BINDING}/autopilot`));

  test('a new certificate is trusted, and the metric says that not all is registered', async () => {
    const authority = async () => atob((await cluster.must('GET', SECRET)).data['ca.crt']);
    const before = await authority();
    await cluster.must('DELETE', SECRET);
    await eventually(async () => {
      const [{ clientConfig }] = await webhooks();
      expect(await authority()).not.toBe(before);
      expect(atob(clientConfig.caBundle)).toContain((await authority()).trim());
    });
    expect(await release.probe()).toEqual({ grafted: 'yes' });
    await eventually(async () =>
      expect(await release.total('graft_webhook_registered', 'mutate')).toBe(0),
    );
  });

  test('a custom kind is registered by its resource, once its CRD exists', async () => {
    const schema = { openAPIV3Schema: { type: 'object' } };
    await cluster.must('POST', '/apis/apiextensions.k8s.io/v1/customresourcedefinitions', {
      metadata: { name: 'collectors.a.example' },
      spec: {
        group: 'a.example',
        scope: 'Namespaced',
        names: { kind: 'Collector', plural: 'collectors' },
        versions: [{ name: 'v1', served: true, storage: true, schema }],
      },
    });
    await eventually(async () => {
      expect(await asked()).toEqual(['/configmaps', 'a.example/collectors']);
      expect(await labelsVia(COLLECTORS, collector)).toEqual({ grafted: 'yes' });
      expect(await release.total('graft_webhook_registered', 'mutate')).toBe(2);
    });
  });

  test('"*" is registered as all the resources that are allowed', async () => {
    await load({ a: marking({ kinds: ['*'] }, 'all') });
    await eventually(async () => {
      expect(await labelsVia(COLLECTORS, collector)).toEqual({ all: 'yes' });
      const labels = await labelsVia(`${IN_DEFAULT}/secrets`, { metadata: { name: 'a' } });
      expect(labels).toEqual({ all: 'yes' });
    });
    const resources = await asked();
    for (const never of ['*/*', '/persistentvolumes', '/nodes', '/events']) {
      expect(resources).not.toContain(never);
    }
  });
});
