import { expect, test } from '@jest/globals';
import { gvkOf } from '../../../src/document/resource.ts';
import { withCommentSchemas } from '../../../src/filters/merge/comment-schema.ts';
import { mergeThreeWay } from '../../../src/filters/merge/three-way.ts';
import { readYaml } from '../../../src/formats/yaml.ts';
import { BUILTIN_SCHEMAS } from '../../../src/kubernetes/schema/catalog.ts';
import { frozen, yaml } from '../../support/rules.ts';
import { describeShared } from '../../support/shared-data.ts';

const read = (text) => readYaml(text, 'case.yaml', 'kustomize')[0];

function mergeTexts(...texts) {
  const documents = texts.map(read);
  const [base, updated, local] = documents.map(({ value }) => frozen(value));
  return mergeThreeWay(
    base,
    updated,
    local,
    withCommentSchemas(BUILTIN_SCHEMAS.find(gvkOf(local)), documents),
  );
}

describeShared("kyaml's three-way merges", 'corpus/kyaml-merge3.json', (text) => {
  test.each(JSON.parse(text))('$name', ({ origin, update, local, expected }) => {
    expect(mergeTexts(origin, update, local)).toEqual(read(expected).value);
  });
});

test.each([
  ['a local null stays', '{a: 1}', '{a: 2}', '{a: 1, b: null}', '{a: 2, b: null}'],
  [
    '$patch is data',
    '{a: 1}',
    '{a: 1, b: {$patch: delete}}',
    '{a: 1}',
    '{a: 1, b: {$patch: delete}}',
  ],
  ['a removed map leaves no empty one', '{a: {b: {c: 1}}}', '{}', '{a: {b: {c: 1}}}', '{}'],
  ['a removal does not bring back a deleted map', '{a: {b: 1, c: 1}}', '{a: {b: 1}}', '{}', '{}'],
  [
    'another type gets the whole update',
    '{a: {b: 1}}',
    '{a: {b: 1, c: 1}}',
    '{a: off}',
    '{a: {b: 1, c: 1}}',
  ],
  ['a map may become a list', '{a: {b: 1}}', '{a: []}', '{a: {b: 1}}', '{a: []}'],
  ['a deleted element stays deleted', '[{name: a}]', '[{name: a}, {name: b}]', '[]', '[{name: b}]'],
  [
    'a list with a key twice is one value',
    '[]',
    '[{name: a, v: 1}, {name: a}]',
    '[]',
    '[{name: a, v: 1}, {name: a}]',
  ],
])('%s', (_, base, updated, local, expected) => {
  expect(mergeTexts(base, updated, local)).toEqual(read(expected).value);
});

test('a list that merges by value keeps the additions of both sides', () => {
  const pod = (finalizers) =>
    `{apiVersion: v1, kind: Pod, metadata: {finalizers: [${finalizers}]}}`;
  expect(mergeTexts(pod('a, b'), pod('b, c'), pod('a, b, d'))).toEqual(yaml(pod('b, d, c')));
});

test('an update that is there already gives the same document', () => {
  const local = yaml('{a: [{name: x, b: [2]}]}');
  expect(
    mergeThreeWay(yaml('{a: [{name: x, b: [1]}]}'), yaml('{a: [{name: x, b: [2]}]}'), local),
  ).toBe(local);
});
