import { existsSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { appWith, buildIn, built, script } from './fixtures.ts';

const PLUGINS = '--enable-alpha-plugins';
const GENERATED = 'configMapGenerator: [{name: settings, literals: [a=1]}]';

describe('an exec plugin', () => {
  function withPlugin(field, body, config = '') {
    const folder = appWith(`resources: [pod.yaml]\n${GENERATED}\n${field}: [plugin.yaml]`, {
      'app/plugin.yaml': `apiVersion: team.example.com/v1\nkind: Tool\nmetadata: {name: tool}\n${config}`,
    });
    script(folder.path('kustomize/plugin/team.example.com/v1/tool/Tool'), body);
    const env = { XDG_CONFIG_HOME: folder.path(), KUSTOMIZE_PLUGIN_HOME: undefined };
    return { folder, run: (...flags) => buildIn(folder, flags, env) };
  }

  test('runs only with the flag, in the directory of the kustomization', async () => {
    const { folder, run } = withPlugin('transformers', 'touch ran; cat');
    expect((await run()).stderr).toContain(
      'app/plugin.yaml:1:1: Tool is not built in; pass --enable-alpha-plugins',
    );
    expect(existsSync(folder.path('app/ran'))).toBe(false);
    expect((await run('--enable_alpha_plugins')).stdout).toBe(
      (await built(`resources: [pod.yaml]\n${GENERATED}`)).stdout,
    );
    expect(existsSync(folder.path('app/ran'))).toBe(true);
  });

  test('gets its configuration and arguments, and may merge what it generates', async () => {
    const annotations = '{kustomize.config.k8s.io/behavior: merge}';
    const data = '{kind: $(sed -n "s/^kind: //p" "$1"), args: \'$2|$3\'}';
    const body = `echo "{apiVersion: v1, kind: ConfigMap, metadata: {name: settings, annotations: ${annotations}}, data: ${data}}"`;
    const { objects } = await withPlugin(
      'generators',
      body,
      'argsOneLiner: $HOME "two words" # note',
    ).run(PLUGINS);
    expect(objects[0]).toMatchObject({
      metadata: { name: 'settings' },
      data: { a: '1', kind: 'Tool', args: '$HOME|two words' },
    });
  });

  test('may rename a resource, which keeps its hash', async () => {
    const { objects } = await withPlugin('transformers', "sed 's/name: settings/name: other/'").run(
      PLUGINS,
    );
    expect(objects[0].metadata).toEqual({ name: expect.stringMatching(/^other-\w{10}$/) });
    expect(objects[1].spec.containers[0].envFrom[0].configMapRef.name).toBe(
      objects[0].metadata.name,
    );
  });

  test('that fails is quoted', async () => {
    const { code, stderr } = await withPlugin('transformers', 'echo data: wrong type; exit 3').run(
      PLUGINS,
    );
    expect({ code, stderr }).toEqual({
      code: 2,
      stderr: expect.stringContaining('Tool exited with 3: data: wrong type'),
    });
  });

  test('as a validator may print nothing or sign, but change nothing', async () => {
    expect((await withPlugin('validators', 'true').run(PLUGINS)).objects).toHaveLength(2);
    const signed = await withPlugin(
      'validators',
      "sed 's/^  name: web/&\\n  labels: {validated-by: me}/'",
    ).run(PLUGINS);
    expect(signed.objects[1].metadata.labels).toEqual({ 'validated-by': 'me' });
    const { stderr } = await withPlugin('validators', 'sed s/shop/other/').run(PLUGINS);
    expect(stderr).toContain('this validator changed Pod web (app/pod.yaml:1)');
  });
});

describe('a KRM function', () => {
  function withFunction(spec, body = '') {
    const annotations = `{config.kubernetes.io/function: "${spec}"}`;
    const folder = appWith('{resources: [pod.yaml], transformers: [fn.yaml]}', {
      'app/fn.yaml': `{apiVersion: example.com/v1, kind: Fn, metadata: {name: fn, annotations: ${annotations}}, tag: two}`,
    });
    script(folder.path('app/fn.sh'), body);
    return folder;
  }
  const BOTH = [PLUGINS, '--enable-exec'];

  test('runs only with both flags, on a ResourceList', async () => {
    const folder = withFunction(
      'exec: {path: ./fn.sh, args: [a], envs: [B=b]}',
      'tee input | sed "s/web:1/web:$1$B/"',
    );
    for (const flag of BOTH)
      expect((await buildIn(folder, [flag])).stderr).toContain('this runs ./fn.sh; pass');
    expect(existsSync(folder.path('app/input'))).toBe(false);
    expect((await buildIn(folder, BOTH)).objects).toMatchObject([
      { spec: { containers: [{ image: 'shop/web:ab' }] } },
    ]);
    expect(folder.read('app/input')).toMatch(/^functionConfig:.*tag: two.*^kind: ResourceList/ms);
  });

  test('that fails is quoted with its results', async () => {
    const folder = withFunction(
      'exec: {path: ./fn.sh}',
      'echo "{kind: ResourceList, results: [{message: too big}]}"; exit 1',
    );
    expect((await buildIn(folder, BOTH)).stderr).toContain('./fn.sh exited with 1: too big');
  });

  test('in a container is refused, with what to do instead', async () => {
    const { stderr } = await buildIn(withFunction('container: {image: fn}'), BOTH);
    expect(stderr).toContain(
      'app/fn.yaml:1:1: graft does not run containers; name a program under "exec"',
    );
  });
});

describe('a Rule under transformers', () => {
  const rule = (name, body) =>
    `apiVersion: graft.dev/v1\nkind: Rule\nmetadata: {name: ${name}}\n${body}\n`;
  const withRules = (...rules) =>
    built(`resources: [pod.yaml]\n${GENERATED}\ntransformers: [rules.yaml]`, {
      'app/rules.yaml': rules.join('---\n'),
    });

  test('runs with no flag, and settles with its neighbours', async () => {
    const { objects } = await withRules(
      rule('a', 'pipeline: [{set: {$containers.tty: true}}]'),
      rule('b', 'pipeline: [{ensure: {$pod.spec.containers: [{name: log}]}}]'),
    );
    expect(objects[1].spec.containers).toMatchObject([{ tty: true }, { name: 'log', tty: true }]);
  });

  test('may rename a resource, and references follow', async () => {
    const { objects } = await withRules(
      rule('a', 'match: {kinds: [ConfigMap]}\npipeline: [{set: {metadata.name: other}}]'),
    );
    expect(objects[1].spec.containers[0].envFrom[0].configMapRef.name).toMatch(/^other-\w{10}$/);
  });

  test('fails the build when it denies, and shows a mistake on its own line', async () => {
    const denied = await withRules(
      rule('a', 'match: {kinds: [Pod]}\npipeline: [{deny: not here}]'),
    );
    expect(denied).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringMatching(/Pod web .*not here/),
    });
    const broken = await withRules(
      rule('a', 'pipeline: [{warn: a}]'),
      rule('b', 'pipeline: [{sett: {a: b}}]'),
    );
    expect(broken.stderr).toContain('app/rules.yaml:9:13: unknown field "sett"');
  });
});
