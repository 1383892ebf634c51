import { beforeAll, describe, expect, jest, test } from '@jest/globals';
import { eventually, projectPath, useClusterWithKubelet } from '../harness/index.ts';
import { marking, MUTATING, releaseIn, rulesConfigMap, VALIDATING } from './release.ts';

jest.setTimeout(240_000);

const { cluster, kubelet } = useClusterWithKubelet();
const release = releaseIn({ cluster, kubelet });
const manifests = ['-k', projectPath('manifests')];

beforeAll(async () => {
  await cluster.kubectl(['apply', ...manifests]);
  await cluster.kubectl(['rollout', 'status', 'deployment/graft', '-n', 'graft']);
});

/** What a configuration's webhooks ask for, as operations, group/version and resources. */
const askedBy = async (path) =>
  (await cluster.must('GET', path)).webhooks
    .filter(({ name }) => name !== 'rules.graft.dev')
    .flatMap(({ rules = [] }) => rules)
    .map((rule) => `${rule.operations} ${rule.apiGroups}/${rule.apiVersions} ${rule.resources}`);

/** Makes these the only rules, and waits until the mutating webhooks ask for what is expected. */
async function load(rules, expected) {
  await cluster.apply(rulesConfigMap('rules', rules));
  await eventually(async () => expect(await askedBy(MUTATING)).toEqual(expected));
}

/** How often the API server itself says that it called graft to mutate. */
async function calls() {
  const series = /^apiserver_admission_webhook_request_total\{.*mutate\.graft\.dev.*\} (\d+)$/gm;
  return [...(await cluster.must('GET', '/metrics')).matchAll(series)].reduce(
    (sum, [, count]) => sum + Number(count),
    0,
  );
}

async function define(group, kind, versions = ['v1']) {
  const plural = `${kind.toLowerCase()}s`;
  const schema = {
    openAPIV3Schema: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true },
  };
  const scale = { specReplicasPath: '.spec.replicas', statusReplicasPath: '.status.replicas' };
  const subresources = { status: {}, scale };
  const served = versions.map((name) => ({
    name,
    served: true,
    storage: name === 'v1',
    schema,
    subresources,
  }));
  await cluster.must('POST', '/apis/apiextensions.k8s.io/v1/customresourcedefinitions', {
    metadata: { name: `${plural}.${group}` },
    spec: { group, scope: 'Namespaced', names: { kind, plural }, versions: served },
  });
  return async (version = 'v1') => {
    const object = { apiVersion: `${group}/${version}`, kind, metadata: { generateName: 'a' } };
    const path = `/apis/${group}/${version}/namespaces/default/${plural}`;
    return (await eventually(() => cluster.must('POST', path, object), { interval: 5 })).metadata
      .labels;
  };
}

test('with no rules, the API server never asks', async () => {
  expect([await askedBy(MUTATING), await askedBy(VALIDATING)]).toEqual([[], []]);
  await release.probe();
  expect(await calls()).toBe(0);
});

test('it asks for exactly what the rules match, and validates only where there is a deny step', async () => {
  const rules = {
    debug: marking({
      kinds: ['Pod', 'apps/v1/Deployment'],
      operations: ['UPDATE'],
      subresources: ['ephemeralcontainers'],
    }),
    off: { ...marking({ kinds: ['Secret'] }), mode: 'disabled' },
    keep: {
      match: { kinds: ['ConfigMap', 'Lease'], operations: ['CREATE'] },
      pipeline: [{ deny: 'no' }],
    },
  };
  await load(rules, [
    'CREATE /* configmaps',
    'UPDATE /* pods',
    'UPDATE /* pods/ephemeralcontainers',
    'UPDATE apps/* deployments',
  ]);
  await eventually(async () => expect(await askedBy(VALIDATING)).toEqual(['CREATE /* configmaps']));
});

test('the very first object of a new kind is mutated, and no other kind is sent', async () => {
  await load({ a: marking({ kinds: ['Collector'] }) }, ['CREATE,UPDATE */* *']);
  await eventually(async () => expect(await askedBy(VALIDATING)).toEqual([]));
  const before = await calls();
  const [collector, other] = [
    await define('a.example', 'Collector'),
    await define('a.example', 'Other'),
  ];
  await release.probe();
  expect(await other()).toBeUndefined();
  expect(await calls()).toBe(before);
  expect(await collector()).toEqual({ grafted: 'yes' });
  expect(await calls()).toBeGreaterThan(before);
  await eventually(async () =>
    expect(await askedBy(MUTATING)).toEqual(['CREATE,UPDATE a.example/* collectors']),
  );
});

test('a rule for one version cannot be dodged through another, whatever other rules ask for', async () => {
  const rules = {
    one: marking({ kinds: ['b.example/v1/Widget'] }, 'one'),
    two: marking({ kinds: ['b.example/v2/Widget'] }, 'two'),
    any: marking({ kinds: ['Widget'] }, 'any'),
  };
  await load(rules, [
    'CREATE,UPDATE */* *',
    'CREATE,UPDATE b.example/v1 *',
    'CREATE,UPDATE b.example/v2 *',
  ]);
  const widget = await define('b.example', 'Widget', ['v1', 'v2', 'v3']);
  for (const version of ['v1', 'v2', 'v3'])
    expect(await widget(version)).toEqual({ one: 'yes', two: 'yes', any: 'yes' });
});

test("a custom kind's subresources, and a Pod's exec, reach the rules that name them", async () => {
  const widget = '/apis/b.example/v1/namespaces/default/widgets';
  const spec = { containers: [{ name: 'a', image: 'a' }] };
  await cluster.must('POST', widget, {
    apiVersion: 'b.example/v1',
    kind: 'Widget',
    metadata: { name: 'a' },
    spec: { replicas: 1 },
  });
  await cluster.must('POST', '/api/v1/namespaces/default/pods', { metadata: { name: 'a' }, spec });
  const refusing = (match) => ({ match, pipeline: [{ deny: 'not here' }] });
  const widgets = refusing({
    kinds: ['Widget'],
    operations: ['UPDATE'],
    subresources: ['status', 'scale'],
  });
  const exec = refusing({ kinds: ['Pod'], operations: ['CONNECT'], subresources: ['exec'] });
  await cluster.apply(rulesConfigMap('rules', { widgets, exec }));
  await eventually(async () => {
    const answers = await Promise.all([
      cluster.api('PATCH', `${widget}/a/status`, { status: { replicas: 1 } }),
      cluster.api('PATCH', `${widget}/a/scale`, { spec: { replicas: 2 } }),
      cluster.api('POST', '/api/v1/namespaces/default/pods/a/exec?command=true&stdout=true'),
    ]);
    expect(answers.map(({ body }) => body.message)).toEqual(
      Array(3).fill(expect.stringContaining('not here')),
    );
  });
});

test('applying the manifests again, in either way, changes and interrupts nothing', async () => {
  const rules = { a: marking({ kinds: ['ConfigMap', 'b.example/v1/Widget'] }) };
  await load(rules, ['CREATE,UPDATE /* configmaps', 'CREATE,UPDATE b.example/v1 widgets']);
  await eventually(async () => expect(await release.probe()).toEqual({ grafted: 'yes' }));
  const before = await cluster.must('GET', MUTATING);
  await release.withoutInterruption(async () => {
    expect((await cluster.kubectl(['diff', ...manifests])).stdout).toBe('');
    await cluster.kubectl(['apply', ...manifests]);
    await cluster.kubectl(['apply', '--server-side', ...manifests]);
    expect((await cluster.kubectl(['diff', '--server-side', ...manifests])).stdout).toBe('');
  });
  expect((await cluster.must('GET', MUTATING)).metadata.generation).toBe(
    before.metadata.generation,
  );
});

const node = { metadata: { name: 'worker' } };

test('Nodes are sent only once a rule names them', async () => {
  const labels = async () =>
    (await cluster.must('POST', '/api/v1/nodes?dryRun=All', node)).metadata.labels;
  await load({ all: marking({ kinds: ['*'] }) }, ['CREATE,UPDATE */* *']);
  expect(await labels()).toBeUndefined();
  await load({ all: marking({ kinds: ['*', 'Node'] }) }, [
    'CREATE,UPDATE */* *',
    'CREATE,UPDATE /* nodes',
  ]);
  await eventually(async () => expect(await labels()).toEqual({ grafted: 'yes' }));
});

describe('with every replica dead, under rules that match and may deny everything', () => {
  const as = (user, group) => ({
    headers: { 'impersonate-user': user, 'impersonate-group': [group, 'system:masters'] },
  });
  const kubeletOfNode = as('system:node:worker', 'system:nodes');
  /** Whether a request was stopped for want of graft; it may well be refused for being incomplete. */
  const isBlocked = async (path, body, options?) =>
    /failed calling webhook/.test(
      (await cluster.api('POST', path, body, options)).body.message ?? '',
    );
  const named = { metadata: { name: 'a' } };

  beforeAll(async () => {
    const kinds = ['*', 'CertificateSigningRequest', 'Node'];
    const all = {
      match: { kinds, subresources: ['status'] },
      pipeline: [{ if: 'false', deny: 'never' }],
    };
    await cluster.apply(rulesConfigMap('rules', { all }));
    await eventually(async () =>
      expect(await askedBy(VALIDATING)).toContain('CREATE,UPDATE */* */status'),
    );
    await eventually(async () =>
      expect(await askedBy(MUTATING)).toContain('CREATE,UPDATE */* */status'),
    );
    kubelet.paused = true;
    await Promise.all(kubelet.serving.map((graft) => graft.stop()));
  });

  test('other requests fail', async () => {
    expect(await isBlocked('/api/v1/namespaces/default/configmaps', named)).toBe(true);
    expect(await isBlocked('/api/v1/nodes', node)).toBe(true);
  });

  test('a Node can join', async () => {
    const requests = '/apis/certificates.k8s.io/v1/certificatesigningrequests';
    expect(await isBlocked(requests, named)).toBe(true);
    expect(
      await isBlocked(requests, named, as('system:bootstrap:abcdef', 'system:bootstrappers')),
    ).toBe(false);
    await cluster.must('POST', '/api/v1/nodes', node, kubeletOfNode);
    await cluster.must(
      'PATCH',
      '/api/v1/nodes/worker/status',
      { status: { capacity: { pods: '9' } } },
      kubeletOfNode,
    );
  });

  test.each([
    ['/apis/coordination.k8s.io/v1/namespaces/default/leases', named],
    ['/api/v1/namespaces/default/events', { ...named, involvedObject: { namespace: 'default' } }],
    ['/apis/authentication.k8s.io/v1/tokenreviews', { spec: { token: 'a' } }],
    ['/apis/authorization.k8s.io/v1/selfsubjectrulesreviews', { spec: { namespace: 'default' } }],
    ['/api/v1/namespaces/kube-system/configmaps', named],
  ])('POST %s succeeds', async (path, body) =>
    expect((await cluster.api('POST', path, body)).status).toBe(201),
  );

  test("graft's own cluster-wide RBAC can be repaired, and no other", async () => {
    const RBAC = '/apis/rbac.authorization.k8s.io/v1';
    for (const resource of ['clusterroles', 'clusterrolebindings']) {
      const { metadata, ...rest } = await cluster.must('GET', `${RBAC}/${resource}/graft`);
      await cluster.must('DELETE', `${RBAC}/${resource}/graft`);
      await cluster.must('POST', `${RBAC}/${resource}`, {
        ...rest,
        metadata: { name: metadata.name },
      });
      await cluster.must('PATCH', `${RBAC}/${resource}/graft`, {
        metadata: { labels: metadata.labels },
      });
      expect(await isBlocked(`${RBAC}/${resource}`, { metadata: { name: 'graft-2' } })).toBe(true);
    }
    const role = { metadata: { name: 'graft' } };
    expect(await isBlocked(`${RBAC}/namespaces/default/roles`, role)).toBe(true);
  });

  test("graft's own Pods can be created, and its rules edited", async () => {
    await cluster.kubectl(['delete', 'pods', '--all', '-n', 'graft']);
    await release.settled(2);
    await cluster.apply(rulesConfigMap('rules', { a: marking({ kinds: ['ConfigMap'] }) }));
  });

  test('the emergency command switches graft off, and it stays off until it is applied again', async () => {
    await cluster.kubectl([
      'delete',
      'mutatingwebhookconfiguration,validatingwebhookconfiguration',
      'graft',
    ]);
    await eventually(() => release.probe());
    kubelet.paused = false;
    await cluster.kubectl(['rollout', 'status', 'deployment/graft', '-n', 'graft']);
    expect(await release.probe()).toEqual({});
    await cluster.kubectl(['apply', ...manifests]);
    await eventually(async () => expect(await release.probe()).toEqual({ grafted: 'yes' }));
  });
});
