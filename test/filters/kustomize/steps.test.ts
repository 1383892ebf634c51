import { describe, expect, test } from '@jest/globals';
import { mutateAll } from '../../../src/rules/mutate.ts';
import { admitted, piped, pod, remarksOn, rulesOf, run, yaml } from '../../support/rules.ts';

const DEPLOYMENT = yaml(`
  apiVersion: apps/v1
  kind: Deployment
  metadata: {name: web, namespace: shop, labels: {tier: front}}
  spec:
    selector: {matchLabels: {app: web}}
    template:
      metadata: {labels: {app: web}}
      spec:
        containers: [{name: app, image: "shop/web:1", args: [-v, "1"]}, {name: log, image: logger}]`);

const containers = (steps) => piped(steps, DEPLOYMENT).spec.template.spec.containers;
const patch = (text, more = '') => `{kind: PatchTransformer, patch: '${text}', ${more}}`;
const CONTAINERS = '/spec/template/spec/containers';

test("a step with no fieldSpecs gets kustomize's, and one with them gets no others", () => {
  const { metadata, spec } = piped('{kind: LabelTransformer, labels: {area: 51}}', DEPLOYMENT);
  for (const labels of [metadata.labels, spec.selector.matchLabels, spec.template.metadata.labels])
    expect(labels.area).toBe('51');
  const step =
    '{kind: AnnotationsTransformer, annotations: {a: b}, fieldSpecs: [{kind: Pod, path: metadata/annotations, create: true}]}';
  expect(piped(step, DEPLOYMENT)).toBe(DEPLOYMENT);
  expect(piped(step, pod()).metadata.annotations).toEqual({ a: 'b' });
});

test('under "at", a step changes a manifest that is held in a string', () => {
  const manifest = (image) =>
    `kind: Pod # kept\nspec:\n  containers:\n  - {name: a, image: "${image}"}\n`;
  const holder = {
    apiVersion: 'v1',
    kind: 'ConfigMap',
    metadata: { name: 'a' },
    data: { pod: manifest('a:1') },
  };
  const step = '{at: data.pod, parse: yaml, kind: Kustomization, images: [{name: a, newTag: "2"}]}';
  expect(piped(step, holder).data.pod).toBe(manifest('a:2'));
});

describe('a step that would repeat itself does its work once', () => {
  test('prefix and suffix', () => {
    expect(
      piped('{kind: PrefixSuffixTransformer, prefix: a-, suffix: -z}', DEPLOYMENT).metadata.name,
    ).toBe('a-web-z');
  });

  test('tagSuffix', () => {
    const images = containers(
      '{kind: ImageTagTransformer, imageTag: {name: ".*", tagSuffix: -x}}',
    ).map(({ image }) => image);
    expect(images).toEqual(['shop/web:1-x', 'logger:latest-x']);
  });

  test('an insertion into a list, even of a value that the list has for another reason', () => {
    const add = (value) => `{op: add, path: ${CONTAINERS}/0/args/-, value: "${value}"}`;
    expect(containers(patch(`[${add('-n')}, ${add('1')}]`))[0].args).toEqual([
      '-v',
      '1',
      '-n',
      '1',
    ]);
  });

  test('an insertion of an element that a later step changes', () => {
    const steps = `${patch(`[{op: add, path: ${CONTAINERS}/0, value: {name: new, image: a}}]`)}, {set: {$containers.image: b}}`;
    expect(containers(steps).map(({ name }) => name)).toEqual(['new', 'app', 'log']);
  });

  test.each([
    [-1, 'a/b/shop/web:1'],
    [0, 'a/b/web:1'],
    [9, 'shop/web:1/a/b'],
  ])('a replacement at index %i', (index, image) => {
    const target = `{select: {}, fieldPaths: [spec.template.spec.containers.0.image], options: {delimiter: /, index: ${index}}}`;
    expect(
      containers(
        `{kind: ReplacementTransformer, replacements: [{sourceValue: a/b, targets: [${target}]}]}`,
      )[0].image,
    ).toBe(image);
  });
});

describe('patches', () => {
  test('keep the order of a list', () => {
    const merged = containers(
      patch('spec: {template: {spec: {containers: [{name: new}, {name: log, tty: true}]}}}'),
    );
    expect(merged).toMatchObject([
      { name: 'app' },
      { name: 'log', image: 'logger', tty: true },
      { name: 'new' },
    ]);
  });

  const SCALE = 'spec: {replicas: 1}';

  test.each([
    [patch(`{kind: Deployment, metadata: {name: web}, ${SCALE}}`), 1],
    [patch(`{kind: Deployment, metadata: {name: other}, ${SCALE}}`), undefined],
    [patch(`{metadata: {namespace: other}, ${SCALE}}`), undefined],
    [
      patch(
        `{kind: Any, metadata: {name: any}, ${SCALE}}`,
        'target: {name: "w.*", labelSelector: tier=front}',
      ),
      1,
    ],
    [patch(SCALE, 'target: {name: w}'), undefined],
    [
      '{kind: PatchJson6902Transformer, jsonOp: "[{op: replace, path: /spec/replicas, value: 1}]", target: {namespace: shop}}',
      1,
    ],
  ])('%s finds its target or changes nothing', (step, replicas) => {
    expect(piped(step, DEPLOYMENT)).toEqual({
      ...DEPLOYMENT,
      spec: { ...DEPLOYMENT.spec, replicas },
    });
  });

  test('are skipped whole when a test fails or there is nothing to remove', () => {
    for (const unmet of ['{op: test, path: /kind, value: Pod}', '{op: remove, path: /b}']) {
      expect(piped(patch(`[{op: add, path: /a, value: 1}, ${unmet}]`), DEPLOYMENT)).toBe(
        DEPLOYMENT,
      );
    }
  });

  test('fail rather than eat a list', () => {
    const { object, failures } = run(
      `pipeline: [${patch(`[{op: remove, path: ${CONTAINERS}/0}]`)}]`,
      DEPLOYMENT,
    );
    expect(object).toEqual(DEPLOYMENT);
    expect(failures).toHaveLength(1);
  });

  test('drop a document that they delete', () => {
    expect(run(`pipeline: [${patch('$patch: delete')}]`, DEPLOYMENT).dropped).toBe(true);
  });
});

test('a replacement copies between documents, and changes nothing without its source', () => {
  const source = '{kind: ConfigMap, fieldPath: data.count}';
  const targets = '[{select: {kind: Deployment}, fieldPaths: [metadata.labels.tier, spec.absent]}]';
  const body = `pipeline: [{kind: ReplacementTransformer, replacements: [{source: ${source}, targets: ${targets}}]}]`;
  const settings = {
    apiVersion: 'v1',
    kind: 'ConfigMap',
    metadata: { name: 'a' },
    data: { count: '3' },
  };
  const [{ object }] = mutateAll(rulesOf(body), [{ object: DEPLOYMENT }, { object: settings }]);
  expect(object).toEqual({
    ...DEPLOYMENT,
    metadata: { ...DEPLOYMENT.metadata, labels: { tier: '3' } },
  });
  expect(run(body, DEPLOYMENT)).toMatchObject({ object: DEPLOYMENT, failures: [] });
});

test.each([
  '{kind: Kustomization, namePrefix: a-}',
  '{kind: SuffixTransformer, suffix: -z}',
  '{kind: NamespaceTransformer, metadata: {namespace: other}}',
])('%s works on files, and is stopped at admission', (step) => {
  expect(piped(step, pod()).metadata).not.toEqual(pod().metadata);
  expect(JSON.stringify(admitted(`pipeline: [${step}]`, pod()).warnings)).toContain(
    'cannot change at admission',
  );
});

test.each([
  [
    '{kind: PatchTransformer, path: a.yaml}',
    'a rule reads no files, so write the contents of "a.yaml" in its place',
  ],
  ['{kind: PatchStrategicMergeTransformer, paths: [a.yaml]}', 'a rule reads no files'],
  ['{kind: Kustomization, replacements: [{path: a.yaml}]}', 'a rule reads no files'],
  ['{kind: Kustomization, resources: [a.yaml]}', 'unknown field "resources"'],
  ['{kind: ImageTagTransformer, imageTag: {name: "(?=a)"}}', "the syntax is RE2's"],
  ['{kind: LabelTransformer, labels: {version: 1.10}}', 'put it in quotes'],
  ['{kind: LabelTransformer}', '"labels" is missing'],
  ['{kind: ImageTagTransformer, imageTag: {newTag: a}}', '"name" is missing'],
  ['{kind: ReplicaCountTransformer, replica: {name: a}}', '"count" is missing'],
  [patch('[{op: put, path: /a}]'), 'needs "op"'],
  [patch('a: [1'), 'the patch'],
])('%s is refused on load', (step, message) => {
  expect(remarksOn(`pipeline: [${step}]`).errors).toEqual([expect.stringContaining(message)]);
});

test('a JSON Patch that empties a list and then appends gives just what it appends', () => {
  const operations = `[{op: add, path: ${CONTAINERS}/0/args, value: []}, {op: add, path: ${CONTAINERS}/0/args/-, value: -v}]`;
  expect(containers(patch(operations, 'target: {kind: Deployment}'))[0].args).toEqual(['-v']);
});
