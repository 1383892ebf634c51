import { expect, test } from '@jest/globals';
import { BUILTIN_SCHEMAS, SchemaCatalog } from '../../../src/kubernetes/schema/catalog.ts';
import { kindSchemasOf } from '../../../src/kubernetes/schema/openapi.ts';
import { validate } from '../../../src/kubernetes/schema/validate.ts';
import { yaml } from '../../support/rules.ts';

const GVK = { group: 'x.io', version: 'v1', kind: 'X' };

function messages(specSchema, spec) {
  const versions = [
    { name: 'v1', schema: { openAPIV3Schema: { properties: { spec: yaml(specSchema) } } } },
  ];
  const crd = {
    kind: 'CustomResourceDefinition',
    spec: { group: 'x.io', names: { kind: 'X' }, versions },
  };
  const schema = new SchemaCatalog(kindSchemasOf(crd)).find(GVK);
  return validate({ apiVersion: 'x.io/v1', kind: 'X', spec: yaml(spec) }, schema).map(
    ({ message }) => message,
  );
}

test.each([
  ['{type: integer, minimum: 1, exclusiveMinimum: true}', '2', '1', 'spec: expected more than 1'],
  ['{type: number, maximum: 1}', '0.5', '1.5', 'spec: expected at most 1'],
  ['{type: string, pattern: ^a+$}', 'aa', 'ab', 'spec: expected a match for ^a+$'],
  ['{type: string, maxLength: 2}', '😀é', 'abc', 'spec: expected at most 2 characters'],
  ['{type: string, format: byte}', 'YQ==', 'plain text', 'spec: expected base64'],
  ['{type: string, enum: [a]}', 'a', '""', 'spec: expected one of a'],
  [
    '{x-kubernetes-int-or-string: true}',
    '5%',
    'true',
    'spec: expected an integer or a string, got a boolean',
  ],
  ['{type: array, minItems: 1}', '[1]', '[]', 'spec: expected at least 1 elements'],
  [
    '{additionalProperties: {type: string}}',
    '{a: b}',
    '{a: 1}',
    'spec.a: expected a string, got a number',
  ],
  [
    '{properties: {description: {}}}',
    '{description: 1}',
    '{descripton: 1}',
    'spec.descripton: unknown field; did you mean "description"?',
  ],
  [
    '{required: [a, b], properties: {a: {}, b: {default: false}}}',
    '{a: 1}',
    '{}',
    'spec: the required field "a" is missing',
  ],
  [
    '{x-kubernetes-embedded-resource: true}',
    '{kind: A, any: 1}',
    '{metadata: {name: 1}}',
    'spec.metadata.name: expected a string, got a number',
  ],
  [
    '{anyOf: [{required: [a]}, {required: [b]}]}',
    '{b: 1}',
    '{}',
    'spec: expected a match for one of the forms in its schema (with a, or with b)',
  ],
  [
    '{oneOf: [{required: [a]}, {required: [b]}]}',
    '{b: 1}',
    '{a: 1, b: 1}',
    'spec: expected a match for exactly one of the forms in its schema (with a, or with b)',
  ],
  ['{allOf: [{minimum: 1}, {maximum: 2}], not: {enum: [2]}}', '1', '3', 'spec: expected at most 2'],
])('%s takes %s and not %s', (schema, good, bad, message) => {
  expect(messages(schema, good)).toEqual([]);
  expect(messages(schema, bad)).toEqual([message]);
});

test('of an unknown kind, only the metadata is known', () => {
  expect(BUILTIN_SCHEMAS.find(GVK)).toBeUndefined();
  const violations = validate(
    { metadata: { lables: {} }, anything: 1 },
    BUILTIN_SCHEMAS.schemaOf(GVK),
  );
  expect(violations.map(({ location }) => location)).toEqual([['metadata', 'lables']]);
});

test('a built-in kind takes null and the empty string for "not set"', () => {
  const pod = yaml(
    '{metadata: {creationTimestamp: null}, spec: {containers: [], tolerations: [{effect: ""}]}}',
  );
  expect(validate(pod, BUILTIN_SCHEMAS.find({ group: '', version: 'v1', kind: 'Pod' }))).toEqual(
    [],
  );
});

test('a violation has a code, and a reason apart from its path', () => {
  const pod = yaml('{spec: {hostPID: 1, dnsPolicy: x, nodeNme: a}}');
  const violations = validate(pod, BUILTIN_SCHEMAS.find({ group: '', version: 'v1', kind: 'Pod' }));
  expect(
    violations.map(({ location, code, reason }) => [location.join('.'), code, reason]),
  ).toEqual([
    ['spec.hostPID', 'WRONG_TYPE', 'expected a boolean, got a number'],
    ['spec.dnsPolicy', 'BAD_VALUE', expect.stringMatching(/^expected one of ClusterFirst, /)],
    ['spec.nodeNme', 'UNKNOWN_FIELD', 'unknown field; did you mean "nodeName"?'],
    ['spec', 'MISSING_FIELD', 'the required field "containers" is missing'],
  ]);
});

test('a custom kind in a k8s.io group is not taken for a built-in one', () => {
  const gvk = { group: 'gateway.networking.k8s.io', version: 'v1', kind: 'Gateway' };
  const definition = {
    'x-kubernetes-group-version-kind': [gvk],
    properties: { mode: { type: 'string', enum: ['a'] } },
  };
  const openApi = { definitions: { 'io.k8s.networking.gateway.v1.Gateway': definition } };
  const schema = new SchemaCatalog(kindSchemasOf(openApi)).find(gvk);
  expect(validate({ mode: '' }, schema)).toMatchObject([{ reason: 'expected one of a' }]);
});

test('a field that the API server does without is not required, whatever its schema says', () => {
  const pod = BUILTIN_SCHEMAS.find({ group: '', version: 'v1', kind: 'Pod' });
  const sysctl = pod.at(['spec', 'securityContext', 'sysctls', 0]);
  expect(validate({ name: 'a' }, sysctl)).toEqual([]);
  expect(validate({ value: 'a' }, sysctl)).toHaveLength(1);
});
