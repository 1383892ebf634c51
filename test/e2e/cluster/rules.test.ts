// What keeps rules serving, and tells of them, under the chart: its RBAC, flags and heap limit.
import { once } from 'node:events';
import https from 'node:https';
import { gunzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { selfSignedPair } from '../../../src/cluster/installation/certificates.ts';
import { Child, eventually, projectPath, useClusterWithKubelet } from '../harness/index.ts';
import { marking, releaseIn, RULE_MAPS, rulesConfigMap } from '../installation/release.ts';
import { createCrd, createNamespace } from '../webhook/webhook.ts';

const harness = useClusterWithKubelet();
const { cluster, kubelet } = harness;
const { install, probe, restart, series } = releaseIn(harness);

const CONFIG_MAPS = { kinds: ['ConfigMap'] };
const LOOKUPS = [
  { apiGroups: [''], resources: ['secrets'], namespaces: ['releases'] },
  { apiGroups: ['gauges.example.com'], resources: ['gauges'] },
];

beforeAll(async () => {
  await createNamespace(cluster, 'releases');
  await install({ rules: { steady: marking(CONFIG_MAPS) }, lookups: LOOKUPS });
}, 180_000);

async function graftStatus(flags = [], KUBECONFIG = cluster.kubeconfig) {
  const args = [projectPath('dist/cli/main.js'), 'status', ...flags];
  const child = new Child(process.execPath, args, { env: { KUBECONFIG } });
  return { code: await child.exited, stdout: child.stdout, stderr: child.stderr };
}

async function expectStatus(name, expected) {
  await eventually(async () => {
    const { rules } = JSON.parse((await graftStatus(['-o', 'json'])).stdout);
    expect(rules.find((rule) => rule.name === name)).toMatchObject(expected);
  });
}

/** Each Event about a rules ConfigMap, as `reason: message`. */
async function eventsOf(name) {
  const path = `/api/v1/namespaces/graft/events?fieldSelector=involvedObject.name=${name}`;
  const { items } = await cluster.must('GET', path);
  return items.map(({ reason, message }) => `${reason}: ${message}`);
}

const expectEvent = (name, pattern) =>
  eventually(async () =>
    expect(await eventsOf(name)).toContainEqual(expect.stringMatching(pattern)),
  );

const expectLabels = (labels) =>
  eventually(async () => expect(await probe()).toEqual({ grafted: 'yes', ...labels }));

/** A rule that labels ConfigMaps with how many objects its look-up finds. */
const counting = (label, lookup) => ({
  match: CONFIG_MAPS,
  lookups: { all: lookup },
  pipeline: [{ set: { [`metadata.labels.${label}`]: { $cel: 'string(size(lookups.all))' } } }],
});

const remove = (name) => cluster.must('DELETE', `${RULE_MAPS}/${name}`);

test('after a broken edit, replicas that start anew serve the last good version', async () => {
  const refusing = { match: { ...CONFIG_MAPS, names: ['banned'] }, pipeline: [{ deny: 'no' }] };
  const rules = { marker: marking(CONFIG_MAPS, 'kept'), refusing };
  const deleted = marking(CONFIG_MAPS, 'deleted');
  await cluster.apply(rulesConfigMap('edited', { ...rules, deleted }));
  await expectStatus('deleted', { source: 'edited/deleted.yaml', state: 'Loaded', reasons: [] });

  // The check of edits is skipped while graft is down, so that is when a broken one gets in.
  const scale = (replicas) => [
    'scale',
    'deployment/graft',
    '-n',
    'graft',
    `--replicas=${replicas}`,
  ];
  await cluster.kubectl(scale(0));
  await eventually(() => kubelet.serving.length === 0);
  const broken = { marker: 'metadata: {name: [', refusing: { ...refusing, pipelin: [] } };
  await eventually(() => cluster.apply(rulesConfigMap('edited', broken)));
  await cluster.kubectl(scale(2));
  await eventually(() => kubelet.serving.length === 2, { timeout: 90_000 });

  expect(await series('graft_rules_loaded', '')).toEqual([3, 3]);
  await expectLabels({ kept: 'yes' });
  const banned = { metadata: { name: 'banned' } };
  const answer = await cluster.api('POST', '/api/v1/namespaces/default/configmaps', banned);
  expect(answer.body.message).toContain('refusing');

  await expectStatus('marker', { state: 'Rejected', mode: 'enforce' });
  const { code, stdout } = await graftStatus();
  expect(code).toBe(1);
  expect(stdout).toMatch(/graft +refusing +edited\/refusing.yaml +enforce +Rejected +.*pipelin/);
  expect(stdout).toContain('its last good version is serving');
  expect(stdout).toMatch(/steady +graft-rules\/steady.yaml +enforce +Loaded\n/);

  await remove('edited');
  await expectLabels({});
  await eventually(async () => {
    const { binaryData } = await cluster.must('GET', `${RULE_MAPS}/graft-status`);
    expect(Object.keys(binaryData)).toEqual(['graft-rules']);
    expect(gunzipSync(Buffer.from(binaryData['graft-rules'], 'base64')).toString()).toContain(
      'steady',
    );
  });
}, 180_000);

test('status needs only the ConfigMaps of one namespace, and a deleted record returns', async () => {
  const inGraft = (...args) => cluster.kubectl(['-n', 'graft', 'create', ...args]);
  await inGraft('role', 'reader', '--verb=list', '--resource=configmaps');
  await inGraft('rolebinding', 'reader', '--role=reader', '--user=ann');
  await remove('graft-status');
  const asAnn = cluster.kubeconfigFor({ token: cluster.token, as: 'ann' });
  await eventually(async () =>
    expect(await graftStatus([], asAnn)).toEqual({
      code: 0,
      stdout: expect.stringMatching(/steady .* Loaded/),
      stderr: '',
    }),
  );
  expect((await graftStatus(['-n', 'default'], asAnn)).code).toBe(2);
});

test('a forbidden look-up is told of in place of RulesLoaded, until it is granted', async () => {
  const lookup = { kind: 'ServiceAccount', namespace: 'default', labels: 'absent' };
  await cluster.apply(rulesConfigMap('forbidden', { accounts: counting('accounts', lookup) }));
  await expectEvent('forbidden', /^LookupFailed: .*"accounts".*forbidden.*serviceaccounts/);
  expect(await eventsOf('forbidden')).toHaveLength(1);
  await expectStatus('accounts', { state: 'Failing' });

  const binding = ['rolebinding', 'more', '--clusterrole=view', '--serviceaccount=graft:graft'];
  await cluster.kubectl(['create', ...binding]);
  await expectEvent('forbidden', /^RulesLoaded/);
  await expectLabels({ accounts: '0' });
  await remove('forbidden');
});

describe('a look-up of an aggregated kind', () => {
  const apiVersion = 'gauges.example.com/v1';
  const resources = [{ name: 'gauges', kind: 'Gauge', namespaced: false, verbs: ['get', 'list'] }];
  const answers = {
    [`/apis/${apiVersion}`]: { kind: 'APIResourceList', groupVersion: apiVersion, resources },
    [`/apis/${apiVersion}/gauges`]: {
      ...{ apiVersion, kind: 'GaugeList', metadata: {} },
      items: [{ metadata: { name: 'a' } }, { metadata: { name: 'b' } }],
    },
  };
  let server;
  afterAll(() => {
    server.close();
    server.closeAllConnections();
  });

  test('finds its objects, and one of a kind that is not served says so', async () => {
    server = https.createServer(await selfSignedPair(['localhost']), ({ url }, response) => {
      const answer = answers[url.split('?')[0]];
      response.writeHead(answer ? 200 : 404, { 'content-type': 'application/json' });
      response.end(JSON.stringify(answer ?? {}));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    await cluster.must('POST', '/api/v1/namespaces/releases/services', {
      metadata: { name: 'gauges' },
      spec: { type: 'ExternalName', externalName: 'localhost' },
    });
    await cluster.must('POST', '/apis/apiregistration.k8s.io/v1/apiservices', {
      metadata: { name: 'v1.gauges.example.com' },
      spec: {
        ...{ group: 'gauges.example.com', version: 'v1', insecureSkipTLSVerify: true },
        ...{ groupPriorityMinimum: 100, versionPriority: 100 },
        service: { namespace: 'releases', name: 'gauges', port: server.address().port },
      },
    });
    await eventually(() => cluster.must('GET', `/apis/${apiVersion}/gauges`));

    const gauges = counting('gauges', { kind: 'gauges.example.com/Gauge' });
    const dials = counting('dials', { kind: 'gauges.example.com/Dial' });
    await cluster.apply(rulesConfigMap('aggregated', { gauges, dials }));
    await expectLabels({ gauges: '2', dials: '0' });
    await expectEvent('aggregated', /^RuleWarning: .*"dials".*serves no kind/);
    await remove('aggregated');
    await cluster.must(
      'DELETE',
      '/apis/apiregistration.k8s.io/v1/apiservices/v1.gauges.example.com',
    );
  });
});

test("the first rule for a custom kind is checked with its CRD's list keys", async () => {
  const name = { name: { type: 'string' } };
  const sinks = {
    ...{ type: 'array', 'x-kubernetes-list-type': 'map', 'x-kubernetes-list-map-keys': ['name'] },
    items: { type: 'object', required: ['name'], properties: name },
  };
  await createCrd(cluster, 'Collector', { type: 'object', properties: { sinks } });
  const object = {
    ...{ apiVersion: 'example.com/v1', kind: 'Collector', metadata: { name: 'c' } },
    spec: { sinks: [{ name: 'own' }] },
  };
  const expecting = (has) => ({
    sink: {
      match: { kinds: ['example.com/Collector'] },
      pipeline: [{ merge: { spec: { sinks: [{ name: 'added' }] } } }],
      tests: [{ object, expect: { has: { [`spec.sinks[name=${has}].name`]: has } } }],
    },
  });
  await expect(cluster.apply(rulesConfigMap('sinks', expecting('other')))).rejects.toThrow('fails');
  await cluster.apply(rulesConfigMap('sinks', expecting('own')));
  await expectStatus('sink', { state: 'Loaded' });
  await remove('sinks');
});

const SECRETS = '/api/v1/namespaces/releases/secrets';
const longTest = process.env.GRAFT_LONG_TESTS ? test : test.skip;

test('a look-up over 500 Secrets of 200 kB fails alone', async () => {
  const data = { release: Buffer.alloc(200_000, 'release').toString('base64') };
  for (let index = 0; index < 500; index++) {
    const metadata = { name: `r${index}`, labels: { few: String(index < 100) } };
    await cluster.must('POST', SECRETS, { metadata, data });
  }
  const secrets = { kind: 'Secret', namespace: 'releases' };
  const rules = {
    all: counting('all', secrets),
    few: counting('few', { ...secrets, labels: 'few=true' }),
  };
  await cluster.apply(rulesConfigMap('large', rules));
  await expectEvent('large', /^LookupFailed: .*"all".*budget of 93.* MiB/);
  await expectLabels({ few: '100' });
  await eventually(async () =>
    expect(await series('graft_lookups_failing', 'over_budget')).toEqual([1, 1]),
  );
  await expectStatus('all', {
    state: 'Failing',
    reasons: [expect.stringContaining('cacheBudget')],
  });
}, 300_000);

longTest(
  'it does so after a restart too, and recovers once it fits',
  async () => {
    await restart();
    await expectLabels({ few: '100' });
    await cluster.must('DELETE', `${SECRETS}?labelSelector=few=false`);
    await eventually(async () => expect((await probe()).all).toBe('100'), { timeout: 240_000 });
  },
  480_000,
);

test('the value cacheBudget reaches the replicas', async () => {
  const values = { cacheBudget: 20_000_000 };
  const args = ['template', projectPath('charts/graft'), '--values=-'];
  const { stdout } = await cluster.helm(args, { input: JSON.stringify(values) });
  expect(stdout).toContain('- --cache-budget=20000000\n');
});
