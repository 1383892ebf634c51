import { chmodSync } from 'node:fs';
import { delimiter } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { parseYaml } from '../../src/formats/yaml.ts';
import { folderWith } from '../cli/graft.ts';
import { inConfigMap, POD, rule, TEAM_POD, TEAM_RULE } from '../cli/samples.ts';
import { binary, projectPath, run } from './harness/index.ts';

const DENYING_RULE = rule('[{deny: no Pods here}]');
const OWNER_RULE = rule('[{default: {metadata.annotations: {owner: shop}}}]');

/** A folder with these files, and with the built command as `bin/graft`. */
function withGraft(files) {
  const launcher = `#!/bin/sh\nexec "${process.execPath}" "${projectPath('dist/cli/main.js')}" "$@"\n`;
  const { path } = folderWith({ ...files, 'bin/graft': launcher });
  chmodSync(path('bin/graft'), 0o755);
  return path;
}

describe('as an exec function of kustomize', () => {
  async function build(config) {
    const annotations = `annotations: {config.kubernetes.io/function: "exec: {path: ./bin/graft, args: [fn]}"}`;
    const path = withGraft({
      'kustomization.yaml': 'resources: [pod.yaml]\ntransformers: [config.yaml]\n',
      'pod.yaml': POD,
      'config.yaml': config
        .replace('{name: team}', `{name: team, ${annotations}}`)
        .replace('  name: rules\n', `$&  ${annotations}\n`),
    });
    const { stdout } = await run(binary('kustomize'), [
      'build',
      '--enable-alpha-plugins',
      '--enable-exec',
      path(),
    ]);
    return parseYaml(stdout, 'output');
  }

  test.each([
    ['a Rule', TEAM_RULE],
    ['a ConfigMap of rules', inConfigMap(TEAM_RULE)],
  ])('%s changes the resources', async (_, config) => {
    expect(await build(config)).toEqual(parseYaml(TEAM_POD, 'expected'));
  });

  test("a rule does not see kustomize's own annotations", async () => {
    expect((await build(OWNER_RULE))[0].metadata.annotations).toEqual({ owner: 'shop' });
  });

  test('a denial fails the build, and is shown', async () => {
    await expect(build(DENYING_RULE)).rejects.toThrow('no Pods here');
  });
});

describe('as a post-renderer of Helm 4', () => {
  async function render(rules, template = POD, ...flags) {
    const path = withGraft({
      'chart/Chart.yaml': 'apiVersion: v2\nname: shop\nversion: 1.0.0\n',
      'chart/templates/pod.yaml': template,
      'rules.yaml': rules,
    });
    const env = {
      PATH: path('bin') + delimiter + process.env.PATH,
      HOME: path(),
      KUBECONFIG: '/dev/null',
    };
    // Helm's standard error is a pipe, as in CI; Node alone would give it a socket.
    const script = 'set -o pipefail; { "$0" "$@" 2>&1 >&3 | cat >&2; } 3>&1';
    const helm = (...args) =>
      run('bash', ['-c', script, binary('helm'), ...args], { env, cwd: path() });
    await helm('plugin', 'install', projectPath('helm-plugin'));
    return (
      await helm(
        'template',
        'chart',
        '--post-renderer',
        'graft',
        '--post-renderer-args',
        '--rules=rules.yaml',
        ...flags,
      )
    ).stdout;
  }

  test('changes what the chart renders', async () => {
    expect(parseYaml(await render(TEAM_RULE), 'output')).toEqual(parseYaml(TEAM_POD, 'expected'));
  });

  test("a rule does not see or lose Helm's note of the template", async () => {
    const output = await render(OWNER_RULE);
    expect(output).toContain('# Source: shop/templates/pod.yaml');
    expect(parseYaml(output, 'output')[0].metadata.annotations).toEqual({ owner: 'shop' });
  });

  test('takes a chart that repeats a key, and the namespace that it is given', async () => {
    const inShop = TEAM_RULE.replace('[Pod]', '[Pod], namespaces: [shop]');
    const repeating = POD.replace('  labels:', '  labels: {team: old}\n  labels:');
    const output = await render(inShop, repeating, '--post-renderer-args=--namespace=shop');
    expect(output).toContain('app.kubernetes.io/name: web\n    team: shop\n');
    expect(output).not.toContain('namespace');
  });

  test('a denial fails the release, and is shown', async () => {
    await expect(render(DENYING_RULE)).rejects.toThrow('no Pods here');
  });
});

test('a reader that leaves early is no error', async () => {
  const path = withGraft({ 'long.json': JSON.stringify(Array(200_000).fill('line')) });
  const script = '(bin/graft get "[*]" long.json; echo "exit $?" >&2) | head -n 1';
  expect(await run('sh', ['-c', script], { cwd: path() })).toEqual({
    code: 0,
    stdout: 'line\n',
    stderr: 'exit 0\n',
  });
});
