import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from '@jest/globals';
import { folderWith } from '../../cli/graft.ts';
import { pod, rulesText } from '../../support/rules.ts';
import { Child, eventually, projectPath, useCluster } from '../harness/index.ts';

const policy = {
  apiVersion: 'audit.k8s.io/v1',
  kind: 'Policy',
  rules: [{ level: 'Metadata' }],
  omitStages: ['ResponseComplete'],
};
const audit = folderWith({ 'policy.yaml': JSON.stringify(policy) });
const cluster = useCluster({
  apiServerArgs: [
    `--audit-policy-file=${audit.path('policy.yaml')}`,
    `--audit-log-path=${audit.path('log')}`,
  ],
});
const create = (namespace, resource, object) =>
  cluster.must('POST', `/api/v1/namespaces/${namespace}/${resource}`, object);

async function preview(rules, flags, kubeconfig = cluster.kubeconfig) {
  const args = [projectPath('dist/cli/main.js'), 'preview', '--rules', '-', ...flags];
  const child = new Child(process.execPath, args, {
    input: rulesText(...rules),
    env: { KUBECONFIG: kubeconfig },
  });
  const code = await child.exited;
  return {
    code,
    stdout: child.stdout,
    stderr: child.stderr,
    ...(flags.includes('json') && JSON.parse(child.stdout)),
  };
}
const rule = (kinds, steps, more = '') =>
  `match: {kinds: [${kinds}]}\n${more}\npipeline: [${steps}]`;
const label = '{set: {metadata.labels.seen: "yes"}}';

beforeAll(async () => {
  for (const name of ['many', 'shop'])
    await cluster.must('POST', '/api/v1/namespaces', {
      metadata: { name, labels: { team: `${name}-team` } },
    });
  for (let start = 0; start < 2000; start += 20) {
    const configMaps = Array.from({ length: 20 }, (_, index) => ({
      metadata: { name: `map-${start + index}` },
      data: { number: String(start + index) },
    }));
    await Promise.all(configMaps.map((each) => create('many', 'configmaps', each)));
  }
  await create('shop', 'pods', pod());
  await create('shop', 'configmaps', { metadata: { name: 'settings' }, data: { zone: 'north' } });
  await cluster.apply(
    '{apiVersion: v1, kind: Secret, metadata: {name: key, namespace: shop}, stringData: {a: hunter2, b: swordfish}}',
  );
}, 300_000);

test('goes through 2,000 objects page by page, counts for each rule, and only reads', async () => {
  const rules = [
    rule('ConfigMap', `{if: "int(object.data.number) % 2 == 0", pipeline: [${label}]}`),
    rule('ConfigMap', '{if: "int(object.data.number) % 100 == 1", deny: odd}'),
    rule('ConfigMap', label, 'mode: audit'),
    rule('Service', label),
  ];
  const { code, objects, results, ...report } = await preview(rules, ['-n', 'many', '-o', 'json']);
  expect({ code, objects }).toEqual({
    code: 1,
    objects: { listed: 2000, changed: 1000, denied: 20 },
  });
  const none = { matched: 2000, changed: 0, denied: 0, failed: 0, audited: 0 };
  expect(report.rules).toEqual([
    { ...none, rule: 'r0', changed: 1000 },
    { ...none, rule: 'r1', denied: 20 },
    { ...none, rule: 'r2', audited: 1000 },
    { ...none, rule: 'r3', matched: 0 },
  ]);
  expect(results).toHaveLength(2000);
  expect(results.find(({ name }) => name === 'map-1998')).toMatchObject({
    ...{
      apiVersion: 'v1',
      kind: 'ConfigMap',
      namespace: 'many',
      operation: 'CREATE',
      allowed: true,
    },
    patch: [{ op: 'add', path: '/metadata/labels', value: { seen: 'yes' } }],
  });
  expect(results.find(({ name }) => name === 'map-101')).toMatchObject({
    allowed: false,
    denials: ['r1: odd'],
  });

  const events = readFileSync(audit.path('log'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const calls = events.filter(({ userAgent }) => userAgent === 'graft');
  expect(new Set(calls.map(({ verb }) => verb))).toEqual(new Set(['get', 'list']));
  expect(
    calls.filter(({ requestURI }) => requestURI.includes('/configmaps?limit=500')),
  ).toHaveLength(4);
}, 120_000);

test('shows diffs and counts, with the Namespaces and look-ups of the cluster', async () => {
  const value =
    '{$cel: "namespaceObject.metadata.labels.team + lookups.one.data.zone + string(size(lookups.all))"}';
  const lookups =
    'lookups: {one: {kind: ConfigMap, name: settings}, all: {kind: ConfigMap, namespace: many}}';
  const { code, stdout, stderr } = await preview(
    [rule('Pod', `{set: {spec.hostname: ${value}}}`, lookups)],
    ['-A'],
  );
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(stdout).toMatch(/^Pod shop\/web, on CREATE, would be changed by r0\n--- /);
  expect(stdout).toContain('\n+  hostname: shop-teamnorth2000\n');
  expect(stdout).toMatch(
    /\nr0 +1 +1 +0 +0 +0\n\nOf 1 listed for all namespaces, 1 would change and 0 would be denied.\n$/,
  );
});

test('tells of an UPDATE only where it differs, and meets its guards', async () => {
  const rules = [
    rule('Pod', '{set: {spec.hostname: h}}'),
    `match: {kinds: [Pod], operations: [UPDATE]}\npipeline: [${label}]`,
  ];
  const changes = async (...flags) =>
    (await preview(rules, ['-n', 'shop', '-o', 'json', ...flags])).results.map(
      ({ operation, patch }) => `${operation} ${patch.map(({ path }) => path)}`,
    );
  expect(await changes()).toEqual(['CREATE /spec/hostname', 'UPDATE /metadata/labels']);
  expect(await changes('--operation', 'UPDATE')).toEqual(['UPDATE /metadata/labels']);
});

test.each(['diff', 'json'])(
  "shows no Secret's values as %s, wherever a rule puts them",
  async (format) => {
    const rules = [
      rule(
        'Secret',
        `${label}, {set: {data.a: ${btoa('rotated')}, metadata.annotations.copy: {$cel: object.data.b}}}`,
      ),
      rule('Secret', '{warn: {$cel: object.data.b}}'),
      rule(
        'ConfigMap',
        '{set: {data.loud: {$cel: "lookups.key.data.a.upperAscii()"}, data.plain: shown}}',
        'lookups: {key: {kind: Secret, name: key}}',
      ),
    ];
    const { code, stdout, stderr } = await preview(rules, ['-n', 'shop', '-o', format]);
    expect(code).toBe(0);
    for (const shown of ['*** (changed)', 'seen', 'copy', 'loud', 'shown'])
      expect(stdout).toContain(shown);
    for (const value of ['hunter2', 'swordfish', 'rotated'].flatMap((each) => [each, btoa(each)]))
      expect((stdout + stderr).toLowerCase()).not.toContain(value.toLowerCase());
  },
);

test('finds custom kinds, and judges them by their schema', async () => {
  const spec = { type: 'object', properties: { size: { type: 'integer' } } };
  await cluster.apply({
    ...{
      apiVersion: 'apiextensions.k8s.io/v1',
      kind: 'CustomResourceDefinition',
      metadata: { name: 'boxes.a.example' },
    },
    spec: {
      ...{ group: 'a.example', scope: 'Cluster', names: { kind: 'Box', plural: 'boxes' } },
      versions: ['v1', 'v2'].map((name) => ({
        ...{ name, served: true, storage: name === 'v1' },
        schema: { openAPIV3Schema: { type: 'object', properties: { spec } } },
      })),
    },
  });
  const box = { apiVersion: 'a.example/v1', kind: 'Box', metadata: { name: 'box' } };
  await eventually(() => cluster.must('POST', '/apis/a.example/v1/boxes', box));
  await eventually(() => cluster.must('GET', '/openapi/v3/apis/a.example/v1'));
  const rules = [rule('Box', '{set: {spec.size: big}}'), rule('a.example/v1/Box, Crate', label)];
  const { code, results, stderr } = await preview(rules, ['-o', 'json']);
  expect(code).toBe(1);
  expect(results).toMatchObject([
    {
      apiVersion: 'a.example/v1',
      patch: [{ path: '/metadata/labels' }],
      warnings: [expect.stringContaining('expected an integer')],
    },
  ]);
  expect(stderr).toContain('Crate is no kind that this cluster stores');
  expect((await preview(rules, ['-n', 'shop'])).stderr).toContain(
    'leaves out the cluster-wide boxes.a.example',
  );
});

test('lists every kind that the webhook would be sent for "*", and no other', async () => {
  const { code, results, stderr } = await preview(
    [rule('"*"', label, 'exclude: {namespaces: [many]}')],
    ['-A', '-o', 'json'],
  );
  const kinds = results.map(({ kind }) => kind);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  expect(kinds).toEqual(expect.arrayContaining(['Pod', 'Namespace', 'ClusterRole']));
  expect(kinds).not.toContain('Lease');
}, 120_000);

test("goes on past what the user's own access does not reach, and says so", async () => {
  await create('shop', 'serviceaccounts', { metadata: { name: 'viewer' } });
  await cluster.kubectl(['-n', 'shop', 'create', 'role', 'pods', '--verb=list', '--resource=pods']);
  await cluster.kubectl([
    '-n',
    'shop',
    'create',
    'rolebinding',
    'pods',
    '--role=pods',
    '--serviceaccount=shop:viewer',
  ]);
  const kubeconfig = cluster.kubeconfigFor({
    token: await cluster.serviceAccountToken('shop', 'viewer'),
  });
  const reader = rule(
    'Pod',
    '{warn: {$cel: lookups.key.data.a}}',
    'lookups: {key: {kind: Secret, name: key}}',
  );
  const report = await preview(
    [rule('Secret, Pod', label), reader],
    ['-n', 'shop', '-o', 'json'],
    kubeconfig,
  );
  expect(report).toMatchObject({
    code: 2,
    objects: { changed: 1 },
    unlisted: [{ resource: 'secrets' }],
  });
  expect(report.results[0].warnings).toEqual([expect.stringMatching(/"r1" failed.*forbidden/)]);
  expect(report.stderr.trim().split('\n')).toEqual([
    expect.stringMatching(/cannot read runtimeclasses, .*forbidden/),
    expect.stringMatching(/cannot read priorityclasses, .*forbidden/),
    expect.stringMatching(/cannot list secrets: .*forbidden/),
    expect.stringMatching(/cannot read namespaces, .*forbidden/),
    expect.stringMatching(/cannot read limitranges, .*forbidden/),
    'error: the preview is incomplete: it lacks secrets',
  ]);
});
