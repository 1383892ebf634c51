import { readFileSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { admit } from '../../src/admission/admit.ts';
import { respond } from '../../src/admission/response.ts';
import { readReview } from '../../src/admission/review.ts';
import { validateFinal } from '../../src/admission/validate.ts';
import { parseJson } from '../../src/formats/json.ts';
import { loadRules } from '../../src/rules/load/loader.ts';
import { admitted, pod, rulesOf, rulesText, yaml } from '../support/rules.ts';

const example = (name) => readFileSync(new URL(`../../examples/${name}`, import.meta.url), 'utf8');
const answer = (...parameters) => respond('id', admitted(...parameters)).response;
const patchText = ({ patch }) => Buffer.from(patch, 'base64').toString();

test('the sink is exactly one add, and a second call gives no patch at all', () => {
  const { rules } = loadRules([{ file: 'prod-sink.yaml', text: example('prod-sink.yaml') }], {
    admission: true,
  });
  const first = admit(rules, { object: yaml(example('collector.yaml')) });
  const { response } = respond('id', first);
  expect(response).toMatchObject({
    uid: 'id',
    allowed: true,
    patchType: 'JSONPatch',
    auditAnnotations: { 'mutated-by': 'prod-sink' },
  });
  expect(JSON.parse(patchText(response))).toEqual([
    {
      op: 'add',
      path: '/spec/mec/customConfig/sif/snk_prod',
      value: expect.objectContaining({ ep: '${NT}' }),
    },
  ]);
  expect(respond('id', admit(rules, { object: first.object })).response).toEqual({
    uid: 'id',
    allowed: true,
  });
});

test('a denial has no patch, and a warning is one line', () => {
  expect(
    answer('pipeline: [{set: {a: 1}}, {warn: "two\\nlines"}, {deny: nope}]', '{}'),
  ).toMatchObject({
    allowed: false,
    status: { code: 403, message: 'r0: nope' },
    warnings: ['r0: two lines'],
  });
  expect(answer('pipeline: [{set: {a: 1}}, {deny: nope}]', '{}')).not.toHaveProperty('patch');
});

test('large integers, odd keys, null and empty values come through CEL and into the patch', () => {
  const text =
    '{"big":9007199254740993,"__proto__":{"constructor":null},"a/b~c":{},"list":[],"text":"1 \\" 12345678901234567890"}';
  const response = answer(
    'pipeline: [{default: {copy: {$cel: "object.from.transformMap(k, v, v)"}, more: {$cel: object.from.big + 2}}}]',
    parseJson(`{"from":${text}}`),
  );
  expect(patchText(response)).toBe(
    `[{"op":"add","path":"/copy","value":${text}},{"op":"add","path":"/more","value":9007199254740995}]`,
  );
});

test('the annotation names the rules that changed the object, over all calls', () => {
  const rules = ['pipeline: [{set: {spec.hostname: h}}]', 'pipeline: []'];
  const { object } = admitted(
    rules,
    pod({}, { annotations: { 'graft.dev/mutated-by': 'earlier' } }),
    {
      annotate: true,
    },
  );
  expect(object.metadata.annotations).toEqual({ 'graft.dev/mutated-by': 'earlier,r0' });
  expect(admitted(rules, pod({ hostname: 'h' }), { annotate: true }).patch).toEqual([]);
});

test.each([
  [[], 'expected a JSON object'],
  [{ kind: 'Pod' }, '"kind" must be "AdmissionReview"'],
  [{ apiVersion: 'admission.k8s.io/v1beta1' }, '"apiVersion" must be'],
  [{ request: null }, '"request" is missing'],
  [{ request: {} }, '"request.uid"'],
  [{ request: { uid: '1', operation: 'GET' } }, '"request.operation"'],
  [{ request: { uid: '1', operation: 'CREATE', object: 'x' } }, '"request.object"'],
])('%j is no review', (parts, message) => {
  const review = Array.isArray(parts)
    ? parts
    : { apiVersion: 'admission.k8s.io/v1', kind: 'AdmissionReview', ...parts };
  expect(() => readReview(review)).toThrow(message);
});

describe('the final check', () => {
  const rules = rulesOf(
    'pipeline: [{default: {metadata.labels.team: a}}, {if: "!has(object.metadata.labels)", deny: no team}]',
  );
  const configMap = (namespace, text, labels = { 'graft.dev/rules': 'true' }) => ({
    object: {
      apiVersion: 'v1',
      kind: 'ConfigMap',
      metadata: { name: 'c', labels },
      data: { 'a.yaml': text },
    },
    request: { namespace },
  });
  const check = (subject) => validateFinal(rules, subject, { rulesNamespace: 'graft' });

  test("judges the object as it is, without the rule's own changes", () => {
    expect(check({ object: pod() }).denials).toEqual(['r0: no team']);
    expect(check({ object: pod({}, { labels: {} }) })).toMatchObject({ denials: [], changes: [] });
  });

  test('refuses broken rules, with their position, and warns of a name in use', () => {
    expect(
      check(configMap('graft', rulesText('match: {kinds: [Pod]}\npipelin: []'))).denials,
    ).toContain('c/a.yaml:5:1: unknown field "pipelin"; did you mean "pipeline"?');
    expect(
      check(configMap('graft', rulesText('match: {kinds: [Pod]}\npipeline: []'))),
    ).toMatchObject({
      denials: [],
      warnings: [expect.stringContaining('there is a rule "r0" in rules.yaml too')],
    });
  });

  test("leaves other ConfigMaps of graft's namespace alone, and takes no label for a pass elsewhere", () => {
    expect(check(configMap('graft', 'broken: [', {})).denials).toEqual([]);
    const denyAll = rulesOf('pipeline: [{deny: never}]');
    expect(
      validateFinal(denyAll, configMap('shop', ''), { rulesNamespace: 'graft' }).denials,
    ).toEqual(['r0: never']);
  });
});

test("a failed rule's warning comes before those of the rules that worked", () => {
  const rules = ['pipeline: [{warn: careful}]', 'pipeline: [{warn: {$cel: object.absent}}]'];
  expect(admitted(rules, pod()).warnings).toEqual([
    expect.stringContaining('rule "r1" failed'),
    'r0: careful',
  ]);
});
