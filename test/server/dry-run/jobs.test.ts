import { readFileSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { InputError } from '../../../src/document/errors.ts';
import { parseJson } from '../../../src/formats/json.ts';
import { contextOf } from '../../../src/rules/context.ts';
import { replyTo } from '../../../src/server/dry-run/child/jobs.ts';
import { ContextServer, remotePolicy } from '../../../src/server/lane/remote-policy.ts';
import { admitted, pod, rulesOf, rulesText } from '../../support/rules.ts';

/** Does a job as the child does, with `loaded` rules and the objects of a `cluster` behind them. */
async function ask(
  body,
  { task = 'dry-run', loaded = [], cluster = [], context = contextOf(cluster), annotate } = {},
) {
  const rules = rulesOf(...loaded);
  const policy = { rules, context, schemas: { given: [] } };
  const server = new ContextServer(policy, { withNamespace: (known) => known }, true);
  const served = remotePolicy(server.describe({ annotate }), (question) => server.answer(question));
  const bytes = Buffer.from(
    typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body),
  );
  const { status, json } = replyTo({ task, body: bytes }, served);
  const answer = parseJson(json);
  return { status, ...answer, first: answer.results?.[0], json };
}

const onPods = (steps, more = '') => `match: {kinds: [Pod]}\n${more}\npipeline: [${steps}]`;
const label = (name, value) => `{set: {metadata.labels.${name}: ${value}}}`;
const named = (name, body) => rulesText(body).replace('name: r0', `name: ${name}`);
const resource = (kind, namespace, name, rest) => ({
  apiVersion: 'v1',
  kind,
  metadata: { namespace, name },
  ...rest,
});

describe('manifests', () => {
  test('may repeat a key, of which the last counts', async () => {
    const { first, warnings } = await ask('apiVersion: v1\nkind: Pod\nkind: Service\n');
    expect(first.object.kind).toBe('Service');
    expect(warnings).toEqual([expect.objectContaining({ file: 'manifests', line: 2 })]);
  });

  test('get the patch that admission gives, and a trace of every rule', async () => {
    const loaded = [onPods(label('a', 'b')), 'match: {kinds: [Service]}\npipeline: []'];
    const { first } = await ask(pod(), { loaded });
    const { object, patch } = admitted(loaded, pod());
    expect(patch).toHaveLength(1);
    expect(first).toEqual({
      ...{ object, patch, allowed: true, warnings: [], denials: [], errors: [] },
      trace: [
        {
          rule: 'r0',
          result: 'changed',
          steps: [expect.objectContaining({ step: 'pipeline[0]', patch })],
        },
        {
          rule: 'r1',
          result: 'skipped',
          reason: 'the kind v1/Pod is not among Service',
          steps: [],
        },
      ],
    });
  });

  test('give one result each, from documents and Lists, in any encoding', async () => {
    const list = JSON.stringify({
      apiVersion: 'v1',
      kind: 'List',
      items: [pod(), pod({}, { name: 'db' })],
    });
    const text = `\uFEFF# all\r\n---\r\n${readFileSync('examples/collector.yaml', 'utf8')}---\n---\n${list}`;
    const { results } = await ask(Buffer.from(text, 'utf16le'));
    expect(results.map(({ object }) => object.metadata.name)).toEqual(['logs', 'web', 'db']);
  });

  test('keep integers past 2^53', async () => {
    const { first } = await ask('{apiVersion: a.b/v1, kind: K, size: 9007199254740993}');
    expect(first.object.size).toBe(9007199254740993n);
  });

  test('are told where they break their schema', async () => {
    const { first } = await ask(pod({ hostNetwork: 'yes' }));
    expect(first.errors).toEqual([
      { path: 'spec.hostNetwork', message: 'expected a boolean, got a string' },
    ]);
  });

  test('take the schema of a CRD in the request', async () => {
    const schema = {
      openAPIV3Schema: { type: 'object', properties: { size: { type: 'integer' } } },
    };
    const spec = {
      group: 'a.b',
      names: { kind: 'K' },
      scope: 'Namespaced',
      versions: [{ name: 'v1', schema }],
    };
    const context = {
      apiVersion: 'apiextensions.k8s.io/v1',
      kind: 'CustomResourceDefinition',
      spec,
    };
    const { first } = await ask({ manifests: '{apiVersion: a.b/v1, kind: K, size: big}', context });
    expect(first.errors).toEqual([{ path: 'size', message: 'expected an integer, got a string' }]);
  });

  test('are refused as admission refuses them, unchanged', async () => {
    const { first } = await ask(pod(), { loaded: [onPods(`${label('a', 'b')}, {deny: never}`)] });
    expect(first).toMatchObject({
      object: pod(),
      patch: [],
      allowed: false,
      denials: ['r0: never'],
    });
  });

  test('are annotated where the webhook would', async () => {
    const { first } = await ask(pod(), { loaded: [onPods(label('a', 'b'))], annotate: true });
    expect(first.object.metadata.annotations).toEqual({ 'graft.dev/mutated-by': 'r0' });
  });
});

describe('the request', () => {
  const where = label(
    'in',
    `{$cel: "request.namespace + '.' + object.metadata.?namespace.orValue('none')"}`,
  );
  const loaded = [`match: {kinds: ["*"]}\npipeline: [${where}]`];

  test.each([
    ['ConfigMap', undefined, 'default.default'],
    ['ConfigMap', { namespace: 'shop' }, 'shop.shop'],
  ])('puts a %s with %j in %s, which its result does not show', async (kind, request, expected) => {
    const { first } = await ask({ manifests: resource(kind, undefined, 'x'), request }, { loaded });
    expect(first.object.metadata).toEqual({ name: 'x', labels: { in: expected } });
  });

  test('gives a cluster-wide object no namespace', async () => {
    const rules = rulesText(
      `match: {kinds: [Node], if: "request.namespace == ''"}\npipeline: [{warn: none}]`,
    );
    const { first } = await ask({
      manifests: resource('Node', undefined, 'x'),
      rules,
      request: { namespace: 'a' },
    });
    expect(first.warnings).toEqual(['r0: none']);
  });

  test('sets the user and the old object', async () => {
    const rules = rulesText(
      onPods('{warn: {$cel: "request.userInfo.username + oldObject.metadata.name"}}'),
    );
    const request = {
      operation: 'UPDATE',
      userInfo: { username: 'ana-' },
      oldObject: pod({}, { name: 'old' }),
    };
    expect((await ask({ manifests: pod(), rules, request })).first.warnings).toEqual([
      'r0: ana-old',
    ]);
  });

  test('meets the guards of an UPDATE', async () => {
    const rules = rulesText(onPods('{set: {spec.hostname: h}}'));
    const { first } = await ask({ manifests: pod(), rules, request: 'operation: UPDATE' });
    expect(first.patch).toEqual([]);
    expect(first.trace[0].steps.at(-1)).toMatchObject({
      step: 'guard',
      reason: 'the field cannot change on UPDATE',
    });
  });
});

describe('candidates and the cluster', () => {
  const cluster = [
    { apiVersion: 'v1', kind: 'Namespace', metadata: { name: 'shop', labels: { tier: 'gold' } } },
    resource('ConfigMap', 'shop', 'first', { data: { value: 'second' } }),
    resource('ConfigMap', 'shop', 'second', { data: { value: 'private' } }),
    resource('Secret', 'shop', 'key', { data: { token: btoa('hunter2') } }),
  ];
  const reader = onPods(
    [
      label(
        'tier',
        `{$cel: "namespaceObject == null ? 'none' : namespaceObject.metadata.labels.tier"}`,
      ),
      label('value', `{$cel: "lookups.b == null ? 'none' : lookups.b.data.value"}`),
      label('count', '{$cel: "string(size(lookups.all))"}'),
    ].join(),
    `lookups:
  a: {kind: ConfigMap, name: first}
  b: {kind: ConfigMap, name: {$cel: "lookups.a == null ? 'second' : lookups.a.data.value"}}
  all: {kind: ConfigMap}`,
  );
  const labelsFrom = async (body, options) =>
    (await ask({ manifests: pod(), ...body }, { cluster, ...options })).first.object.metadata
      .labels;

  test('a candidate joins the loaded rules, and replaces the one of its name', async () => {
    const loaded = [onPods(label('a', 'old')), onPods(label('b', 'old'))];
    const rules = `${rulesText(onPods(label('c', 'new')))}---\n${named('more', onPods(label('d', 'new')))}`;
    expect(await labelsFrom({ rules }, { loaded })).toEqual({ b: 'old', c: 'new', d: 'new' });
  });

  test('a loaded rule reads the cluster, also where one look-up names the next', async () => {
    expect(await labelsFrom({}, { loaded: [reader] })).toEqual({
      tier: 'gold',
      value: 'private',
      count: '2',
    });
  });

  test.each(['r0', 'other'])('the candidate %s reads nothing of it', async (name) => {
    const rules = named(name, `order: 1\n${reader}`);
    expect(await labelsFrom({ rules }, { loaded: [reader] })).toEqual({
      tier: 'none',
      value: 'none',
      count: '0',
    });
  });

  test('the context is all that a candidate sees, and wins for a loaded rule', async () => {
    const context = [
      { apiVersion: 'v1', kind: 'Namespace', metadata: { name: 'shop', labels: { tier: 'tin' } } },
      resource('ConfigMap', 'shop', 'second', { data: { value: 'given' } }),
    ];
    expect(await labelsFrom({ context, rules: rulesText(reader) })).toEqual({
      tier: 'tin',
      value: 'given',
      count: '1',
    });
    expect(await labelsFrom({ context }, { loaded: [reader] })).toEqual({
      tier: 'tin',
      value: 'given',
      count: '2',
    });
  });

  test('a Namespace among the manifests counts as context', async () => {
    const manifests = [pod(), cluster[0]];
    expect(await labelsFrom({ manifests, rules: rulesText(reader) })).toMatchObject({
      tier: 'gold',
    });
  });

  test("a loaded rule gets none of a Secret's values, and the caller is told", async () => {
    const copy = '{set: {metadata.annotations.t: {$cel: lookups.s.data.token}}}';
    const { first } = await ask(pod(), {
      cluster,
      loaded: [onPods(copy, 'lookups: {s: {kind: Secret, name: key}}')],
    });
    expect(first.object.metadata.annotations).toEqual({ t: btoa('***') });
    expect(first.warnings).toEqual([expect.stringContaining('looked up a Secret')]);
  });

  test('a look-up that graft may not make fails its rule', async () => {
    const objects = () => {
      throw new InputError('graft is forbidden');
    };
    const { first } = await ask(pod(), {
      loaded: [reader],
      context: { ...contextOf([]), objects },
    });
    expect(first.warnings).toEqual([
      expect.stringMatching(/^rule "r0" failed.*graft is forbidden/),
    ]);
  });
});

describe('mistakes', () => {
  test('of all four parts come at once, each with its place', async () => {
    const { status, error, errors } = await ask({
      manifests: 'kind: Pod\nspec: *spec',
      context: '\nmetadata: {}',
      request: 'operaton: UPDATE',
      rules: rulesText('pipeline: []'),
    });
    expect(status).toBe(400);
    expect(error).toContain('request:1:1: unknown field "operaton"; did you mean "operation"?');
    expect(errors).toEqual([
      { file: 'manifests', line: 2, column: 7, message: expect.stringContaining('*spec') },
      {
        file: 'context',
        line: 2,
        column: 1,
        message: expect.stringContaining('no apiVersion or kind'),
      },
      { file: 'request', line: 1, column: 1, message: expect.stringContaining('operaton') },
      { file: 'rules', line: 1, column: 1, message: expect.stringContaining('match.kinds') },
    ]);
  });

  test.each([
    ['', 'there is no manifest here'],
    ['{"rules": ""}', 'there is no manifest here'],
    ['{"manifests": "", "rule": ""}', 'unknown field "rule"; did you mean "rules"?'],
    ['apiVersion: v1\nkind: pod', 'must be written "Pod"'],
    ['just words', 'expected a Kubernetes object'],
    ['{"kind": "Pod"', 'manifests:1:'],
    ['\0\0\0\0', 'not text'],
  ])('%j is refused', async (body, message) => {
    expect(await ask(body)).toMatchObject({ status: 400, error: expect.stringContaining(message) });
  });
});

describe('validating rules', () => {
  const validate = async (text) => JSON.parse((await ask(text, { task: 'validate' })).json);

  test('finds nothing in sound ones', async () => {
    expect(await validate(readFileSync('examples/prod-sink.yaml'))).toEqual({ errors: [] });
  });

  test('finds slips and failing tests', async () => {
    const failing = onPods(
      '',
      `tests: [{object: ${JSON.stringify(pod())}, expect: {denied: true}}]`,
    );
    expect((await validate(rulesText(onPods('{sett: {a: b}}'), failing))).errors).toEqual([
      { line: 6, column: 13, message: expect.stringContaining('did you mean "set"') },
      { line: 12, column: 9, message: 'the test "test 1" fails: the object was not denied' },
    ]);
  });

  test('does not pass a text that holds no rule', async () => {
    expect(await validate(JSON.stringify(pod()))).toMatchObject({
      errors: [{ message: 'there is no rule here' }],
      warnings: [{ message: expect.stringContaining('is no Rule') }],
    });
  });
});
