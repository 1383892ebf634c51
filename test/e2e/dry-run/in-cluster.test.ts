import { beforeAll, expect, test } from '@jest/globals';
import { call, eventually, useClusterWithKubelet } from '../harness/index.ts';
import { MUTATING, releaseIn } from '../installation/release.ts';

const { cluster, kubelet } = useClusterWithKubelet();
const tokens = {};
let ca;

const reader = {
  match: { kinds: ['ServiceAccount'], namespaces: ['shop'] },
  lookups: { settings: { kind: 'ConfigMap', namespace: 'shop', name: 'settings' } },
  pipeline: [
    {
      set: {
        'metadata.labels.zone': {
          $cel: "lookups.settings == null ? 'none' : lookups.settings.data.zone",
        },
        'metadata.labels.team': {
          $cel: "namespaceObject == null ? 'none' : namespaceObject.metadata.labels.team",
        },
      },
    },
  ],
};
const account = {
  apiVersion: 'v1',
  kind: 'ServiceAccount',
  metadata: { name: 'web', namespace: 'shop' },
};

/** Asks the TLS port, trusting it as docs/dry-run.md says. */
const ask = (token, path, body?) =>
  call(kubelet.serving[0].url + path, {
    ...{ body, ca, servername: 'graft.graft.svc' },
    headers: token ? { authorization: `Bearer ${token}` } : {},
  });

beforeAll(async () => {
  await cluster.must('POST', '/api/v1/namespaces', {
    metadata: { name: 'shop', labels: { team: 'sales' } },
  });
  await cluster.kubectl([
    'create',
    'configmap',
    'settings',
    '-n',
    'shop',
    '--from-literal=zone=north',
  ]);
  for (const name of ['ci', 'stranger']) {
    await cluster.kubectl(['create', 'serviceaccount', name]);
    tokens[name] = await cluster.serviceAccountToken('default', name);
  }
  const lookups = [{ apiGroups: [''], resources: ['configmaps'], namespaces: ['shop'] }];
  await releaseIn({ cluster, kubelet }).install({ replicas: 1, rules: { reader }, lookups });
  await cluster.kubectl([
    'create',
    'clusterrolebinding',
    'ci',
    '--clusterrole=graft-dry-run',
    '--serviceaccount=default:ci',
  ]);
  const asCi = { headers: { authorization: `Bearer ${tokens.ci}` } };
  ca = await eventually(async () =>
    atob((await cluster.must('GET', MUTATING, undefined, asCi)).webhooks[0].clientConfig.caBundle),
  );
}, 240_000);

test.each([
  ['/dry-run', account],
  ['/rules/validate', ''],
  ['/rules', undefined],
  ['/openapi.json', undefined],
])('%s is only for a token that is bound to the role', async (path, body) => {
  expect(await ask(undefined, path, body)).toMatchObject({
    status: 401,
    headers: { 'www-authenticate': 'Bearer' },
  });
  expect((await ask('made-up', path, body)).status).toBe(401);
  expect(await ask(tokens.stranger, path, body)).toMatchObject({
    status: 403,
    body: { error: expect.stringContaining('system:serviceaccount:default:stranger may not') },
  });
  expect((await ask(tokens.ci, path, body)).status).toBe(200);
});

test('a role that is bound to a group counts, and for its own routes alone', async () => {
  await cluster.kubectl(['create', 'serviceaccount', 'viewer', '-n', 'kube-public']);
  await cluster.kubectl([
    'create',
    'clusterrole',
    'view-rules',
    '--verb=get',
    '--non-resource-url=/rules',
  ]);
  await cluster.kubectl([
    'create',
    'clusterrolebinding',
    'view-rules',
    '--clusterrole=view-rules',
    '--group=system:serviceaccounts:kube-public',
  ]);
  const token = await cluster.serviceAccountToken('kube-public', 'viewer');
  await eventually(async () =>
    expect((await ask(token, '/rules')).body.rules).toMatchObject([{ name: 'reader' }]),
  );
  expect((await ask(token, '/dry-run', account)).status).toBe(403);
});

test('the TLS port has no playground', async () => {
  expect((await ask(tokens.ci, '/')).status).toBe(404);
});

test('a dry run foretells what the API server stores', async () => {
  const [{ object }] = (await ask(tokens.ci, '/dry-run', account)).body.results;
  expect(object.metadata.labels).toEqual({ zone: 'north', team: 'sales' });
  await eventually(async () => {
    const admitted = await cluster.must(
      'POST',
      '/api/v1/namespaces/shop/serviceaccounts?dryRun=All',
      account,
    );
    expect(admitted.metadata.labels).toEqual(object.metadata.labels);
  });
});

test('the same rule as a candidate reads nothing of the cluster', async () => {
  const [{ definition }] = (await ask(tokens.ci, '/rules')).body.rules;
  const { results } = (
    await ask(tokens.ci, '/dry-run', { manifests: account, rules: JSON.stringify(definition) })
  ).body;
  expect(results[0].object.metadata.labels).toEqual({ zone: 'none', team: 'none' });
});
