import { beforeAll, expect, jest, test } from '@jest/globals';
import { pod } from '../../support/rules.ts';
import { call, Child, eventually, projectPath, useClusterWithKubelet } from '../harness/index.ts';
import { marking, MUTATING, releaseIn, rulesConfigMap } from './release.ts';

jest.setTimeout(180_000);

const { cluster, kubelet } = useClusterWithKubelet();
const release = releaseIn({ cluster, kubelet });
const tokens = {};

/** A call by the one user of a namespace, who has rights nowhere else. */
const asTeam = (team, method, path, body) =>
  cluster.api(method, `/api/v1/namespaces/${team}/${path}`, body, {
    headers: { authorization: `Bearer ${tokens[team]}` },
  });

function store(team, rules, method = 'POST') {
  const configMap = rulesConfigMap('rules', rules);
  configMap.metadata.namespace = team;
  return asTeam(team, method, method === 'POST' ? 'configmaps' : 'configmaps/rules', configMap);
}

async function labelsOfPodIn(namespace) {
  const path = `/api/v1/namespaces/${namespace}/pods?dryRun=All`;
  return (await cluster.must('POST', path, pod({}, { namespace }))).metadata.labels ?? {};
}

const PLATFORM = {
  marker: marking({ kinds: ['ConfigMap'], names: ['probe'] }),
  hidden: {
    match: { kinds: ['Service'] },
    lookups: { key: { kind: 'ConfigMap', namespace: 'graft', name: 'private' } },
    pipeline: [{ set: { 'metadata.labels.key': { $cel: 'lookups.key.data.key' } } }],
  },
};
const SINK = {
  match: { kinds: ['*'] },
  lookups: { settings: { kind: 'ConfigMap', name: 'settings' } },
  pipeline: [{ set: { 'metadata.labels.region': { $cel: 'lookups.settings.data.region' } } }],
};

beforeAll(async () => {
  const tenancy = { tenantKinds: ['Pod', 'Service'], tenantSelector: { teams: 'yes' } };
  await release.install({ rules: PLATFORM, replicas: 1, ...tenancy });
  await cluster.must('POST', '/api/v1/namespaces/graft/configmaps', {
    metadata: { name: 'private' },
    data: { key: 'hunter2' },
  });
  for (const team of ['shop', 'bank', 'plain']) {
    const labels = team === 'plain' ? {} : { teams: 'yes' };
    await cluster.must('POST', '/api/v1/namespaces', { metadata: { name: team, labels } });
    await cluster.must('POST', `/api/v1/namespaces/${team}/serviceaccounts`, {
      metadata: { name: 'dev' },
    });
    await cluster.must(
      'POST',
      `/apis/rbac.authorization.k8s.io/v1/namespaces/${team}/rolebindings`,
      {
        metadata: { name: 'dev' },
        roleRef: { kind: 'ClusterRole', name: 'edit' },
        subjects: [{ kind: 'ServiceAccount', name: 'dev', namespace: team }],
      },
    );
    tokens[team] = await cluster.serviceAccountToken(team, 'dev');
    const settings = { metadata: { name: 'settings' }, data: { region: `of-${team}` } };
    await eventually(
      async () => (await asTeam(team, 'POST', 'configmaps', settings)).status === 201,
    );
  }
  await eventually(async () => expect(await release.probe()).toEqual({ grafted: 'yes' }));
}, 180_000);

test("a team's rule acts at home, and makes graft a gate nowhere else", async () => {
  for (const team of ['shop', 'plain'])
    expect((await store(team, { sink: SINK })).status).toBe(201);
  await eventually(async () => expect(await labelsOfPodIn('shop')).toEqual({ region: 'of-shop' }));
  expect([await labelsOfPodIn('bank'), await labelsOfPodIn('plain')]).toEqual([{}, {}]);

  const { webhooks } = await cluster.must('GET', MUTATING);
  const forPods = webhooks.filter(({ rules = [] }) =>
    rules.some(({ resources }) => resources.includes('pods')),
  );
  expect(
    forPods.map(({ namespaceSelector }) => namespaceSelector.matchExpressions.at(-1).values),
  ).toEqual([['shop'], ['shop']]);
});

test('a broken rule is refused on apply, and so is a look-up elsewhere', async () => {
  const prying = { ...SINK, lookups: { settings: { kind: 'ConfigMap', namespace: 'graft' } } };
  expect((await store('bank', { prying })).body.message).toContain('only into its own namespace');
  expect((await store('bank', { broken: { pipeline: [{ sett: {} }] } })).body.message).toContain(
    '"sett"',
  );
});

test('a team sees in its own namespace that its rules loaded, and metrics tell teams apart', async () => {
  await store('bank', { sink: marking({ kinds: ['Pod', 'Secret'] }) });
  await eventually(async () => {
    const { items } = (await asTeam('bank', 'GET', 'events')).body;
    expect(items.map(({ reason }) => reason).sort()).toEqual(['RuleWarning', 'RulesLoaded']);
  });
  await eventually(async () => {
    const env = { KUBECONFIG: cluster.kubeconfigFor({ token: tokens.bank }) };
    const status = new Child(
      process.execPath,
      [projectPath('dist/cli/main.js'), 'status', '-n', 'bank'],
      { env },
    );
    expect([await status.exited, status.stdout]).toEqual([
      0,
      expect.stringMatching(/sink .*Loaded/),
    ]);
  });
  await eventually(async () => expect(await labelsOfPodIn('bank')).toEqual({ grafted: 'yes' }));
  for (const team of ['shop', 'bank']) {
    expect(await release.total('graft_rule_results_total', `rule="${team}/sink"`)).toBeGreaterThan(
      0,
    );
    expect(await release.series('graft_tenant_rules', `tenant="${team}",state="loaded"`)).toEqual([
      1,
    ]);
  }
});

test("a team's dry run shows its own rules, and nothing of another's or of the platform's look-ups", async () => {
  const { caBundle } = (await cluster.must('GET', MUTATING)).webhooks[0].clientConfig;
  const ask = (method, path, body) =>
    call(kubelet.serving[0].url + path, {
      method,
      body,
      ca: atob(caBundle),
      servername: 'graft.graft.svc',
      headers: { authorization: `Bearer ${tokens.shop}` },
    });
  const service = { apiVersion: 'v1', kind: 'Service', metadata: { name: 'web' } };
  const { body } = await ask('POST', '/dry-run?tenant=shop', service);
  expect(body.results[0].object.metadata.labels).toEqual({ region: 'of-shop' });
  expect(body.results[0].warnings).toEqual([expect.stringContaining('left out')]);
  expect(JSON.stringify(body)).not.toMatch(/bank|hunter2|hidden/);
  expect((await ask('GET', '/rules?tenant=shop')).body.rules.map(({ name }) => name)).toEqual([
    'shop/sink',
  ]);

  expect((await ask('POST', '/dry-run?tenant=shop', pod({}, { namespace: 'bank' }))).status).toBe(
    400,
  );
  expect((await ask('POST', '/dry-run?tenant=bank', service)).status).toBe(403);
  expect((await ask('GET', '/rules')).status).toBe(403);
});

test('a slow rule fails at home, and the request goes through', async () => {
  const loop = 'lists.range(500).all(a, lists.range(500).all(b, lists.range(500).size() > b))';
  const slow = { match: { kinds: ['Pod'] }, pipeline: [{ if: loop, warn: 'never' }] };
  await store('bank', { slow }, 'PUT');
  await eventually(async () => {
    const { status, headers } = await asTeam(
      'bank',
      'POST',
      'pods?dryRun=All',
      pod({}, { namespace: 'bank' }),
    );
    expect([status, headers.warning]).toEqual([201, expect.stringContaining('bank/slow')]);
  });
  expect(await labelsOfPodIn('shop')).toEqual({ region: 'of-shop' });
});

test("a rule that denies every deletion does not hold up its namespace's", async () => {
  await asTeam('bank', 'POST', 'pods', pod({}, { namespace: 'bank' }));
  const keeper = { match: { kinds: ['*'], operations: ['DELETE'] }, pipeline: [{ deny: 'never' }] };
  await store('bank', { keeper }, 'PUT');
  await eventually(
    async () => (await asTeam('bank', 'DELETE', 'pods/web?dryRun=All')).status === 403,
  );
  await cluster.must('DELETE', '/api/v1/namespaces/bank');
  await eventually(
    async () => (await cluster.api('GET', '/api/v1/namespaces/bank')).status === 404,
    { timeout: 90_000 },
  );
});
