import { expect, test } from '@jest/globals';
import { contextOf } from '../../src/rules/context.ts';
import { mutateAll } from '../../src/rules/mutate.ts';
import { piped, pod, rulesOf, run, yaml } from '../support/rules.ts';

test('"as" names a node for nested steps, whose paths can start at the root', () => {
  const containers = [
    {
      name: 'a',
      volumeMounts: ['h1', 'ok', 'h2'].map((name) => ({ name, mountPath: `/${name}` })),
    },
  ];
  const volumes = [
    { name: 'h1', hostPath: { path: '/' } },
    { name: 'h2', hostPath: { path: '/' } },
    { name: 'ok' },
  ];
  const { object } = run(
    `
    pipeline:
      - at: $pod.spec.volumes[*]
        as: volume
        if: has(self.hostPath)
        pipeline:
          - remove: [.]
          - set: {name: never-reached}
      - at: $containers.volumeMounts[*]
        as: mount
        pipeline:
          - if: '!object.spec.volumes.exists(v, v.name == mount.name)'
            remove: [.]`,
    pod({ containers, volumes }),
  );
  expect(object.spec).toEqual({
    containers: [{ name: 'a', volumeMounts: [{ name: 'ok', mountPath: '/ok' }] }],
    volumes: [{ name: 'ok' }],
  });
});

test('steps keep to their node while its list grows in front of it', () => {
  const steps = `{at: "l[*]", if: has(self.big), pipeline: [
    {ensure: {$.l: [{name: {$cel: self.name + '-helper'}}]}, position: first}, {set: {seen: true}}]}`;
  expect(piped(steps, '{l: [{name: a, big: 1}, {name: b, big: 1}]}').l).toEqual([
    { name: 'b-helper' },
    { name: 'a-helper' },
    { name: 'a', big: 1, seen: true },
    { name: 'b', big: 1, seen: true },
  ]);
});

test('"object" is as it stands at the step, and a variable as the rule found it', () => {
  const rule = `
    variables: {first: object.a, unused: object.nope, twice: variables.first * 2}
    pipeline:
      - set: {a: 5}
      - default: {seen: {$cel: '[object.a, variables.first, variables.twice]'}}`;
  expect(run(rule, '{a: 1}').object.seen).toEqual([5, 1, 2]);
});

test('"parse" edits the document in a string, and keeps its comments', () => {
  const result = piped(
    '{at: text, parse: yaml, default: {sinks.b.type: {$cel: self.sinks.a.type}}}',
    {
      text: '# mine\nsinks:\n  a:\n    type: file # local\n',
    },
  );
  expect(result.text).toBe('# mine\nsinks:\n  a:\n    type: file # local\n  b:\n    type: file\n');
});

test('on files, the request is a CREATE in the namespace of the document', () => {
  const steps = `{set: {metadata.annotations.seen: {$cel: "[request.operation, request.namespace, request.resource.resource,
    string(oldObject == null), string(namespaceObject == null), string(size(request.userInfo.groups)), string(now)].join(' ')"}}}`;
  const { metadata } = piped(steps, pod(), { now: new Date('2026-01-05T10:00:00Z') });
  expect(metadata.annotations.seen).toBe('CREATE shop pods true true 0 2026-01-05T10:00:00Z');
});

test('look-ups give one object, null or a list', () => {
  const configMap = (namespace, name, labels = {}) => ({
    apiVersion: 'v1',
    kind: 'ConfigMap',
    metadata: { namespace, name, labels },
  });
  const context = contextOf([
    configMap('shop', 'b', { sink: 'x' }),
    configMap('shop', 'a'),
    configMap('ops', 'a', { sink: 'x' }),
  ]);
  const rule = `
    lookups:
      one: {kind: ConfigMap, namespace: ops, name: a}
      beside: {kind: ConfigMap, name: a}
      missing: {kind: Secret, namespace: ops, name: a}
      here: {kind: ConfigMap, namespace: {$cel: request.namespace}}
      labelled: {kind: ConfigMap, labels: sink}
    pipeline:
      - set:
          found: {$cel: "([lookups.one, lookups.beside] + lookups.here + lookups.labelled).map(c, c.metadata.namespace + '/' + c.metadata.name)"}
          missing: {$cel: lookups.missing}`;
  expect(run(rule, yaml('{metadata: {namespace: shop}}'), { context }).object).toMatchObject({
    found: ['ops/a', 'shop/a', 'shop/a', 'shop/b', 'ops/a', 'shop/b'],
    missing: null,
  });
});

test('a trace tells what each step did, and why a rule or a step did not run', () => {
  const rules = [
    'match: {kinds: [Service]}\npipeline: []',
    'match: {labels: app=web}\npipeline: []',
    `
    pipeline:
      - {name: pull, at: $containers, set: {imagePullPolicy: Always}}
      - {if: 'false', remove: [spec]}
      - {at: 'spec.volumes[*]', remove: [.]}
      - warn: careful`,
  ];
  expect(run(rules, pod()).trace).toBeUndefined();
  expect(run(rules, pod(), { trace: true }).trace).toEqual([
    { rule: 'r0', result: 'skipped', reason: 'the kind v1/Pod is not among Service', steps: [] },
    { rule: 'r1', result: 'skipped', reason: 'its labels do not meet app=web', steps: [] },
    {
      rule: 'r2',
      result: 'changed',
      steps: [
        {
          step: 'pipeline[0]',
          name: 'pull',
          pass: 1,
          at: 'spec.containers[0]',
          result: 'changed',
          patch: [{ op: 'add', path: '/spec/containers/0/imagePullPolicy', value: 'Always' }],
        },
        {
          step: 'pipeline[1]',
          name: 'remove',
          pass: 1,
          result: 'skipped',
          reason: '"false" is false',
        },
        {
          step: 'pipeline[2]',
          name: 'remove',
          pass: 1,
          result: 'skipped',
          reason: 'there is nothing at spec.volumes[*]',
        },
        { step: 'pipeline[3]', name: 'warn', pass: 1, result: 'warned', reason: 'careful' },
      ],
    },
  ]);
});

test('an error says when what it read was null', () => {
  const [{ message }] = run(
    'pipeline: [{warn: {$cel: namespaceObject.metadata.name}}]',
    pod(),
  ).failures;
  expect(message).toContain(
    'namespaceObject is null, since no such object is in the cluster or the context',
  );
});

test('documents that a later rule gives one name are merged into one', () => {
  const rules = rulesOf(
    'pipeline: [{kind: MergeFilter}]',
    'pipeline: [{set: {metadata.name: same}}]',
  );
  const named = (name) => ({
    object: { apiVersion: 'x/v1', kind: 'X', metadata: { name }, [name]: 1 },
  });
  const kept = mutateAll(rules, [named('a'), named('b')]).filter(({ dropped }) => !dropped);
  expect(kept).toMatchObject([{ object: { a: 1, b: 1 } }]);
});
