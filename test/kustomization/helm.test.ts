// What graft checks before and after Helm runs. test/e2e/kustomize runs the real one.
import { expect, test } from '@jest/globals';
import { appWith, buildIn, built, repositoryWith, script } from './fixtures.ts';

const CHART = { 'app/charts/a/values.yaml': 'replicas: 1' };

test.each([
  ['helmCharts: [{name: b}]', 'there is no chart at app/charts/b, and no "repo"'],
  ['helmCharts: [{name: a, releaseName: --debug}]', '1:37: this cannot start with "-"'],
  ['helmCharts: [{name: a, valuesInlin: {}}]', 'did you mean "valuesInline"?'],
  ['helmCharts: [{name: a, additionalValuesFiles: [b.yaml]}]', 'app/b.yaml: no such file'],
  ['helmCharts: [{name: a}]', '1:14: no-such-helm: no such file'],
])('%s is refused', async (kustomization, message) => {
  const flags = ['--enable-helm', '--helm-command', 'no-such-helm'];
  const { code, stderr } = await built(kustomization, CHART, flags);
  expect(code).toBe(2);
  expect(stderr).toContain(message);
});

test("Helm's failure is shown at the chart's entry", async () => {
  const folder = appWith('helmCharts: [{name: a}]', CHART);
  script(folder.path('helm'), 'echo "Error: a template is broken" >&2; exit 1');
  const { stderr } = await buildIn(folder, [
    '--enable-helm',
    '--helm-command',
    folder.path('helm'),
  ]);
  expect(stderr).toContain('1:14: helm exited with 1: Error: a template is broken');
});

test.each([
  ['chartHome: ../elsewhere', 'is outside its repository'],
  ['configHome: helm', 'a fetched base cannot set "configHome"'],
])('a fetched base cannot set %s', async (globals, message) => {
  const url = repositoryWith({
    'kustomization.yaml': `{helmGlobals: {${globals}}, helmCharts: [{name: a}]}`,
  });
  const { stderr } = await built(`resources: ["${url}?ref=v1"]`, {}, ['--enable-helm']);
  expect(stderr).toContain(message);
});
