// The expected texts are kustomize's. test/e2e/kustomize compares random ones with the program.
import { expect, test } from '@jest/globals';
import { printDocuments } from '../../src/kustomization/output/print.ts';
import { built } from './fixtures.ts';

test("keys are in go-yaml's order", () => {
  const keys = ['9', '10', 'DB_HOST', 'DBNAME', 'node2', 'node10'];
  const map = Object.fromEntries(keys.toReversed().map((key) => [key, 1]));
  expect(printDocuments([map]).match(/\w+(?="?:)/g)).toEqual(keys);
});

test.each([
  ['*', "'*'"],
  ['yes', '"yes"'],
  ['a \nb', '"a \\nb"'],
  ['ok 😀', '"ok \\U0001F600"'],
  [' a\n\n', '|2+\n   a\n'],
  [`${'x'.repeat(78)} y z`, `${'x'.repeat(78)}\n  y z`],
  [1234567.5, '1.2345675e+06'],
])('%j is printed as %j', (value, text) => {
  expect(printDocuments([{ a: value }])).toBe(`a: ${text}\n`);
});

const SETTINGS =
  'apiVersion: v1\nkind: ConfigMap\nmetadata: {name: a}\ndata:\n  run: |\n    echo hi';

test.each([
  ['a file', 'resources: [a.yaml]', SETTINGS, 'echo hi'],
  ['a file with a final line break', 'resources: [a.yaml]', `${SETTINGS}\n`, 'echo hi\n'],
  [
    'an inline patch',
    `resources: [a.yaml]\npatches:\n- patch: |-\n${SETTINGS.replace(/^/gm, '    ')}\n`,
    `${SETTINGS} there\n`,
    'echo hi',
  ],
  [
    'a kustomization',
    'configMapGenerator:\n- name: a\n  literals:\n  - |\n    run=echo hi',
    '',
    'echo hi',
  ],
])('a block at the end of %s', async (_, kustomization, file, run) => {
  const { objects } = await built(kustomization, { 'app/a.yaml': file });
  expect(objects[0].data).toEqual({ run });
});

test('a number becomes text only where it replaces a value in quotes', async () => {
  const service = (ports) =>
    `{apiVersion: v1, kind: Service, metadata: {name: a}, spec: {ports: [${ports}]}}`;
  const { objects } = await built('{resources: [a.yaml], patches: [{path: b.yaml}]}', {
    'app/a.yaml': service(
      '{name: "http", port: 80, targetPort: http}, {port: 81, targetPort: "http"}',
    ),
    'app/b.yaml': service('{port: 81, targetPort: 8081}, {port: 80, targetPort: 8080}'),
  });
  expect(objects[0].spec.ports.map(({ targetPort }) => targetPort)).toEqual(['8081', 8080]);
});

test("kubectl's directives stay in the resource, with a warning", async () => {
  const { objects, stderr } = await built('{resources: [pod.yaml], patches: [{path: b.yaml}]}', {
    'app/b.yaml': '{apiVersion: v1, kind: Pod, metadata: {name: web}, spec: {$retainKeys: [a]}}',
  });
  expect(Object.keys(objects[0].spec)).toEqual(['$retainKeys', 'containers']);
  expect(stderr).toContain('as in kustomize, $retainKeys is no directive');
});
