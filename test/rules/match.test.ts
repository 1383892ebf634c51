import { expect, test } from '@jest/globals';
import { contextOf } from '../../src/rules/context.ts';
import { admitted, pod, yaml } from '../support/rules.ts';

const context = contextOf([
  yaml('{apiVersion: v1, kind: Namespace, metadata: {name: shop, labels: {env: prod}}}'),
]);
const web = pod({}, { labels: { app: 'web' }, annotations: { inject: 'yes' } });
const matches = (head, object = web, request = undefined) =>
  admitted(`${head}\npipeline: [{warn: ran}]`, object, { context, request }).warnings.includes(
    'r0: ran',
  );

test.each([
  ['Pod', 'v1', 'Pod', true],
  ['v1/Pod', 'v1', 'Pod', true],
  ['Service', 'serving.knative.dev/v1', 'Service', false],
  ['serving.knative.dev/Service', 'serving.knative.dev/v1', 'Service', true],
  ['Collector', 'any.example.com/v2', 'Collector', true],
  ['Vectorpipeline', 'example.com/v1', 'VectorPipeline', true],
  ['example.com/v1/Collector', 'example.com/v2', 'Collector', false],
  ['example.com/*', 'example.com/v2', 'Other', true],
  ['example.com/*', 'v1', 'Pod', false],
  ['apps/Deployment', 'apps/v1', 'Deployment', true],
  ['*', 'example.com/v1', 'Other', true],
  ['$workloads', 'batch/v1', 'CronJob', true],
  ['$workloads', 'batch.volcano.sh/v1', 'Job', false],
])('kinds: [%s] on %s %s: %s', (pattern, apiVersion, kind, expected) => {
  expect(matches(`match: {kinds: ["${pattern}"]}`, { apiVersion, kind })).toBe(expected);
});

test.each([
  ['match: {names: [w?b], namespaces: ["*op"]}', true],
  ['match: {names: ["we"]}', false],
  ['match: {namespaces: [kube-*]}', false],
  ['match: {labels: {app: web}, annotations: inject=yes}', true],
  [
    'match: {labels: {matchLabels: {app: web}, matchExpressions: [{key: app, operator: NotIn, values: [web]}]}}',
    false,
  ],
  ['match: {namespaceLabels: "env=prod,kubernetes.io/metadata.name=shop"}', true],
  ['match: {namespaceLabels: env=dev}', false],
  ['match: {if: namespaceObject.metadata.labels.env == "prod"}', true],
  ['match: {operations: [UPDATE]}', false],
  ['exclude: {names: [web], namespaces: [other]}', true],
  ['exclude: [{names: [other]}, {labels: app}]', false],
  ['exclude: {subresources: [status]}', true],
  ['mode: disabled', false],
])('%s: %s', (head, expected) => expect(matches(head)).toBe(expected));

test('with no name yet, generateName is matched', () => {
  expect(
    matches('match: {names: [web-*]}', {
      apiVersion: 'v1',
      kind: 'Pod',
      metadata: { generateName: 'web-' },
    }),
  ).toBe(true);
});

test("the namespace is the request's", () => {
  expect(matches('match: {namespaces: [other]}', web, { namespace: 'other' })).toBe(true);
});

test('a Namespace is in itself, and has its own labels', () => {
  const namespace = '{apiVersion: v1, kind: Namespace, metadata: {name: new, labels: {env: dev}}}';
  expect(matches('match: {namespaces: [new], namespaceLabels: env=dev}', namespace)).toBe(true);
});

test("a subresource is matched only when named, and by its parent's kind", () => {
  const scale = { apiVersion: 'autoscaling/v1', kind: 'Scale' };
  const request = {
    operation: 'UPDATE',
    subResource: 'scale',
    resource: { group: 'apps', version: 'v1', resource: 'deployments' },
  };
  expect(matches('match: {kinds: [Deployment]}', scale, request)).toBe(false);
  expect(matches('match: {kinds: [Deployment], subresources: [scale]}', scale, request)).toBe(true);
  expect(matches('match: {kinds: [StatefulSet], subresources: [scale]}', scale, request)).toBe(
    false,
  );
  expect(matches('match: {kinds: [Pod], subresources: [status]}')).toBe(true);
});

test('on DELETE the old object is matched, and only deny and warn act', () => {
  const rule = `
    match: {operations: [DELETE], labels: app=web}
    pipeline:
      - set: {metadata.labels.x: z}
      - if: object == null
        deny: {$cel: oldObject.metadata.name + " stays"}`;
  expect(admitted(rule, null, { request: { operation: 'DELETE', oldObject: web } })).toMatchObject({
    patch: [],
    denials: ['r0: web stays'],
  });
});
