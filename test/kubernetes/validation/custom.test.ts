// The cluster tests compare these checks with the API server's. Here are their words and edges.
import { describe, expect, test } from '@jest/globals';
import { formatLocation } from '../../../src/document/location.ts';
import { unmetFormat } from '../../../src/kubernetes/schema/formats.ts';
import { newViolations, violationsOf } from '../../../src/kubernetes/validation/index.ts';
import { surroundingsOf } from '../../../src/rules/surroundings.ts';
import { crdOf, GADGET, gadget, GADGET_SCHEMA, schemaOf } from '../../support/gadget.ts';
import { admitted, run, yaml } from '../../support/rules.ts';

const CRD = crdOf('Gadget', GADGET_SCHEMA);
const SCHEMA = schemaOf(CRD);
const show = ({ location, reason }) => `${formatLocation(location)}: ${reason}`;

/** What is wrong once these fields are written over the spec that was sent. */
function faults(sentSpec, fields, { isUpdate = false, schema = SCHEMA } = {}) {
  const sent = gadget(sentSpec);
  const result = { ...sent, spec: { ...sent.spec, ...yaml(fields) } };
  const oldObject = isUpdate ? gadget(sentSpec) : null;
  return newViolations(sent, result, { kind: GADGET, subresource: '', oldObject, schema }).map(
    show,
  );
}

test.each([
  ['{min: 4}', 'spec.min: min is above max'],
  ['{namespace: b}', `spec: it fails the CRD's rule "!has(self.__namespace__) ||`],
  ['{x-y: 1}', 'self.x__dash__y > self.min'],
  ['{ratio: 5}', 'spec.ratio: it fails'],
  ['{owner: a}', 'self.ratio < 2.0" cannot be evaluated'],
  ['{timeout: 1 day}', 'spec.timeout: it fails'],
  ['{timeout: soon}', 'spec.timeout: expected a duration such as 90s'],
  ['{legacy: b}', 'spec.legacy: it fails'],
  ['{step: 3}', 'spec.step: expected a multiple of 2'],
  ['{size: null}', 'spec.size: expected an integer, got null'],
  ['{replicas: -1}', 'spec.replicas: expected a number of replicas'],
  ['{tls: {ca: a}}', 'spec.tls: the required field "secret" is missing'],
  [
    '{target: {url: a, bucket: a}}',
    'exactly one of the forms in its schema (with url, or with bucket)',
  ],
  ['{target: {url: a, region: a}}', 'the form that its schema forbids (with url and region)'],
  ['{addresses: [{value: a}]}', 'spec.addresses[0]: expected a match for exactly one'],
  ['{tags: [a, a]}', 'spec.tags[1]: an earlier element has the same value'],
  ['{ports: [{name: a}, {name: a, protocol: a}]}', 'has the same name and protocol'],
  ['{template: {kind: Pod}}', 'spec.template.apiVersion: '],
])('writing %s is refused', (fields, fault) => {
  expect(faults('{min: 1}', fields).join('\n')).toContain(fault);
});

test.each([
  '{min: 3}',
  '{ratio: 1, owner: a, timeout: 90 min, note: null, pin: {to: null}, tier: null}',
  '{tls: {secret: a}, auth: {user: ab}, addresses: [{value: "::1"}]}',
  '{size: 0, class: a}',
])('writing %s is taken, given defaults and types', (fields) => {
  expect(faults('{min: 1}', fields)).toEqual([]);
});

test('a rule that the object failed as it came is not new, though its message changes', () => {
  expect(faults('{min: 4}', '{min: 10}')).toEqual([]);
});

describe('on UPDATE', () => {
  const update = (stored, fields) => faults(stored, fields, { isUpdate: true });

  test('a transition rule sees the stored element with the same keys', () => {
    const stored = '{min: 1, ports: [{name: a, number: 2}]}';
    expect(update(stored, '{ports: [{name: c, number: 1}, {name: a, number: 3}]}')).toEqual([]);
    expect(update(stored, '{ports: [{name: c}, {name: a, number: 1}]}')).toEqual([
      `spec.ports[1].number: it fails the CRD's rule "self >= oldSelf"`,
    ]);
    expect(update(stored, '{class: a}')).toEqual(['spec: class is set once']);
  });

  test('a set is the same in any order', () => {
    expect(update('{min: 1, zones: [a, b]}', '{zones: [b, a]}')).toEqual([]);
    expect(update('{min: 1, zones: [a, b]}', '{zones: [b, c]}')).toHaveLength(1);
  });

  test('a stored fault stays overlooked in a keyed list, but not in another that changes', () => {
    const stored = '{min: 1, ports: [{name: a, weight: 5}], steps: [{}]}';
    expect(update(stored, '{ports: [{name: c}, {name: a, weight: 5}]}')).toEqual([]);
    expect(update(stored, '{ports: [{name: a, weight: 6}]}')).toHaveLength(1);
    expect(update(stored, '{steps: [{}, {run: a}]}')).toEqual([
      expect.stringMatching(/^spec.steps\[0]/),
    ]);
  });

  test('one stored duplicate excuses those in every list', () => {
    expect(update('{min: 1, tags: [a, a]}', '{ports: [{name: a}, {name: a}]}')).toEqual([]);
  });
});

test('a manifest is judged without its unknown fields, its nulls and its status', () => {
  const object = {
    ...gadget('{min: 1, size: null, auth: {token: a, extra: 1}}'),
    status: { ready: 9 },
  };
  const admission = { kind: GADGET, subresource: '', oldObject: null, schema: SCHEMA };
  expect(violationsOf(object, admission)).toEqual([]);
  expect(violationsOf(gadget('{min: 4}'), admission)).toHaveLength(1);
});

test('a rule that graft cannot compile or afford passes, and the others still count', () => {
  const loop = 'self.list.all(a, self.list.all(b, self.list.all(c, a + b + c >= 0))) && false';
  const rules = ['self.fromTheFuture()', 'size(self.list) == 0', loop].map((rule) => ({ rule }));
  const list = { type: 'array', items: { type: 'integer' } };
  const spec = { type: 'object', properties: { list }, 'x-kubernetes-validations': rules };
  const schema = schemaOf(crdOf('Gadget', { type: 'object', properties: { spec } }));
  expect(faults('{}', { list: Array(200).fill(1) }, { schema })).toEqual([]);
  expect(faults('{list: []}', { list: Array(200).fill(1) }, { schema })).toEqual([
    `spec: it fails the CRD's rule "size(self.list) == 0"`,
  ]);
});

test('a format counts from the first version that checks it', () => {
  const verdicts = [undefined, 34, 35].map((version) =>
    unmetFormat('A', 'k8s-short-name', version),
  );
  expect(verdicts).toEqual([undefined, undefined, 'a lower-case DNS label']);
});

test('a format fails a rule at admission, and only warns on files', () => {
  const rule = 'match: {kinds: [Gadget]}\npipeline: [{set: {spec.day: never}}]';
  const surroundings = surroundingsOf({ context: [CRD] });
  const object = gadget('{min: 1}');
  expect(admitted(rule, object, surroundings)).toMatchObject({
    patch: [],
    warnings: [expect.stringMatching(/r0.*spec\.day: expected a date/)],
  });
  expect(run(rule, object, surroundings)).toMatchObject({
    object: { spec: { day: 'never' } },
    failures: [],
  });
});
