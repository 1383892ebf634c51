import { expect, test } from '@jest/globals';
import { equal } from '../../../src/document/json.ts';
import { gvkOf } from '../../../src/document/resource.ts';
import { withCommentSchemas } from '../../../src/filters/merge/comment-schema.ts';
import { merge } from '../../../src/filters/merge/two-way.ts';
import { readYaml } from '../../../src/formats/yaml.ts';
import { BUILTIN_SCHEMAS } from '../../../src/kubernetes/schema/catalog.ts';
import { describeShared } from '../../support/shared-data.ts';

const read = (text) => readYaml(text, 'case.yaml', 'kustomize')[0];

function mergeTexts(target, patch, options = { inferKeys: false, patchFirst: false }) {
  const [into, from] = [read(target), read(patch)];
  const builtin =
    BUILTIN_SCHEMAS.find(gvkOf(into.value)) ?? BUILTIN_SCHEMAS.find(gvkOf(from.value));
  return merge(into.value, from.value, withCommentSchemas(builtin, [from, into]), options);
}

/** kyaml formats both sides before it compares them, which sorts containers by name; its cases were written to that. */
function formatted(document) {
  const copy = JSON.parse(JSON.stringify(document ?? null));
  copy?.spec?.template?.spec?.containers?.sort((a, b) => a.name.localeCompare(b.name));
  return copy;
}

describeShared("kyaml's two-way merges", 'corpus/kyaml-merge2.json', (text) => {
  const cases = JSON.parse(text);
  const resultOf = ({ source, dest, infer, listDirection }) =>
    mergeTexts(dest, source, { inferKeys: infer, patchFirst: listDirection === 'prepend' });

  test.each(cases)('$name', (each) =>
    expect(formatted(resultOf(each))).toEqual(formatted(read(each.expected)?.value)),
  );

  test('the order agrees too, but where the result is recorded only in sorted form', () => {
    const differing = cases.filter((each) => !equal(resultOf(each), read(each.expected)?.value));
    expect(differing.map(({ name }) => name)).toEqual([
      'list/merge-k8s-deployment-containers-patch-directive',
    ]);
  });
});

const BY_ID = '{"x-kubernetes-patch-strategy": "merge", "x-kubernetes-patch-merge-key": "id"}';

test.each([
  ['after the key', `spec:\n  sinks: # ${BY_ID}\n  - {id: a}`],
  ['above a first key', `spec:\n  # ${BY_ID}\n  sinks:\n  - {id: a}`],
  ['above a later key', `spec:\n  on: true\n  # ${BY_ID}\n  sinks:\n  - {id: a}`],
  ['after a flow list', `spec:\n  sinks: [{id: a}] # ${BY_ID}`],
])('a comment %s declares the key of a list', (_, target) => {
  expect(mergeTexts(target, 'spec: {sinks: [{id: b}]}').spec.sinks).toEqual([
    { id: 'a' },
    { id: 'b' },
  ]);
});

test('a comment may name a built-in definition', () => {
  const target =
    'pod: # {"$ref": "#/definitions/io.k8s.api.core.v1.PodSpec"}\n  containers: [{name: a}]';
  expect(mergeTexts(target, 'pod: {containers: [{name: b}]}').pod.containers).toHaveLength(2);
});

test('a comment that is not JSON says nothing', () => {
  expect(mergeTexts('sinks: [a] # {"$ref" is how', 'sinks: [b]')).toEqual({ sinks: ['b'] });
});
