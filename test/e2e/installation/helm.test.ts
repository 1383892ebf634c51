import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, jest, test } from '@jest/globals';
import { eventually, projectPath, useClusterWithKubelet } from '../harness/index.ts';
import {
  marking,
  MUTATING,
  releaseIn,
  RULE_MAPS,
  rulesConfigMap,
  SECRET,
  VALIDATING,
} from './release.ts';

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
const values = {
  rules: { mark: marking({ kinds: ['ConfigMap'] }) },
  excludeNamespaces: ['kube-public'],
  annotate: true,
  lookups: [{ apiGroups: [''], resources: ['configmaps'], namespaces: ['kube-public'] }],
};

const resourcesIn = async (path = MUTATING) =>
  ((await cluster.must('GET', path)).webhooks[0].rules ?? []).flatMap(({ resources }) => resources);
const describeRules = async (name) =>
  (await cluster.kubectl(['describe', 'configmap', name, '-n', 'graft'])).stdout;

test('once `helm install --wait` returns, the next request is mutated', async () => {
  const { stdout } = await release.install(values);
  expect(await release.probe()).toEqual({ grafted: 'yes' });
  expect(stdout).toContain('kubectl -n graft describe configmap');
  for (const namespace of ['graft', 'kube-system', 'kube-public'])
    expect(await release.probe(namespace)).toEqual({});
  const [webhook] = (await cluster.must('GET', MUTATING)).webhooks;
  expect(webhook).toMatchObject({
    failurePolicy: 'Fail',
    reinvocationPolicy: 'IfNeeded',
    sideEffects: 'None',
  });
});

test('each load is one Event, however many replicas there are', async () => {
  const described = await eventually(async () => {
    const text = await describeRules('graft-rules');
    return text.includes('RulesLoaded') && text;
  });
  expect((described as string).match(/Normal +RulesLoaded .*mark/g)).toHaveLength(1);
});

test('the alerts and the dashboard use only metrics that graft has', async () => {
  const options = '--set=alerts.enabled=true,dashboard.enabled=true';
  const { stdout } = await cluster.helm([
    'template',
    'graft',
    projectPath('charts/graft'),
    options,
  ]);
  const exposed = (await Promise.all(kubelet.serving.map((graft) => graft.metrics()))).join('');
  const used = [...new Set(stdout.match(/\b(graft|process)_\w+/g))];
  expect(used).toContain('graft_rules_rejected');
  expect(used.filter((name) => !new RegExp(`^${name}[{ ]`, 'm').test(exposed))).toEqual([]);
  expect(await release.total('graft_webhook_registered')).toBe(4);
});

test('a broken rules ConfigMap is refused at once, with line and column', async () => {
  const broken =
    'apiVersion: graft.dev/v1\nkind: Rule\nmetadata: {name: a}\nmatch: {kinds: [Pod]}\npipline: []\n';
  await expect(cluster.apply(rulesConfigMap('broken', { a: broken }))).rejects.toThrow(
    /a\.yaml:5:1: .*pipeline/,
  );
});

test('a rule that can match only what is left out gets a warning', async () => {
  const rules = {
    leases: marking({ kinds: ['Lease', 'Event'] }),
    system: marking({ kinds: ['ConfigMap'], namespaces: ['kube-system', 'kube-public'] }),
    fine: marking({ kinds: ['ConfigMap'], namespaces: ['kube-*'] }),
  };
  await cluster.apply(rulesConfigMap('idle', rules));
  await eventually(async () => {
    const warnings = (await describeRules('idle')).match(/Warning +RuleWarning .*/g) ?? [];
    expect(warnings.map((line) => /"(\w+)"/.exec(line)![1]).sort()).toEqual(['leases', 'system']);
  });
  await cluster.must('DELETE', `${RULE_MAPS}/idle`);
});

test('the audit log names the rules that changed an object, and with `annotate` so does the object', async () => {
  const { object } = await cluster.apply({
    apiVersion: 'v1',
    kind: 'ConfigMap',
    metadata: { name: 'named' },
  });
  expect(object.metadata.annotations['graft.dev/mutated-by']).toBe('mark');
  expect(readFileSync(join(cluster.folder, 'audit.log'), 'utf8')).toContain(
    '"mutate.graft.dev/mutated-by":"mark"',
  );
});

test('a look-up reads what `lookups` grants', async () => {
  const team = { kind: 'ConfigMap', namespace: 'kube-public', name: 'team' };
  await cluster.must('POST', '/api/v1/namespaces/kube-public/configmaps', {
    metadata: { name: 'team' },
    data: { name: 'blue' },
  });
  const pipeline = [{ set: { 'metadata.labels.team': { $cel: 'lookups.team.data.name' } } }];
  await cluster.apply(
    rulesConfigMap('team', {
      team: { match: { kinds: ['ConfigMap'] }, lookups: { team }, pipeline },
    }),
  );
  await eventually(async () =>
    expect(await release.probe()).toEqual({ grafted: 'yes', team: 'blue' }),
  );
  await cluster.must('DELETE', `${RULE_MAPS}/team`);
});

test('what graft registered is repaired when it is overwritten', async () => {
  const { webhooks } = await cluster.must('GET', MUTATING);
  const patch = [
    { op: 'replace', path: '/webhooks/0/rules/0/resources', value: ['secrets'] },
    { op: 'replace', path: '/webhooks/0/clientConfig/caBundle', value: btoa('junk') },
    { op: 'remove', path: '/webhooks/0/matchConditions' },
    { op: 'remove', path: '/metadata/annotations/graft.dev~1targets' },
  ];
  await cluster.must('PATCH', MUTATING, patch, {
    headers: { 'content-type': 'application/json-patch+json' },
  });
  await eventually(async () =>
    expect((await cluster.must('GET', MUTATING)).webhooks).toEqual(webhooks),
  );
  await eventually(async () => expect(await release.probe()).toEqual({ grafted: 'yes' }));
});

test('an upgrade, a rollback and a rolling restart fail no request', async () => {
  await cluster.apply(
    rulesConfigMap('versioned', { v: marking({ kinds: ['example.com/v1/Widget'] }) }),
  );
  const timeouts = async () =>
    (await cluster.must('GET', MUTATING)).webhooks.map((each) => each.timeoutSeconds);
  await release.withoutInterruption(async () => {
    await release.install({ ...values, timeoutSeconds: 20 });
    await eventually(async () => expect(await timeouts()).toEqual([20, 20]));
    await cluster.helm(['rollback', 'graft', '-n', 'graft', '--wait']);
    await eventually(async () => expect(await timeouts()).toEqual([10, 10]));
    const old = kubelet.serving;
    await release.restart();
    expect(await Promise.all(old.map((graft) => graft.exited))).toEqual([0, 0]);
  });
  await cluster.must('DELETE', `${RULE_MAPS}/versioned`);
});

test('a replica that holds a rejected rule only adds to the registration', async () => {
  const rule = marking({ kinds: ['Service'] });
  await cluster.apply(rulesConfigMap('edited', { services: rule }));
  await eventually(async () => expect(await resourcesIn()).toEqual(['configmaps', 'services']));

  // Only with the check switched off, or graft down, can a broken edit be stored.
  await cluster.must('DELETE', VALIDATING);
  await eventually(() =>
    cluster.apply(rulesConfigMap('edited', { services: { ...rule, order: 'first' } })),
  );
  await eventually(async () =>
    expect(await describeRules('edited')).toMatch(/RuleRejected .*services\.yaml:1:\d+: /),
  );

  // The new replica rejects the edit too, and serves the same last good version as the old ones.
  await release.install({ ...values, replicas: 3 });
  expect(await release.total('graft_rules_rejected')).toBe(3);
  const { generation } = (await cluster.must('GET', MUTATING)).metadata;
  // Each replica has seen no write for longer than an unwanted target is kept.
  await eventually(async () => {
    const ages = await release.series('graft_watch_age_seconds', 'mutatingwebhookconfigurations');
    expect(Math.min(...ages)).toBeGreaterThan(3);
  });
  expect((await cluster.must('GET', MUTATING)).metadata.generation).toBe(generation);
  expect(await resourcesIn()).toEqual(['configmaps', 'services']);

  await cluster.apply(rulesConfigMap('more', { secrets: marking({ kinds: ['Secret'] }) }));
  await eventually(async () =>
    expect(await resourcesIn()).toEqual(['configmaps', 'secrets', 'services']),
  );
  for (const name of ['edited', 'more']) await cluster.must('DELETE', `${RULE_MAPS}/${name}`);
  await eventually(async () => expect(await resourcesIn()).toEqual(['configmaps']));
});

test('through all of that, no replica was forbidden anything or logged a key', () => {
  for (const { graft } of kubelet.replicas.values())
    expect(graft.logs).not.toMatch(/forbidden|could not|PRIVATE KEY/i);
});

test('`helm uninstall` leaves nothing, not even a Secret that graft made again', async () => {
  await cluster.must('DELETE', SECRET);
  await eventually(async () =>
    expect((await cluster.must('GET', SECRET)).data).toHaveProperty(['tls.crt']),
  );
  await cluster.helm(['uninstall', 'graft', '-n', 'graft', '--wait']);
  await release.settled(0);

  const kinds = 'all,secrets,configmaps,serviceaccounts,roles,rolebindings,poddisruptionbudgets';
  const clusterKinds =
    'clusterroles,clusterrolebindings,mutatingwebhookconfigurations,validatingwebhookconfigurations';
  const { stdout } = await cluster.kubectl([
    'get',
    `${kinds},${clusterKinds}`,
    '-n',
    'graft',
    '-o',
    'name',
  ]);
  expect(stdout.split('\n').filter((name) => name.includes('graft'))).toEqual([]);
  expect(await release.probe()).toEqual({});
});
