import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { folderWith, graft } from '../../cli/graft.ts';
import { binary } from '../harness/index.ts';
import { expectAgreement } from './agreement.ts';

const CHART = {
  'Chart.yaml': '{apiVersion: v2, name: shop, version: 1.2.3}',
  'values.yaml': `replicas: 1
tag: ""
blank:
list: [a, b]
nested: {a: 1, b: 2}
switch: yes
from: 2024-04-01
`,
  'crds/crd.yaml':
    '{apiVersion: apiextensions.k8s.io/v1, kind: CustomResourceDefinition, metadata: {name: a.b}}',
  'templates/settings.yaml': `apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ .Release.Name }}-settings
data:
  namespace: {{ .Release.Namespace }}
  values: {{ toJson .Values | quote }}
  version: {{ .Capabilities.KubeVersion.Version }}
  monitoring: "{{ .Capabilities.APIVersions.Has "monitoring/v1" }}"
`,
  'templates/pod.yaml': `apiVersion: v1
kind: Pod
metadata:
  name: hook
  annotations: {helm.sh/hook: pre-install}
spec:
  volumes:
  - name: a
    configMap:
      name: {{ .Release.Name }}-settings
  hostname:
---
{apiVersion: v1, kind: Pod, metadata: {name: test, annotations: {helm.sh/hook: test}}}
`,
  'templates/nothing.yaml': '# only a comment',
};

const chartIn = (directory) =>
  Object.fromEntries(Object.entries(CHART).map(([name, text]) => [`${directory}/${name}`, text]));

const HELM = ['--enable-helm', '--helm-command', binary('helm')];
const INLINE = 'valuesInline: {replicas: 3, tag: 5, blank: 1, list: [c], nested: {a: null, c: 3}}';
const chart = (options = '') => `helmCharts: [{name: shop, releaseName: r, ${options}}]`;

test.each([
  ['defaults', chart()],
  ['a generated name', 'helmCharts: [{name: shop}]'],
  ['a name template', 'helmCharts: [{name: shop, nameTemplate: "{{ 1 }}a"}]'],
  ['inline values', chart(INLINE)],
  ['inline values under the file', chart(`${INLINE}, valuesMerge: merge`)],
  ['inline values alone', chart(`${INLINE}, valuesMerge: replace`)],
  ['files of values', chart(`${INLINE}, valuesFile: a.yaml, additionalValuesFiles: [b.yaml]`)],
  ['switches', chart('includeCRDs: true, skipTests: true, debug: true')],
  ['no hooks', chart('skipHooks: true')],
  ['capabilities', chart('kubeVersion: 1.30.1, apiVersions: [monitoring/v1]')],
  ['a namespace', `namespace: outer\n${chart('namespace: own')}`],
  ["the namespace of a base's user", 'namespace: outer\nnamePrefix: p-\nresources: [base]'],
  ['another home', `helmGlobals: {chartHome: base/charts}\n${chart()}`],
  ['origins', `buildMetadata: [originAnnotations]\n${chart()}`],
  ['a patch', `${chart()}\npatches: [{target: {kind: Pod}, path: patch.yaml}]`],
  ['the older field', 'helmChartInflationGenerator: [{chartName: shop, values: a.yaml}]'],
  ['the plugin', 'namespace: outer\ngenerators: [plugin.yaml]'],
  ['a missing chart', 'helmCharts: [{name: other}]', true],
  ['values outside the directory', chart('valuesFile: ../a.yaml'), true],
  ['values of another shape', chart('valuesInline: {list: {a: 1}}'), true],
])('%s', async (_, kustomization, fails = false) => {
  const { path } = folderWith({
    'a.yaml': 'replicas: 2',
    'app/kustomization.yaml': kustomization,
    'app/a.yaml': 'replicas: 2\nmore: a',
    'app/b.yaml': 'replicas: 4',
    'app/patch.yaml': '{kind: Pod, metadata: {name: any}, spec: {priority: 1}}',
    'app/plugin.yaml':
      '{apiVersion: builtin, kind: HelmChartInflationGenerator, metadata: {name: a}, name: shop}',
    'app/base/kustomization.yaml': chart(),
    ...chartIn('app/charts/shop'),
    ...chartIn('app/base/charts/shop'),
  });
  await expectAgreement([path('app'), ...HELM], { fails });
});

test('capabilities on the command line', async () => {
  const { path } = folderWith({ 'kustomization.yaml': chart(), ...chartIn('charts/shop') });
  const flags = ['--helm-kube-version', '1.29.0', '--helm-api-versions', 'monitoring/v1'];
  expect(await expectAgreement([path(), ...HELM, ...flags])).toContain('version: v1.29.0');
  await expectAgreement([path()], { fails: true });
});

test('a chart is pulled once, and values are downloaded', async () => {
  const repository = folderWith({ ...chartIn('shop'), 'prod.yaml': 'replicas: 9' });
  const options = { cwd: repository.path() };
  execFileSync(binary('helm'), ['package', 'shop'], options);
  execFileSync(binary('helm'), ['repo', 'index', '.'], options);
  // A build waits for Helm without turning the event loop, so the server needs its own process.
  const serve = `const server = http.createServer(({ url }, response) =>
    fs.readFile('.' + url, (error, bytes) => response.writeHead(error ? 404 : 200).end(bytes)));
    server.listen(0, '127.0.0.1', () => console.log(String(server.address().port)));`;
  const server = spawn(process.execPath, ['-e', serve], options);
  try {
    const repo = `http://127.0.0.1:${String(await once(server.stdout, 'data')).trim()}`;
    const files = {
      'kustomization.yaml': chart(
        `repo: "${repo}", version: 1.2.3, valuesFile: "${repo}/prod.yaml"`,
      ),
    };
    const ours = folderWith(files);
    const { stdout } = await graft(['build', ours.path(), ...HELM], { env: process.env });
    expect(stdout).toContain('"replicas":9');
    expect(existsSync(ours.path('charts/shop-1.2.3/shop/Chart.yaml'))).toBe(true);
    expect(await expectAgreement([folderWith(files).path(), ...HELM])).toBe(stdout);
  } finally {
    server.kill();
  }
});
