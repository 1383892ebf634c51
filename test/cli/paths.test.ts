import { describe, expect, test } from '@jest/globals';
import { folderWith, graft } from './graft.ts';
import { listOf, POD } from './samples.ts';

const output = async (args, input = POD) => (await graft(args, { input })).stdout;
const failure = (message) => ({ code: 2, stdout: '', stderr: expect.stringContaining(message) });

describe('get', () => {
  test.each([
    ['spec.containers[0].image', 'nginx:1.27\n'],
    ['spec.containers.app.args[-1]', '--port=80\n'],
    ['/spec/containers/name=app/args/*', '--debug\n--port=80\n'],
    ['$containers.name', 'app\n'],
    ['metadata.labels.app.kubernetes.io/name', 'web\n'],
    ['metadata.labels', 'app.kubernetes.io/name: web\n'],
  ])('%s', async (path, text) => {
    expect(await output(['get', path])).toBe(text);
  });

  test('looks in every document and inside a List', async () => {
    const list = listOf('List', POD, POD.replace('web', 'api'));
    expect(await output(['get', 'metadata.name'], `metadata: 1\n---\n${list}`)).toBe('web\napi\n');
    expect(await output(['get', 'items[1].metadata.name', '-o', 'json'], list)).toBe('"api"\n');
  });

  test('finds a key as it is written', async () => {
    expect(await output(['get', 'on.push'], 'on: {push: main}')).toBe('main\n');
  });
});

test.each([
  [
    ['get', 'metadata.lables.x'],
    '<stdin>:4:1: nothing is at metadata.lables.x: metadata has the keys name, labels; did you mean "labels"?',
  ],
  [['get', 'kind.x'], 'kind is a string'],
  [['delete', 'status'], 'the document has the keys apiVersion, kind, metadata, spec'],
  [['set', 'spec.containers[name=db].image', 'x'], 'spec.containers has the elements app'],
  [['set', 'spec.volumes.cache.emptyDir', '{}'], 'spec has the keys containers'],
  [['set', 'kind.x', '1'], 'kind is a string, but the path needs'],
  [['set', 'a', '{b'], '<value>:1:'],
])('%j says what is there instead', async (args, message) => {
  expect(await graft(args, { input: POD })).toEqual(failure(message));
});

describe('set', () => {
  test.each([
    ['3', '3'],
    ['-1', '-1'],
    ['true', 'true'],
    ['null', 'null'],
    ['on', '"on"'],
    ['1.10', '"1.10"'],
    ['010', '"010"'],
    ['"3"', '"3"'],
    ['', '""'],
    ['*/5 * * * * #x', '"*/5 * * * * #x"'],
    ['{b: [1]}', '\n  b:\n  - 1'],
  ])('writes %j as %j', async (value, written) => {
    expect(await output(['set', 'a', value], 'a: x\n')).toBe(
      `a: ${written}\n`.replace(' \n', '\n'),
    );
  });

  test('gives a value the type that the field needs', async () => {
    expect(await output(['set', 'metadata.labels.v', '2'])).toContain('v: "2"\n');
    expect(await output(['set', 'spec.hostNetwork', 'yes'])).toContain('hostNetwork: true\n');
    expect(await output(['set', '--string', 'a', '[1]'], '')).toBe('a: "[1]"\n');
  });

  test('changes a file in place, and setting it again is no error', async () => {
    const { path, read } = folderWith({ 'pod.yaml': POD, 'other.yaml': 'a: 1\n' });
    for (const flag of ['--in-place', '--check']) {
      expect((await graft(['set', flag, '$containers.image', 'nginx:1.28', path()])).code).toBe(0);
    }
    expect([read('pod.yaml'), read('other.yaml')]).toEqual([POD.replace('1.27', '1.28'), 'a: 1\n']);
  });
});

test('delete acts once', async () => {
  expect(await output(['delete', '$containers.args[0]'])).toBe(POD.replace('--debug, ', ''));
});

test('paths names elements where it can', async () => {
  const input = 'a: [{name: x, b: [1]}]\nc.d: {}\n';
  expect(await output(['paths'], input)).toBe('a.x.name\na.x.b[0]\n["c.d"]\n');
  expect(await output(['paths', '--style', 'gopatch'], input)).toBe(
    '/a/name=x/name\n/a/name=x/b/0\n/c.d\n',
  );
});

test.each(['dot', 'gopatch'])(
  'get finds each value by the path that paths gives in %s style',
  async (style) => {
    const input = `{a/b: {"": 1, $c: 2}, d: [{key: e.f, g: 3}, {key: "0", g: 4}], h: [{name: i}, {name: i, j: 5}], metadata: {labels: {k.l/m: 6}}}`;
    const paths = (await output(['paths', '--style', style], input)).trimEnd().split('\n');
    const values = await Promise.all(paths.map((path) => output(['get', path], input)));
    expect(values.join('')).toBe('1 2 e.f 3 0 4 i i 5 6 '.replaceAll(' ', '\n'));
  },
);

test('compare lists shared paths, or shared values', async () => {
  const { path } = folderWith({
    'a.yaml': 'a: 1\nb: [{name: x, c: 1}]\nd: 1',
    'b.json': '{"b": [{"name": "z"}, {"name": "x", "c": 2}], "a": 1}',
  });
  expect(await output(['compare', path('a.yaml'), path('b.json')])).toBe('a\nb.x.name\nb.x.c\n');
  expect(await output(['compare', '--by-value', path('a.yaml'), path('b.json')])).toBe(
    'a\nb.x.name\n',
  );
  expect(await graft(['compare', '-', '-'])).toEqual(
    failure('standard input can be read only once'),
  );
});

test('set warns of a value that the schema of a built-in kind refuses', async () => {
  const input = 'apiVersion: apps/v1\nkind: Deployment\nspec: {replicas: 1}\n';
  expect(await graft(['set', 'spec.replicas', 'three', '-'], { input })).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('spec.replicas: expected an integer, got a string'),
  });
});
