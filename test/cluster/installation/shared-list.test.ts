import { expect, test } from '@jest/globals';
import { SharedList } from '../../../src/cluster/installation/shared-list.ts';

test('adds at once, and removes only what has been unwanted for the whole grace period', () => {
  const list = new SharedList(10);
  expect(list.merge(['c', 'b'], ['a'], 0)).toEqual(['a', 'b', 'c']);
  expect(list.nextRemoval).toBe(10);
  expect(list.merge(['a', 'b', 'c'], ['b'], 5)).toEqual(['a', 'b', 'c']);
  expect(list.merge(['a', 'b', 'c'], [], 10)).toEqual(['a', 'b']);
  expect(list.merge(['a', 'b'], [], 15)).toEqual(['b']);
});

test('gives an entry that another replica puts back a new grace period', () => {
  const list = new SharedList(10);
  list.merge(['a'], [], 0);
  expect(list.merge(['a'], [], 10)).toEqual([]);
  expect(list.merge(['a'], [], 11)).toEqual(['a']);
});
