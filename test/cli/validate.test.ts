import { expect, test } from '@jest/globals';
import { folderWith, graft } from './graft.ts';
import { CRD, inConfigMap, listOf, POD, rule, TEAM_RULE } from './samples.ts';

const WIDGET = 'apiVersion: example.com/v1\nkind: Widget\nmetadata: {name: a}\nsize: big\n';

test('sound manifests and rules pass in silence', async () => {
  const input = [POD, TEAM_RULE, inConfigMap(rule('[{warn: x}]', '', 'other')), CRD].join('---\n');
  expect(await graft(['validate'], { input })).toEqual({ code: 0, stdout: '', stderr: '' });
});

test.each([
  [
    `${POD}  hostNetwork: "yes"\n`,
    '13:16: Pod web: spec.hostNetwork: expected a boolean, got a string\n  13 |   hostNetwork',
  ],
  [
    listOf('List', POD.replace('image', 'imagee')),
    '14:7: Pod web: spec.containers[0].imagee: unknown field; did you mean "image"?',
  ],
  [POD.replace('Pod', 'Podd'), '3:7: Podd web: unknown kind "Podd"; did you mean "Pod"?'],
  [POD.replace('Pod', 'POD'), '3:7: letter case counts'],
  [
    'apiVersion: extensions/v1beta1\nkind: Deployment\n',
    '1:13: Deployment: Deployment is not in extensions/v1beta1, but in apps/v1',
  ],
  ['kind: Pod\n', '1:7: Pod: "apiVersion" is missing'],
  [
    `${POD}---\n${rule('[{defualt: {a: 1}}]')}`,
    '18:13: unknown field "defualt"; did you mean "default"?',
  ],
  [inConfigMap(rule('[{set: {a: “x”}}]')), '12:26: curly quotes'],
  ['a:\n\tb: 1\n', '2:1: tabs cannot indent'],
])('finds the mistake (%#)', async (input, message) => {
  expect(await graft(['validate'], { input })).toMatchObject({
    code: 1,
    stdout: expect.stringContaining(`<stdin>:${message}`),
  });
});

test("the API server's own checks run too, and say each mistake once", async () => {
  const input = `apiVersion: v1
kind: Pod
metadata: {name: web, labels: {app: a b}}
spec:
  containers:
    - name: app
      imagee: app
      ports: [{name: http}]
      volumeMounts: [{name: cache, mountPath: /cache}]
`;
  const { code, stdout } = await graft(['validate'], { input });
  expect(stdout.match(/(?<=^<stdin>:).*/gm)).toEqual([
    expect.stringMatching(/^3:37: Pod web: metadata.labels.app: expected up to 63/),
    expect.stringMatching(/^7:7: Pod web: spec.containers\[0\].imagee: unknown field/),
    expect.stringMatching(/^8:15: .*"containerPort" is missing/),
    '9:29: Pod web: spec.containers[0].volumeMounts[0].name: the Pod has no volume "cache"',
  ]);
  expect(code).toBe(1);
});

test('a Namespace among the inputs holds its Pods to its Pod Security level', async () => {
  const input = `apiVersion: v1
kind: Namespace
metadata: {name: shop, labels: {pod-security.kubernetes.io/enforce: baseline}}
---
apiVersion: v1
kind: Pod
metadata: {name: web, namespace: shop}
spec: {hostPID: true, containers: [{name: app, image: app}]}
`;
  expect(await graft(['validate'], { input })).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('8:17: Pod shop/web: spec.hostPID: '),
  });
});

test('a custom kind is checked by its CRD or by OpenAPI, and otherwise said to be unchecked', async () => {
  const gvk = { group: 'example.com', version: 'v1', kind: 'Widget' };
  const definition = {
    'x-kubernetes-group-version-kind': [gvk],
    properties: { size: { type: 'integer' } },
  };
  const { path } = folderWith({
    'crd.yaml': CRD,
    'api.json': JSON.stringify({ definitions: { Widget: definition } }),
    'pod.yaml': POD,
  });
  for (const schema of ['crd.yaml', 'api.json']) {
    const { stdout } = await graft(['validate', '--schema', path(schema)], { input: WIDGET });
    expect(stdout).toContain('4:7: Widget a: size: expected an integer, got a string');
  }
  expect(await graft(['validate'], { input: WIDGET })).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('is not checked'),
  });
  expect((await graft(['validate', '--schema', path('pod.yaml')], { input: WIDGET })).code).toBe(2);
});

test('graft test shows a diff for each failure, of only what differs', async () => {
  const object = '{apiVersion: v1, kind: Pod, metadata: {name: a}}';
  const tests = `tests:
  - {name: adds, object: ${object}, expect: {has: {metadata.labels.team: shop}}}
  - {name: wrong, object: ${object}, expect: {object: {metadata: {labels: {team: x}, name: a}, kind: Pod, apiVersion: v1}}}
`;
  const { code, stdout } = await graft(['test', '-'], { input: TEAM_RULE + tests });
  expect(stdout).toMatch(/^ok +team: adds\nFAIL team: wrong .*1 passed, 1 failed\n$/s);
  expect(stdout.match(/^[-+] .*/gm)).toEqual(['-    team: x', '+    team: shop']);
  expect(code).toBe(1);
  expect(
    (await graft(['test', '-'], { input: TEAM_RULE + tests.replace('team: x', 'team: shop') }))
      .code,
  ).toBe(0);
});

test('a Pod is held to the Pod Security level of a Namespace among the manifests', async () => {
  const labels = '{pod-security.kubernetes.io/enforce: baseline}';
  const input = `{apiVersion: v1, kind: Namespace, metadata: {name: shop, labels: ${labels}}}
---
{apiVersion: v1, kind: Pod, metadata: {name: web, namespace: shop},
  spec: {hostPID: true, containers: [{name: app, image: a}]}}`;
  const { stdout } = await graft(['validate'], { input });
  expect(stdout).toContain(`spec.hostPID: the namespace's Pod Security level "baseline" forbids`);
});
