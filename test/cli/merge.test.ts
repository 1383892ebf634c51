import { expect, test } from '@jest/globals';
import { folderWith, graft } from './graft.ts';
import { CRD, POD, TEAM_POD } from './samples.ts';

const configMap = (name) =>
  `# About ${name}\napiVersion: v1\nkind: ConfigMap\nmetadata: {name: ${name}}\n`;

test('merges B into the text of A, and appends what only B has with its comments', async () => {
  const patch =
    'apiVersion: v1\nkind: Pod\nmetadata: {name: web}\nspec: {containers: [{name: app, image: "nginx:1.28"}]}\n';
  const { path } = folderWith({ 'a.yaml': POD, 'b.yaml': `${patch}---\n${configMap('new')}` });
  expect(await graft(['merge', path('a.yaml'), path('b.yaml')])).toEqual({
    code: 0,
    stdout: `${POD.replace('1.27', '1.28')}---\n${configMap('new')}`,
    stderr: '',
  });
});

test('takes list keys from --schema', async () => {
  const widget = (part) => `apiVersion: example.com/v1\nkind: Widget\nparts: [${part}]\n`;
  const { path } = folderWith({
    'a.yaml': widget('{id: a}'),
    'b.yaml': widget('{id: b}'),
    'crd.yaml': CRD,
  });
  const { stdout } = await graft([
    'merge',
    '--schema',
    path('crd.yaml'),
    path('a.yaml'),
    path('b.yaml'),
  ]);
  expect(stdout).toBe(widget('{id: a}, {id: b}'));
});

test('brings an update to a directory, three ways', async () => {
  const { path, read } = folderWith({
    'base/pod.yaml': `${POD}---\n${configMap('old')}`,
    'mine/moved.yaml': `${TEAM_POD}---\n${configMap('old')}`,
    'next/pod.yaml': POD.replace('1.27', '1.28'),
    'next/more/new.yaml': configMap('new'),
  });
  const args = ['--base', path('base'), path('mine'), path('next')];
  expect(await graft(['merge', '--in-place', ...args])).toEqual({
    code: 0,
    stdout: '',
    stderr: '',
  });
  expect(read('mine/moved.yaml')).toBe(TEAM_POD.replace('1.27', '1.28'));
  expect(read('mine/more/new.yaml')).toBe(configMap('new'));
  expect((await graft(['merge', '--check', ...args])).code).toBe(0);
});
