import { expect, jest, test } from '@jest/globals';
import fc from 'fast-check';
import { admit } from '../../src/admission/admit.ts';
import { parseAroundManagedFields } from '../../src/admission/managed-fields.ts';
import { parseJson } from '../../src/formats/json.ts';
import { pod, rulesOf } from '../support/rules.ts';
import { describeShared } from '../support/shared-data.ts';

const FIELD_SET = { 'f:spec': { 'f:containers': { 'k:{"name":"}é\\\\"}': { '.': {} } } } };
const entry = (fieldsV1 = FIELD_SET) => ({
  manager: 'kubectl',
  fieldsType: 'FieldsV1',
  fieldsV1,
  subresource: 'status',
});
const managed = (spec, entries = [entry(), entry({})]) => pod(spec, { managedFields: entries });
const read = (text, parse = parseJson) => parseAroundManagedFields(text, parse);

test('the lists of both objects are left out of parsing, and are there when read', () => {
  const text = JSON.stringify({ request: { object: managed(), oldObject: managed() } });
  const parse = jest.fn(parseJson);
  const review = read(text, parse);
  expect(parse.mock.calls).toEqual([[expect.not.stringContaining('f:spec')]]);
  expect(JSON.stringify(review)).toBe(text);
  const { managedFields } = review.request.object.metadata;
  expect(managedFields[0]).toBe(managedFields[0]);
});

test('whatever a review holds, it reads as JSON.parse reads it', () => {
  const lookalike = fc.constantFrom(
    managed(),
    JSON.stringify(managed()),
    '}]',
    '}]}}}}',
    [{}],
    { a: [{}] },
    { 'x"managedFields': [{}] },
  );
  const anything = fc.oneof(fc.jsonValue(), lookalike);
  const fieldSet = fc.dictionary(fc.string({ unit: fc.constantFrom(...'{}[]"\\é,') }), anything);
  const entries = fc.array(fc.oneof(fieldSet.map(entry), anything), { maxLength: 3 });
  fc.assert(
    fc.property(anything, entries, entries, (spec, now, before) => {
      const text = JSON.stringify({
        request: { object: managed({ spec }, now), oldObject: managed({}, before) },
      });
      expect(JSON.stringify(read(text, JSON.parse))).toBe(text);
    }),
    { seed: 1, numRuns: Number(process.env.PROPERTY_RUNS ?? 2000) },
  );
});

test.each([
  ['keys', (list) => Object.keys(list)],
  ['in', (list) => 1 in list],
  ['hasOwn', (list) => Object.hasOwn(list, 0)],
  ['concat', (list) => [].concat(list)],
  ['a spread', (list) => [...list]],
])('the first look at a list may be by %s', (_, look) => {
  const object = managed();
  const { metadata } = read(JSON.stringify({ request: { object } })).request.object;
  expect(look(metadata.managedFields)).toEqual(look(object.metadata.managedFields));
});

test('a body that ends early is refused', () => {
  const text = JSON.stringify({ request: { object: managed() } });
  for (let end = 0; end < text.length; end++)
    expect(() => read(text.slice(0, end))).toThrow('invalid JSON');
});

test('a large body is parsed whole, so that all its values are counted', () => {
  const text = JSON.stringify({
    request: { object: managed({}, [entry({ many: Array(300_000).fill(0) })]) },
  });
  expect(() => read(text, (rest) => parseJson(rest, 2, 1000))).toThrow('more than 1000 values');
});

test.each([
  `set: {metadata.labels.a: {$cel: "string(object.metadata.managedFields.exists(each, 'f:spec' in each.fieldsV1))"}}`,
  'set: {metadata.annotations.a: {$cel: toJson(object.metadata.managedFields)}}',
  'set: {metadata.annotations.a: {$cel: "string(object == oldObject)"}}',
  `{at: 'metadata.managedFields[*].fieldsV1.*', warn: {$cel: toJson(self)}}`,
  `{at: 'metadata.managedFields[*]', set: {manager: kubectl}}`,
  `remove: ['metadata.managedFields[*].fieldsV1']`,
  `set: {'metadata.managedFields[0].fieldsV1.a': {}}`,
  `patch: [{op: copy, from: /metadata/managedFields/0, path: /spec/copy}]`,
  `{kind: Modifier, pipeline: [{kind: PathGetter, path: [metadata, managedFields]}]}`,
])('a rule cannot tell: %s', (step) => {
  const object = { ...managed(), apiVersion: 'example.com/v1' };
  const text = JSON.stringify({ request: { operation: 'UPDATE', object, oldObject: object } });
  const rules = rulesOf(`pipeline:\n  - ${step}`);
  const verdictOn = ({ request }) => {
    const { patch, warnings } = admit(rules, { object: request.object, request });
    return JSON.stringify({ patch, warnings });
  };
  expect(verdictOn(read(text))).toBe(verdictOn(JSON.parse(text)));
});

describeShared('the review of a real API server', 'bench/review-pod.json', (indented) => {
  test('is parsed once, without its managedFields', () => {
    const text = JSON.stringify(JSON.parse(indented));
    const parse = jest.fn(parseJson);
    const review = read(text, parse);
    expect(parse.mock.calls).toEqual([[expect.not.stringContaining('fieldsV1')]]);
    expect(JSON.stringify(review)).toBe(text);
  });
});
