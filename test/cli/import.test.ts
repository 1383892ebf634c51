import { expect, test } from '@jest/globals';
import { clusterPolicy } from '../import/imported.ts';
import { folderWith, graft } from './graft.ts';

const POLICY = `apiVersion: kyverno.io/v1
kind: ClusterPolicy
metadata:
  name: defaults
  annotations:
    policies.kyverno.io/description: |
      Gives each Service a team.
      pipeline: []
spec:
  failurePolicy: Ignore
  rules:
    - name: team
      match: {any: [{resources: {kinds: [Service]}}]}
      mutate:
        patchStrategicMerge:
          metadata: {labels: {+(team): "on"}}
    - name: token
      match: {any: [{resources: {kinds: [Service]}}]}
      mutate:
        patchStrategicMerge:
          metadata:
            labels:
              sound: fine
              token: "{{ random('[a-z]{8}') }}"
    - name: check
      match: {any: [{resources: {kinds: [Service]}}]}
      validate: {message: m}
`;

test('prints what can be translated, and reports the rest with its place', async () => {
  const { path } = folderWith({ 'policies/defaults.yaml': POLICY });
  const { code, stdout, stderr } = await graft(['import', path('policies')]);
  expect(stdout).toBe(`# From rule "team" of Kyverno's ClusterPolicy "defaults".
#
# Gives each Service a team. pipeline: []
apiVersion: graft.dev/v1
kind: Rule
metadata:
  name: defaults.team
match:
  kinds: [Service]
pipeline:
  - default:
      metadata.labels.team: 'on'
`);
  const file = path('policies/defaults.yaml');
  expect(stderr).toContain(
    `error: ${file}:24:15: rule "token" of Kyverno's ClusterPolicy "defaults" is left out: ` +
      'the function random() has no translation',
  );
  expect(stderr).toContain(
    `warning: ${file}:25:7: rule "check" of Kyverno's ClusterPolicy "defaults" is left behind: it validates`,
  );
  expect(code).toBe(1);
});

test("reads kubectl's List from standard input, and its rules run in the policies' order", async () => {
  const setting = (name) => ({
    ...clusterPolicy({ mutate: { patchStrategicMerge: { spec: { hostname: name } } } }),
    metadata: { name, uid: '1', resourceVersion: '2' },
    status: { conditions: [] },
  });
  const input = JSON.stringify({
    apiVersion: 'v1',
    kind: 'List',
    items: [setting('b'), setting('a')],
  });
  const { code, stdout, stderr } = await graft(['import'], { input });
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  const { path } = folderWith({ 'rules.yaml': stdout });
  const applied = await graft(['apply', '--rules', path('rules.yaml')], {
    input: 'apiVersion: v1\nkind: Pod\nspec: {}',
  });
  expect(applied.stdout).toContain('hostname: b');
});

test.each([
  ['', 2, 'there is no policy in the input'],
  ['a: [', 2, '<stdin>:1'],
  ['apiVersion: v1\nkind: Pod', 0, 'is left behind: it is no mutation policy'],
  ['kind: ClusterPolicies\nspec: {rules: [{mutate: {}}]}', 1, 'its apiVersion or kind is unknown'],
  ['kind: ClusterPolicy', 1, 'its apiVersion or kind is unknown'],
  [
    'apiVersion: kyverno.io/v1\nkind: Policy\nspec: {rules: 1}',
    1,
    'spec.rules must be a list, but is a number',
  ],
])('the input %j gives %i', async (input, code, message) => {
  expect(await graft(['import'], { input })).toEqual({
    code,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});
