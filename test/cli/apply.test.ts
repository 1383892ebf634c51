import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { describe, expect, test } from '@jest/globals';
import { applyPatch } from 'diff';
import { folderWith, graft } from './graft.ts';
import { inConfigMap, listOf, POD, rule, TEAM_POD, TEAM_RULE } from './samples.ts';

/** Applies a text of rules to standard input. */
const apply = (rules, input, ...flags) =>
  graft(['apply', '--rules', folderWith({ 'rules.yaml': rules }).path('rules.yaml'), ...flags], {
    input,
  });
const printed = (stdout) => ({ code: 0, stdout, stderr: '' });

test('changes only what the rule changes, in every document and List', async () => {
  const stream = (pod) =>
    `---\n# nothing\n---\n${pod}---\nno: kind\n---\n${listOf('List', pod, pod)}`;
  expect(await apply(TEAM_RULE, stream(POD))).toEqual(printed(stream(TEAM_POD)));
  expect(await apply(inConfigMap(TEAM_RULE), POD)).toEqual(printed(TEAM_POD));
});

test('a JSON stream stays one', async () => {
  const pod = (metadata) => `{"apiVersion":"v1","kind":"Pod","metadata":{"name":"a"${metadata}}}\n`;
  expect(await apply(TEAM_RULE, pod('').repeat(2))).toEqual(
    printed(pod(',"labels":{"team":"shop"}').repeat(2)),
  );
});

test('prints JSON, a patch for each document, or a diff that applies', async () => {
  expect(JSON.parse((await apply(TEAM_RULE, POD, '-o', 'json')).stdout).metadata.labels.team).toBe(
    'shop',
  );
  expect((await apply(TEAM_RULE, `${POD}---\n${TEAM_POD}---\n`, '-o', 'patch')).stdout).toBe(
    '[{"op":"add","path":"/metadata/labels/team","value":"shop"}]\n[]\n',
  );
  expect(applyPatch(POD, (await apply(TEAM_RULE, POD, '-o', 'diff')).stdout)).toBe(TEAM_POD);
});

test('several inputs of any format become one YAML stream', async () => {
  const { path } = folderWith({
    'a.yaml': POD.trimEnd(),
    'b.json': '{"b": "on"}',
    'c.toml': 'c = 1',
    'd.yaml': '---\nd: 1\n',
  });
  expect(await apply(TEAM_RULE, '', ...['a.yaml', 'b.json', 'c.toml', 'd.yaml'].map(path))).toEqual(
    printed(`${TEAM_POD}---\nb: "on"\n---\nc: 1\n---\nd: 1\n`),
  );
});

test('--check names what would change, and --in-place changes it', async () => {
  const { path, read } = folderWith({ 'a/pod.yaml': POD, 'done.yaml': TEAM_POD });
  expect(await apply(TEAM_RULE, '', '--check', path())).toEqual({
    code: 1,
    stdout: `${path('a/pod.yaml')}\n`,
    stderr: '',
  });
  expect(read('a/pod.yaml')).toBe(POD);
  expect(await apply(TEAM_RULE, '', '--in-place', path())).toEqual(printed(''));
  expect(read('a/pod.yaml')).toBe(TEAM_POD);
  expect(await apply(TEAM_RULE, '', '--check', path())).toEqual(printed(''));
});

test('rules and manifests may be saved by Windows, and stay so', async () => {
  const saved = (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le');
  const { path } = folderWith({ 'pod.yaml': saved(POD) });
  expect(await apply(saved(TEAM_RULE), '', '--in-place', path())).toEqual(printed(''));
  expect(readFileSync(path('pod.yaml'))).toEqual(saved(TEAM_POD));
});

describe('nothing is written when another input', () => {
  const strict = `${TEAM_RULE}---\n${rule(`[{if: "object.metadata.name == 'bad'", deny: not this one}, {if: "object.metadata.name == 'odd'", set: {spec.containers.app.image.tag: x}}]`, '', 'strict')}`;

  test.each([
    ['is broken', 'a: [', 2, /error: .*b\.yaml:1:/],
    [
      'is denied',
      POD.replace('web', 'bad'),
      1,
      /denied: .*b\.yaml:2: Pod bad: strict: not this one/,
    ],
    [
      'makes a rule fail',
      POD.replace('web', 'odd'),
      2,
      /error: .*b\.yaml:2:1: Pod odd: rule "strict" failed/,
    ],
    [
      'has its kind in lower case',
      POD.replace('Pod', 'pod'),
      2,
      /b\.yaml:3:7: .*"pod" must be written "Pod"/,
    ],
    [
      'has a stray character in its kind',
      POD.replace('Pod', 'Pod.'),
      2,
      /b\.yaml:3:7: "Pod\." is no kind/,
    ],
    [
      'spells "kind" with a capital',
      POD.replace('kind', 'Kind'),
      2,
      /b\.yaml:3:1: .*"Kind" must be written "kind"/,
    ],
  ])('%s', async (_, other, code, message) => {
    const { path, read } = folderWith({ 'a.yaml': POD, 'b.yaml': other });
    expect(await apply(strict, '', '--in-place', path())).toEqual({
      code,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
    expect(read('a.yaml')).toBe(POD);
  });
});

test('warnings and explanations go to standard error', async () => {
  const other = rule('[{warn: x}]', '', 'other').replace('[Pod]', '[Service]');
  const rules = `${rule('[{default: {metadata.labels.team: shop}}, {if: "false", warn: a}, {warn: b}]')}---\n${other}`;
  const { code, stdout, stderr } = await apply(rules, POD, '--explain');
  expect({ code, stdout }).toEqual({ code: 0, stdout: TEAM_POD });
  expect(stderr).toMatch(/other: skipped: the kind v1\/Pod is not among/);
  expect(stderr).toContain('pipeline[0] default: changed\n      add /metadata/labels/team "shop"');
  expect(stderr).toContain('pipeline[1] warn: skipped: "false" is false');
  expect(stderr).toContain('warning: <stdin>:2: Pod web: team: b\n');
});

test('a Namespace comes from --context or from the stream', async () => {
  const rules = TEAM_RULE.replace('[Pod]', '[Pod], namespaceLabels: env=prod');
  const namespace =
    'apiVersion: v1\nkind: Namespace\nmetadata: {name: shop, labels: {env: prod}}\n';
  const pod = POD.replace('name: web', 'name: web\n  namespace: shop');
  const context = folderWith({ 'shop.yaml': namespace }).path();
  expect((await apply(rules, pod, '--context', context)).stdout).toContain('team: shop');
  expect((await apply(rules, `${namespace}---\n${pod}`)).stdout).toContain('team: shop');
});

test.each([
  ['matches on it', TEAM_RULE.replace('[Pod]', '[Pod], namespaceLabels: env=prod')],
  ['fails without it', rule('[{warn: {$cel: namespaceObject.metadata.name}}]')],
])('a missing Namespace gets one hint, from a rule that %s', async (_, rules) => {
  const { stderr } = await apply(rules, `${POD}---\n${POD}`, '--namespace=shop');
  expect(stderr.match(/Namespace "shop".*give it with --context/g)).toHaveLength(1);
  expect((await apply(rules, POD)).stderr).toContain('name one with --namespace');
});

test('a cluster-wide object lacks no Namespace', async () => {
  const rules = rule('[{if: namespaceObject == null, warn: none}]').replace('[Pod]', '[Node]');
  const node = 'apiVersion: v1\nkind: Node\nmetadata: {name: a}\n';
  expect((await apply(rules, node)).stderr).toBe('warning: <stdin>:1: Node a: team: none\n');
});

test('filters drop and restyle documents', async () => {
  const rules = rule(
    '[{kind: GrepFilter, path: [metadata, name], value: web}, {kind: StripCommentsFilter}, {kind: FormatFilter}]',
  );
  const input = `${POD.replace('web', 'api')}---\n# c\nkind: Pod\napiVersion: v1\nmetadata: {name: web}\n---\n# stays\nb: 1\n`;
  expect(await apply(rules, input)).toEqual(
    printed('---\napiVersion: v1\nkind: Pod\nmetadata: {name: web}\n---\n# stays\nb: 1\n'),
  );
});

test('finding no rule is an error', async () => {
  expect(await apply('# none\n', POD)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('there is no rule in'),
  });
});

test('reads a URL, and tells why it cannot', async () => {
  const server = createServer((request, response) =>
    response.writeHead(request.url === '/pod.yaml' ? 200 : 404).end(POD),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `http://127.0.0.1:${server.address().port}`;
  try {
    expect(await apply(TEAM_RULE, '', `${origin}/pod.yaml`)).toEqual(printed(TEAM_POD));
    expect((await apply(TEAM_RULE, '', `${origin}/x?token=secret`)).stderr).toBe(
      `error: ${origin}/x: the server answered 404 Not Found\n`,
    );
    expect((await apply(TEAM_RULE, '', '-i', `${origin}/pod.yaml`)).stderr).toContain('is no file');
  } finally {
    server.close().closeAllConnections();
  }
});
