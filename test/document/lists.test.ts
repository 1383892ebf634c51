import { expect, test } from '@jest/globals';
import { mapObjects, unwrapLists } from '../../src/document/lists.ts';
import { nameOf } from '../../src/document/resource.ts';

const pod = (name: string) => ({ apiVersion: 'v1', kind: 'Pod', metadata: { name } });

test('a List stands for its items, at any depth', () => {
  const list = { kind: 'List', items: [pod('a'), null, { kind: 'PodList', items: [pod('b')] }] };
  expect(unwrapLists(list)).toEqual([
    { value: pod('a'), location: ['items', 0] },
    { value: pod('b'), location: ['items', 2, 'items', 0] },
  ]);
});

test('a bare list, or a kind that ends in List, is data unless it holds objects', () => {
  const allowList = { kind: 'AllowList', items: ['10.0.0.0/8'] };
  expect(unwrapLists(allowList)).toEqual([{ value: allowList, location: [] }]);
  expect(unwrapLists([1])).toEqual([{ value: [1], location: [] }]);
  expect(unwrapLists([pod('a')])).toEqual([{ value: pod('a'), location: [0] }]);
  expect(unwrapLists([1], () => true)).toEqual([{ value: 1, location: [0] }]);
});

test('objects are changed inside their List', () => {
  const list = { kind: 'List', items: [pod('a'), pod('b')] };
  const dropA = mapObjects(list, (object) => (nameOf(object) === 'a' ? undefined : object));
  expect(dropA).toEqual({ kind: 'List', items: [pod('b')] });
  expect(mapObjects(list, (object) => object)).toBe(list);
});
