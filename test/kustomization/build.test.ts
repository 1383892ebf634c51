import { readdirSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { appWith, buildIn, built, POD } from './fixtures.ts';

test('prints what kustomize prints, with references following hashed names', async () => {
  const { stdout } = await built(`
resources: [pod.yaml]
namePrefix: prod-
images: [{name: shop/web, newTag: "2"}]
configMapGenerator: [{name: settings, literals: [a=1]}]`);
  expect(stdout).toBe(`apiVersion: v1
data:
  a: "1"
kind: ConfigMap
metadata:
  name: prod-settings-h29d89cmmt
---
apiVersion: v1
kind: Pod
metadata:
  name: prod-web
spec:
  containers:
  - envFrom:
    - configMapRef:
        name: prod-settings-h29d89cmmt
    image: shop/web:2
    name: app
`);
});

test('a file that is no text goes to binaryData', async () => {
  const { objects } = await built('configMapGenerator: [{name: a, files: [icon]}]', {
    'app/icon': Buffer.from([0xff, 0]),
  });
  expect(objects[0]).toMatchObject({ binaryData: { icon: '/wA=' } });
});

test.each([
  ['namePrefx: a', '1:1: unknown field "namePrefx"; did you mean "namePrefix"?'],
  ['images: [{name: a, newTag: 1.10}]', '1:28: expected a string, got a number; put it in quotes'],
  ['resources: [pod.yml]', '1:13: app/pod.yml: no such file or directory'],
  ['resources: [pod.yaml, ./pod.yaml]', '1:23: Pod web is there twice'],
  ['helmCharts: [{name: a}]', '1:14: this renders a chart; pass --enable-helm to allow that'],
  ['replicas: [{name: web, count: 1}]', '1:12: there is no Deployment or '],
  [
    'configMapGenerator: [{name: a, literals: [a]}]',
    '1:22: literal 1 is not of the form key=value',
  ],
  ['patches: [{target: {name: "("}, patch: a}]', '1:27: error parsing regexp'],
  ['# nothing', '1:1: the kustomization is empty'],
])('%s is refused at its place', async (kustomization, message) => {
  const { code, stdout, stderr } = await built(kustomization);
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
  expect(stderr).toContain(`error: app/kustomization.yaml:${message}`);
});

const patching = (spec) =>
  `{resources: [pod.yaml], patches: [{patch: '{apiVersion: v1, kind: Pod, metadata: {name: web}, ${spec}}'}]}`;

test.each([
  ['resources: []\nresources: [pod.yaml]', '"resources" is repeated, and only the last counts'],
  ['resources: [pod.yaml]\n---\nnamePrefix: a', 'only the first document of this file counts'],
  [
    'configMapGenerator: [{name: a, behavior: marge}]',
    'unknown behavior "marge"; did you mean "merge"?',
  ],
  [patching('$patch: replace'), 'a patch that replaces a whole resource does nothing'],
  [
    patching('spec: {containers: [{name: app, $patch: replace}]}'),
    'one element cannot be replaced',
  ],
  [
    patching('spec: {containers: [{image: a}]}'),
    'an element with no "name" makes its list lose others',
  ],
])('what kustomize passes over in silence is a warning: %s', async (kustomization, message) => {
  const { code, stderr } = await built(kustomization);
  expect(code).toBe(0);
  expect(stderr).toMatch(/^warning: app\/kustomization.yaml/);
  expect(stderr).toContain(message);
});

describe('--rules', () => {
  function withRule(body, ...flags) {
    const folder = appWith('{resources: [pod.yaml], namespace: shop}', {
      'rule.yaml': `apiVersion: graft.dev/v1\nkind: Rule\nmetadata: {name: r}\n${body}`,
      'context.yaml':
        '{apiVersion: v1, kind: Namespace, metadata: {name: shop, labels: {tier: prod}}}',
    });
    return buildIn(folder, [
      '--rules',
      folder.path('rule.yaml'),
      ...flags.flatMap((flag) => [flag, folder.path('context.yaml')]),
    ]);
  }

  test('runs on the finished resources, with their Namespace from --context', async () => {
    const body =
      'match: {namespaceLabels: tier=prod}\npipeline: [{set: {metadata.labels.in: {$cel: request.namespace}}}]';
    expect((await withRule(body, '--context')).objects[0].metadata.labels).toEqual({ in: 'shop' });
  });

  test('prints nothing when a resource is denied, and names its file', async () => {
    const stderr = expect.stringMatching(/^denied: app\/pod.yaml:1: Pod shop\/web: .*no Pods/);
    expect(await withRule('pipeline: [{deny: no Pods}]')).toMatchObject({
      code: 1,
      stdout: '',
      stderr,
    });
  });
});

describe('-o', () => {
  test('writes one file, which a failed build leaves alone', async () => {
    const [good, bad] = [appWith('resources: [pod.yaml]'), appWith('resources: [missing.yaml]')];
    const { stdout } = await buildIn(good);
    expect(await buildIn(good, ['-o', good.path('out.yaml')])).toMatchObject({
      code: 0,
      stdout: '',
    });
    await buildIn(bad, ['-o', good.path('out.yaml')]);
    expect(good.read('out.yaml')).toBe(stdout);
  });

  test('writes a file for each resource into a directory, and none elsewhere', async () => {
    const folder = appWith('resources: [pod.yaml, more.yaml]', {
      'app/more.yaml': `${POD.replace('name: web', 'name: ../up, namespace: b')}---\n{apiVersion: v1, kind: Namespace, metadata: {name: b}}`,
      'out/old': '',
    });
    await buildIn(folder, ['-o', folder.path('out')]);
    expect(readdirSync(folder.path('out')).sort()).toEqual([
      'b_v1_pod_.._up.yaml',
      'default_v1_pod_web.yaml',
      'old',
      'v1_namespace_b.yaml',
    ]);
  });
});
