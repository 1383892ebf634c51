import { once } from 'node:events';
import { existsSync, readdirSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { describe, expect, test } from '@jest/globals';
import { parseGitUrl } from '../../src/kustomization/sources/git-url.ts';
import { folderWith } from '../cli/graft.ts';
import { appWith, buildIn, built, POD, repositoryWith } from './fixtures.ts';

const UNRESTRICTED = ['--load-restrictor', 'LoadRestrictionsNone'];

describe('files outside the root', () => {
  const outside = { 'outside.yaml': POD, 'app-2/outside.yaml': POD };

  test.each([
    'resources: [../outside.yaml]',
    'resources: [../app-2/outside.yaml]',
    'patches: [{path: ../outside.yaml}]',
    'patchesStrategicMerge: [../outside.yaml]',
    'patchesJson6902: [{target: {name: a}, path: ../outside.yaml}]',
    'replacements: [{path: ../outside.yaml}]',
    'configMapGenerator: [{name: a, files: [../outside.yaml]}]',
    'secretGenerator: [{name: a, envs: [../outside.yaml]}]',
    'configurations: [../outside.yaml]',
    'crds: [../outside.yaml]',
    'openapi: {path: ../outside.yaml}',
    'transformers: [../outside.yaml]',
  ])('are not read for %s', async (kustomization) => {
    const { code, stderr } = await built(kustomization, outside);
    expect(code).toBe(2);
    expect(stderr).toMatch(
      /^error: app\/kustomization.yaml:1:\d+: \S*outside.yaml is outside .*LoadRestrictionsNone/,
    );
  });

  test('are not read through a link, unless the restriction is lifted', async () => {
    const folder = appWith('resources: [link.yaml]', outside);
    symlinkSync('../outside.yaml', folder.path('app/link.yaml'));
    expect((await buildIn(folder)).stderr).toContain('app/link.yaml links to a file outside');
    expect((await buildIn(folder, UNRESTRICTED)).objects).toHaveLength(1);
  });
});

test('a cycle of bases is shown', async () => {
  const files = {
    'a/kustomization.yaml': 'resources: [../b]',
    'b/kustomization.yaml': 'resources: [../a]',
  };
  const { stderr } = await built('resources: [../a]', files);
  expect(stderr).toContain('b/kustomization.yaml:1:13: the bases form a cycle: a -> b -> a');
});

test('files are read in UTF-16 and with Windows line ends', async () => {
  const utf16 = (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le');
  const kustomization =
    'resources: [pod.yaml]\nconfigMapGenerator: [{name: settings, envs: [a.env]}]\npatches: [{path: p.yaml, target: {}}]\n';
  const files = {
    'app/pod.yaml': POD,
    'app/a.env': 'A=é\n',
    'app/p.yaml': '# all\n- {op: add, path: /a, value: 1}\n',
  };
  const saved = Object.fromEntries(
    Object.entries(files).map(([name, text]) => [name, utf16(text)]),
  );
  const plain = await built(kustomization, files);
  expect(plain.objects[0]).toMatchObject({ a: 1, data: { A: 'é' } });
  expect(await built(utf16(kustomization), saved)).toEqual(plain);
});

describe('git', () => {
  const base = {
    'deploy/kustomization.yaml': 'resources: [../base]',
    'base/kustomization.yaml': 'resources: [pod.yaml]',
  };

  test('a base is fetched at its ref, which reaches the origin annotation', async () => {
    const url = repositoryWith({ ...base, 'base/pod.yaml': POD });
    const folder = appWith(
      `{resources: ["${url}//deploy?ref=v1"], buildMetadata: [originAnnotations]}`,
      {
        'hook/keep': '',
      },
    );
    // As in a git hook, where the variable must not turn the fetch on the user's own repository.
    const { objects } = await buildIn(folder, [], { GIT_DIR: folder.path('hook') });
    expect(objects[0].metadata.annotations).toEqual({
      'config.kubernetes.io/origin': `path: base/pod.yaml\nrepo: ${url}\nref: v1\n`,
    });
    expect(readdirSync(folder.path('hook'))).toEqual(['keep']);
  });

  test('a fetched base reads nothing outside its root, whatever the flags', async () => {
    const secret = folderWith({ 'pod.yaml': POD }).path('pod.yaml');
    const url = repositoryWith(base, ({ path }) => symlinkSync(secret, path('base/pod.yaml')));
    const { stderr } = await built(`resources: ["${url}//base?ref=v1"]`, {}, UNRESTRICTED);
    expect(stderr).toContain(`${url}//base/pod.yaml links to a file outside`);
  });

  test('a ref stays text, and one that is missing is named', async () => {
    const url = repositoryWith(base);
    const mark = folderWith({}).path('mark');
    expect((await built(`resources: ["${url}?ref=$(touch ${mark})"]`)).stderr).toContain(
      'cannot fetch $(touch',
    );
    expect((await built(`resources: ["${url}?ref=--help"]`)).stderr).toContain(
      '"--help" is not a git ref',
    );
    expect(existsSync(mark)).toBe(false);
  });

  test.each([
    [
      'github.com/org/repo/a/b?ref=v1',
      { repo: 'https://github.com/org/repo', directory: 'a/b', ref: 'v1' },
    ],
    [
      'git@github.com:org/repo.git/a?version=v2',
      { repo: 'git@github.com:org/repo.git', directory: 'a', ref: 'v2' },
    ],
    [
      'ssh://git@host.test:22/org/repo',
      { repo: 'ssh://git@host.test:22/org/repo', directory: '', ref: undefined },
    ],
    [
      'git::https://host.test/a/b/c//d?timeout=1m30s',
      { repo: 'https://host.test/a/b/c', directory: 'd', timeout: 90 },
    ],
    [
      'https://host.test/a/_git/b/c?submodules=false',
      { repo: 'https://host.test/a/_git/b', submodules: false },
    ],
    [
      'https://host.test/org/org.github.io/a',
      { repo: 'https://host.test/org/org.github.io', directory: 'a' },
    ],
  ])('%s is a URL', (url, parts) => expect(parseGitUrl(url)).toMatchObject(parts));

  test.each(['../base', 'host.test/org/repo', '/a/b', 'ext::a'])('%s is none', (path) =>
    expect(parseGitUrl(path)).toBeUndefined(),
  );
});

test('a file of resources is downloaded', async () => {
  const server = createServer(({ url }, response) =>
    response.writeHead(url === '/pod.yaml' ? 200 : 404).end(POD),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${server.address().port}`;
  try {
    expect((await built(`resources: ["${origin}/pod.yaml"]`)).objects).toHaveLength(1);
    expect((await built(`resources: ["${origin}/a/b.yaml"]`)).stderr).toContain(
      'b.yaml: the server answered 404',
    );
  } finally {
    server.close().closeAllConnections();
  }
});
