import { expect, test } from '@jest/globals';
import { parseYaml } from '../../src/formats/yaml.ts';
import { folderWith, graft } from './graft.ts';
import { inConfigMap, indented, listOf, POD, rule, TEAM_POD, TEAM_RULE } from './samples.ts';

const resourceList = (config, ...items) =>
  `${listOf('ResourceList', ...items)}functionConfig:\n${indented(config, 2)}`;

test.each([TEAM_RULE, inConfigMap(TEAM_RULE)])(
  'answers a ResourceList, comments and all (%#)',
  async (config) => {
    expect(await graft(['fn'], { input: resourceList(config, POD) })).toEqual({
      code: 0,
      stdout: resourceList(config, TEAM_POD),
      stderr: '',
    });
  },
);

test('denials and warnings are results, and a refused list keeps its items', async () => {
  const input = resourceList(
    rule('[{set: {metadata.labels.a: b}}, {warn: careful}, {deny: never}]'),
    POD,
  );
  const { code, stdout, stderr } = await graft(['fn'], { input });
  const resourceRef = { apiVersion: 'v1', kind: 'Pod', name: 'web' };
  expect(parseYaml(stdout, 'out')).toEqual([
    {
      ...parseYaml(input, 'in')[0],
      results: [
        { message: 'team: never', severity: 'error', resourceRef },
        { message: 'team: careful', severity: 'warning', resourceRef },
      ],
    },
  ]);
  expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringContaining('team: never') });
});

test("the orchestrator's annotations are hidden from rules, and survive them", async () => {
  const pod =
    'apiVersion: v1\nkind: Pod\nmetadata:\n  name: a\n  annotations: {internal.config.kubernetes.io/id: "1"}\n';
  const { stdout } = await graft(['fn'], {
    input: resourceList(rule('[{default: {metadata.annotations: {a: b}}}]'), pod),
  });
  expect(stdout).toContain('annotations: {internal.config.kubernetes.io/id: "1", a: b}');
});

test.each([
  [POD, 'expected one ResourceList'],
  ['', 'expected one ResourceList'],
  [listOf('ResourceList', POD), 'needs a functionConfig'],
])('refuses other input (%#)', async (input, message) => {
  expect(await graft(['fn'], { input })).toEqual({
    code: 2,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});

test('runs standalone on files and standard input', async () => {
  const { path } = folderWith({ 'rule.yaml': TEAM_RULE, 'pod.yaml': POD });
  expect(
    (await graft(['fn', path('rule.yaml'), path('pod.yaml'), '-'], { input: POD })).stdout,
  ).toBe(`${TEAM_POD}---\n${TEAM_POD}`);
});

test("gen writes a Dockerfile, but never over someone's own", async () => {
  const { path, read } = folderWith({ Dockerfile: 'FROM mine' });
  expect((await graft(['fn', 'gen', path('image')])).code).toBe(0);
  expect(read('image/Dockerfile')).toMatch(/^ENTRYPOINT .*"fn"\]$/m);
  expect((await graft(['fn', 'gen', path()])).code).toBe(2);
  expect(read('Dockerfile')).toBe('FROM mine');
});
