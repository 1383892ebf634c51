// What the commands meet in real repositories: patches, other files, long streams, no namespaces.
import { afterEach, describe, expect, jest, test } from '@jest/globals';
import { applyPatch } from 'diff';
import { splitText } from '../../src/formats/parts.ts';
import { folderWith, graft } from './graft.ts';
import { CRD, listOf, POD, rule, TEAM_POD, TEAM_RULE } from './samples.ts';

const rulesFile = (rules) => folderWith({ 'rules.yaml': rules }).path('rules.yaml');
const apply = (rules, input, ...flags) =>
  graft(['apply', '--rules', rulesFile(rules), ...flags], { input });

describe('in a directory', () => {
  const PATCH = 'apiVersion: v1\nkind: Pod\nmetadata: {name: web}\nspec: {hostPID: true}\n';
  const tree = () =>
    folderWith({
      'base/pod.yaml': POD,
      'base/old/pod.yml': POD,
      'prod/kustomization.yaml': 'resources: [../base]\npatches: [{path: patches/pid.yaml}]\n',
      'prod/patches/pid.yaml': PATCH,
    });

  test('patches are left out, with a note, unless they are named', async () => {
    const { path, read } = tree();
    const rules = rulesFile(TEAM_RULE);
    const { code, stderr } = await graft(['apply', '-r', rules, '-i', path()]);
    expect([code, read('base/pod.yaml'), read('prod/patches/pid.yaml')]).toEqual([
      0,
      TEAM_POD,
      PATCH,
    ]);
    expect(stderr).toMatch(/^note: left out 1 patch file .*prod\/patches\/pid.yaml\n$/);
    expect((await graft(['validate', path()])).code).toBe(0);
    expect((await graft(['paths', path('prod/patches')])).stdout).toBe('');
    expect((await graft(['get', 'spec.hostPID', path('prod/patches/pid.yaml')])).stdout).toBe(
      'true\n',
    );
  });

  test.each([
    [['old'], ['base/pod.yaml']],
    [['old/'], ['base/pod.yaml']],
    [['*.yml'], ['base/pod.yaml']],
    [['./base/old/**'], ['base/pod.yaml']],
    [['base/*.yaml'], ['base/old/pod.yml']],
    [['*.yml', 'pod.{yaml,json}'], []],
  ])('--exclude %j leaves %j', async (globs, left) => {
    const { path } = tree();
    const flags = globs.flatMap((glob) => ['--exclude', glob]);
    const { stdout } = await graft([
      'apply',
      '-r',
      rulesFile(TEAM_RULE),
      '--check',
      ...flags,
      path(),
    ]);
    expect(stdout).toBe(left.map((file) => `${path(file)}\n`).join(''));
  });

  test.each([['validate'], ['fmt'], ['paths'], ['get', 'kind'], ['convert', '-o', 'json']])(
    '--exclude keeps a template from %s',
    async (...command) => {
      const { path } = folderWith({ 'pod.yaml': POD, 'templates/a.yaml': 'a: {{ .b }}\n' });
      expect((await graft([...command, path()])).code).not.toBe(0);
      expect((await graft([...command, '--exclude', 'templates', path()])).code).toBe(0);
    },
  );

  test('a merge does not overwrite a file that it left out', async () => {
    const { path, read } = folderWith({
      'a/kustomization.yaml': 'patchesStrategicMerge: [pod.yaml]\n',
      'a/pod.yaml': PATCH,
      'b/pod.yaml': `${POD}---\n${POD.replace('web', 'other')}`,
    });
    const { code } = await graft(['merge', '-i', path('a'), path('b')]);
    expect([code, read('a/pod.yaml')]).toEqual([2, PATCH]);
  });
});

describe('--namespace', () => {
  const IN_SHOP = TEAM_RULE.replace('[Pod]', '["*"], namespaces: [shop]');

  test('holds where a document has none, and is not written', async () => {
    expect((await apply(IN_SHOP, POD)).stdout).toBe(POD);
    expect((await apply(IN_SHOP, POD, '--namespace', 'shop')).stdout).toBe(TEAM_POD);
    const others = [
      POD.replace('  name: web', '  name: web\n  namespace: bank'),
      'apiVersion: rbac.authorization.k8s.io/v1\nkind: ClusterRole\nmetadata: {name: a}\n',
    ].join('---\n');
    expect((await apply(IN_SHOP, others, '-n', 'shop')).stdout).toBe(others);
    expect((await apply(IN_SHOP, POD, '-n', 'Shop')).code).toBe(2);
  });

  test('holds in a build, for --rules and for a Rule among the transformers', async () => {
    const { path } = folderWith({
      'plain/kustomization.yaml': 'resources: [pod.yaml]\n',
      'plain/pod.yaml': POD,
      'own/kustomization.yaml': 'resources: [../plain]\ntransformers: [rule.yaml]\n',
      'own/rule.yaml': IN_SHOP,
    });
    for (const args of [[path('plain'), '-r', path('own/rule.yaml')], [path('own')]]) {
      expect((await graft(['build', ...args])).stdout).not.toContain('shop');
      const { stdout } = await graft(['build', '-n', 'shop', ...args]);
      expect(stdout.match(/\w+: shop/g)).toEqual(['team: shop']);
    }
  });

  test('holds for the objects that a rule looks up', async () => {
    const rules = rule(
      '[{set: {metadata.labels.team: {$cel: lookups.owner.data.team}}}]',
      'lookups: {owner: {kind: ConfigMap, name: owner}}\n',
    );
    const context = rulesFile(
      '{apiVersion: v1, kind: ConfigMap, metadata: {name: owner}, data: {team: shop}}',
    );
    expect((await apply(rules, POD, '-n', 'shop', '--context', context)).stdout).toBe(TEAM_POD);
  });

  test('holds in fn and in tests', async () => {
    const plain = await graft(['fn', '-n', 'shop', rulesFile(IN_SHOP)], { input: POD });
    expect(plain.stdout).toBe(TEAM_POD);
    const input = `${listOf('ResourceList', POD)}functionConfig:\n${IN_SHOP.replace(/^(?=.)/gm, '  ')}`;
    expect((await graft(['fn', '-n', 'shop'], { input })).stdout).toContain('      team: shop\n');
    const tested = rulesFile(`${IN_SHOP}tests:
- object: {apiVersion: v1, kind: Pod, metadata: {name: a}}
  expect: {has: {metadata.labels.team: shop}}\n`);
    expect((await graft(['test', tested])).code).toBe(1);
    expect((await graft(['test', '-n', 'shop', tested])).code).toBe(0);
  });
});

test('of a repeated key the last wins, with a warning, and validate reports it', async () => {
  const repeat = (pod) => pod.replace('  labels:', '  labels: {team: old}\n  labels:');
  expect(await apply(TEAM_RULE, repeat(POD))).toEqual({
    code: 0,
    stdout: repeat(TEAM_POD),
    stderr: 'warning: <stdin>:6:3: "labels" is repeated, and only the last counts\n',
  });
  const json = await apply(TEAM_RULE, '{"kind": "A", "kind": "B"}');
  expect([json.code, json.stderr]).toEqual([0, expect.stringContaining('"kind" is repeated')]);
  const { code, stdout } = await graft(['validate'], { input: repeat(POD) });
  expect([code, stdout]).toEqual([1, expect.stringContaining('duplicate key "labels"')]);
});

test('an edit at an anchor warns of the aliases that it writes out', async () => {
  expect(await graft(['set', 'a', '2'], { input: 'a: &x 1\nb: *x\n' })).toEqual({
    code: 0,
    stdout: 'a: &x 2\nb: 1\n',
    stderr:
      'warning: <stdin>:2:4: *x no longer stands for the value here, so that is written out\n',
  });
});

test('a rule edits the TOML in a ConfigMap', async () => {
  const rules = rule('[{at: data.a, parse: toml, set: {agent.debug: true}}]').replace(
    'Pod',
    'ConfigMap',
  );
  const configMap = (debug) =>
    `apiVersion: v1\nkind: ConfigMap\nmetadata: {name: a}\ndata:\n  a: |\n    [agent] # ours\n      jitter = 1.0\n      debug = ${debug}\n`;
  expect((await apply(rules, configMap(false))).stdout).toBe(configMap(true));
});

describe('a stream of several parts', () => {
  const COUNT = 200;
  const stream = (pod) => `---\n${pod}`.repeat(COUNT);
  const lines = stream(POD).split('\n').length - 1;

  test('is edited as a whole one would be, in every form', async () => {
    expect(splitText(stream(POD), 'a.yaml').parts.length).toBeGreaterThan(2);
    expect((await apply(TEAM_RULE, stream(POD))).stdout).toBe(stream(TEAM_POD));
    const { stdout: diff } = await apply(TEAM_RULE, stream(POD), '-o', 'diff');
    expect(applyPatch(stream(POD), diff)).toBe(stream(TEAM_POD));
    const { stdout: json } = await graft(['convert', '-o', 'json'], { input: stream(POD) });
    expect(splitText(json, 'a.json').parts.length).toBeGreaterThan(2);
    const { stdout: edited } = await apply(TEAM_RULE, json);
    expect((await apply(TEAM_RULE, stream(POD), '-o', 'json')).stdout).toBe(edited);
  });

  test('gives a warning of set once, however many documents it is about', async () => {
    const { stderr } = await graft(['set', 'spec.hostPID', 'maybe'], { input: stream(POD) });
    expect(stderr).toMatch(/^warning: spec.hostPID: expected a boolean.*\n$/);
  });

  test('gives nothing and is not saved if its end is wrong, which is placed right', async () => {
    const text = `${stream(POD)}---\na: [\n`;
    const { path, read } = folderWith({ 'a.yaml': text });
    for (const flags of [[], ['-i']]) {
      const { code, stdout, stderr } = await graft(['set', 'a', 'b', ...flags, path('a.yaml')]);
      expect([code, stdout, read('a.yaml')]).toEqual([2, '', text]);
      expect(stderr).toContain(`a.yaml:${lines + 3}:1:`);
    }
    const denying = rule(
      '[{if: "object.metadata.name == \'last\'", deny: "no"}, {set: {spec.hostPID: true}}]',
    );
    const denied = await apply(denying, `${stream(POD)}---\n${POD.replace('web', 'last')}`);
    expect([denied.code, denied.stdout]).toEqual([1, '']);
  });

  test.each(['CustomResourceDefinition', '"\\x43ustomResourceDefinition"'])(
    'knows a %s at its end',
    async (kind) => {
      const widget =
        'apiVersion: example.com/v1\nkind: Widget\nmetadata: {name: a}\nparts: [{id: 1}]\n';
      const rules = rule('[{merge: {parts: [{id: 2}]}}]').replace('Pod', 'Widget');
      const input = `${widget}${stream(POD)}---\n${CRD.replace('CustomResourceDefinition', kind)}`;
      expect((await apply(rules, input)).stdout).toContain('parts: [{id: 1}, {id: 2}]');
    },
  );

  describe('shows progress', () => {
    afterEach(() => jest.restoreAllMocks());
    const run = (millisecondsAStep, isTTY) => {
      let now = 0;
      jest.spyOn(performance, 'now').mockImplementation(() => (now += millisecondsAStep));
      return graft(['set', 'spec.hostPID', 'true'], { input: stream(POD), isTTY });
    };

    test('after a second on a terminal, and clears it', async () => {
      const { stderr } = await run(600, true);
      expect(stderr).toMatch(/\[\d+ s\] [1-9]\d% editing <stdin>/);
      expect(stderr.endsWith('\r\x1b[K')).toBe(true);
    });

    test('at no other time', async () => {
      expect((await run(1, true)).stderr).toBe('');
      expect((await run(600, false)).stderr).toBe('');
    });
  });
});
