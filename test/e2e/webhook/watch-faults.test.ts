import { setTimeout as sleep } from 'node:timers/promises';
import { afterEach, beforeAll, beforeEach, expect, test } from '@jest/globals';
import { pod, rulesText } from '../../support/rules.ts';
import { call, eventually, spawnGraft, useCluster } from '../harness/index.ts';
import { startFaultyProxy } from './faulty-proxy.ts';
import { createNamespace, RULE_MAPS, rulesConfigMap } from './webhook.ts';

// With no watch cache and quick compaction, a version is soon too old to watch from.
const cluster = useCluster({
  apiServerArgs: ['--watch-cache=false', '--etcd-compaction-interval=1s'],
});
let proxy, graft;
const longTest = process.env.GRAFT_LONG_TESTS ? test : test.skip;

const warning = (name, text) =>
  rulesText(`match: {kinds: [Pod]}\npipeline: [{warn: ${text}}]`).replace('r0', name);
const put = async (name, text) => {
  await cluster.api('DELETE', `${RULE_MAPS}/${name}`);
  await cluster.must('POST', RULE_MAPS, rulesConfigMap(name, text));
};
const edit = (version) =>
  cluster.must('PATCH', `${RULE_MAPS}/a`, { data: { 'rules.yaml': warning('a', version) } });

async function serving(namespace = 'default') {
  const request = { uid: '1', operation: 'CREATE', namespace, object: pod() };
  const body = { apiVersion: 'admission.k8s.io/v1', kind: 'AdmissionReview', request };
  return (
    (await call(`${graft.url}/mutate`, { body, rejectUnauthorized: false })).body.response
      .warnings ?? []
  );
}
const expectToServe = (...warnings) =>
  eventually(async () => expect(await serving()).toEqual(warnings), { timeout: 45_000 });

const spawn = async (kubeconfig = proxy.kubeconfigFor({ token: cluster.token })) =>
  (graft = await spawnGraft(['--namespace=graft'], { kubeconfig }));
async function start(kubeconfig) {
  await (await spawn(kubeconfig)).ready();
  await eventually(() => proxy.requests.filter((url) => url.includes('watch=true')).length >= 6);
}

beforeAll(() => createNamespace(cluster, 'graft'));
beforeEach(async () => {
  proxy = await startFaultyProxy(cluster);
  await put('a', warning('a', 'first'));
});
afterEach(async () => {
  await graft.stop();
  proxy.stop();
});

test('a failed first list is retried, with backoff, and graft is not ready before it', async () => {
  proxy.down = true;
  await spawn();
  await eventually(async () => expect((await call(`${graft.adminUrl}/healthz`)).status).toBe(200));
  const tries = () => proxy.requests.filter((url) => url.includes('configmaps')).length;
  const started = performance.now();
  await eventually(() => tries() >= 6);
  expect(await graft.isReady()).toBe(false);
  // The wait between the fifth try and the sixth alone is this long.
  expect(performance.now() - started).toBeGreaterThan(1500);
  proxy.down = false;
  await graft.ready();
  expect(await serving()).toEqual(['a: first']);
});

test('while the watch is down the last rules serve; what was deleted or unlabelled meanwhile goes', async () => {
  await Promise.all(['b', 'c'].map((name) => put(name, warning(name, 'extra'))));
  await start();
  proxy.down = true;
  proxy.dropConnections();
  await cluster.must('DELETE', `${RULE_MAPS}/b`);
  await cluster.must('PATCH', `${RULE_MAPS}/c`, { metadata: { labels: null } });
  await edit('second');
  expect(await serving()).toEqual(['a: first', 'b: extra', 'c: extra']);
  proxy.down = false;
  await expectToServe('a: second');
});

test('a ConfigMap that is deleted or loses its label takes its rules with it', async () => {
  await put('b', warning('b', 'extra'));
  await start();
  await cluster.must('PATCH', `${RULE_MAPS}/b`, { metadata: { labels: null } });
  await expectToServe('a: first');
  await cluster.must('DELETE', `${RULE_MAPS}/a`);
  await expectToServe();
});

test('a silent connection is found out; meanwhile a Namespace that the cache lacks is asked for', async () => {
  const byTeam = `{$cel: "namespaceObject == null ? 'none' : namespaceObject.metadata.labels.?team.orValue('first')"}`;
  await put('a', warning('a', byTeam));
  await start();
  await eventually(() => proxy.openWatches() >= 6);
  proxy.silence();
  await createNamespace(cluster, 'uncached', { team: 'new' });
  await edit('second');
  expect([await serving('uncached'), await serving('absent'), await serving()]).toEqual([
    ['a: new'],
    ['a: none'],
    ['a: first'],
  ]);
  expect(proxy.requests.filter((url) => /namespaces\/[\w-]+$/.test(url))).toEqual([
    '/api/v1/namespaces/uncached',
    '/api/v1/namespaces/absent',
  ]);
  await expectToServe('a: second');
});

test('410 Gone is followed by a new list', async () => {
  proxy.before = async (url) => {
    if (!/configmaps.*watch=true/.test(url) || proxy.events.includes('"code":410')) return;
    const { metadata } = await edit('x1');
    for (const version of ['x2', 'second']) await edit(version);
    const exactly = `resourceVersion=${metadata.resourceVersion}&resourceVersionMatch=Exact`;
    await eventually(async () => {
      return (await cluster.api('GET', `${RULE_MAPS}?${exactly}`)).status === 410;
    });
  };
  await start();
  await eventually(() => expect(proxy.events).toContain('"code":410'));
  await expectToServe('a: second');
});

test('a cut watch is resumed, with no new list', async () => {
  // Only a version that has not been compacted can be resumed from, so this one is kept fresh.
  await start();
  await eventually(async () => {
    const version = `v${performance.now()}`;
    await edit(version);
    await expectToServe(`a: ${version}`);
    proxy.requests.length = 0;
    proxy.dropConnections();
    await edit('second');
    await expectToServe('a: second');
    expect(proxy.requests.filter((url) => /configmaps(?!.*watch=true)/.test(url))).toEqual([]);
  });
});

test('a 403 from an API server that is starting hides no cache', async () => {
  const lookups = 'lookups: {ns: {kind: Namespace, name: default}}';
  const pipeline = 'pipeline: [{warn: {$cel: lookups.ns.metadata.name}}]';
  await put('a', rulesText(`match: {kinds: [Pod]}\n${lookups}\n${pipeline}`));
  await start();
  proxy.before = async () => ({ status: 403 });
  proxy.requests.length = 0;
  proxy.dropConnections();
  await eventually(() => proxy.requests.filter((url) => url.includes('default')).length >= 2);
  expect(await serving()).toEqual(['r0: default']);
});

longTest('Retry-After is honoured, and a list may take longer than 15 s', async () => {
  const times = [];
  proxy.before = async (url) => {
    if (url.includes('watch=true')) return undefined;
    if (url.includes('configmaps')) await sleep(16_000);
    if (!url.includes('customresourcedefinitions')) return undefined;
    const isRefused = times.push(performance.now()) < 3;
    return isRefused ? { status: 429, headers: { 'retry-after': '6' } } : undefined;
  };
  await spawn();
  await eventually(() => graft.isReady(), { timeout: 45_000 });
  expect(times[1] - times[0]).toBeGreaterThan(5_900);
  expect(times[2] - times[1]).toBeGreaterThan(5_900);
  expect(await serving()).toEqual(['a: first']);
});

test.each(['tokenFile', 'token'])('a rotated %s is picked up', async (field) => {
  const account = field.toLowerCase();
  await cluster.kubectl([
    'create',
    'clusterrolebinding',
    account,
    '--clusterrole=cluster-admin',
    `--serviceaccount=graft:${account}`,
  ]);
  let token;
  const rotate = async () => {
    await cluster.api('DELETE', `/api/v1/namespaces/graft/serviceaccounts/${account}`);
    await cluster.must('POST', '/api/v1/namespaces/graft/serviceaccounts', {
      metadata: { name: account },
    });
    token = await cluster.serviceAccountToken('graft', account);
    return proxy.kubeconfigFor(
      { [field]: field === 'token' ? token : cluster.write('token', token) },
      account,
    );
  };
  await start(await rotate());
  const headers = { authorization: `Bearer ${token}` };
  await rotate();
  await eventually(async () =>
    expect((await cluster.api('GET', '/api', undefined, { headers })).status).toBe(401),
  );
  proxy.down = true;
  proxy.dropConnections();
  await edit('second');
  proxy.down = false;
  await expectToServe('a: second');
});

test("a field that only the cluster's OpenAPI has is no misspelt field", async () => {
  proxy.editOpenApi = (document) =>
    document.replaceAll('"hostname":{', '"newer":{"type":"string"},"hostname":{');
  await put(
    'a',
    rulesText(
      ...['newer', 'newest'].map(
        (field) => `match: {kinds: [Pod]}\npipeline: [{set: {spec.${field}: x}}]`,
      ),
    ),
  );
  await start();
  expect(await serving()).toEqual([
    'rule "r1" failed: spec.newest: unknown field; did you mean "newer"?',
  ]);
});

longTest(
  "a cache of a third of the chart's heap is listed again without being held twice",
  async () => {
    const secrets = '/api/v1/namespaces/graft/secrets';
    const data = { release: Buffer.alloc(200_000, 'release').toString('base64') };
    for (let index = 0; index < 330; index++) {
      await cluster.must('POST', secrets, { metadata: { name: `r${index}` }, data });
    }
    const lookups = 'lookups: {all: {kind: Secret, namespace: graft}}';
    const pipeline = 'pipeline: [{warn: {$cel: string(size(lookups.all))}}]';
    await put('a', rulesText(`match: {kinds: [Pod]}\n${lookups}\n${pipeline}`));
    const env = { NODE_OPTIONS: '--max-semi-space-size=8 --max-old-space-size=256' };
    graft = await spawnGraft(['--namespace=graft'], {
      kubeconfig: proxy.kubeconfigFor({ token: cluster.token }),
      env,
    });
    await graft.ready();
    expect(await serving()).toEqual(['r0: 330']);

    proxy.before = async (url) => (url.includes('watch=true') ? { status: 410 } : undefined);
    proxy.dropConnections();
    await cluster.must('DELETE', `${secrets}/r0`);
    await expectToServe('r0: 329');
  },
  180_000,
);

test('a restart of the API server is survived', async () => {
  await (await spawn(cluster.kubeconfig)).ready();
  await cluster.apiServer.stop();
  await eventually(() => graft.logs.includes('the watch failed'));
  expect([await graft.isReady(), await serving()]).toEqual([true, ['a: first']]);
  await cluster.startApiServer();
  await edit('second');
  await expectToServe('a: second');
}, 120_000);
