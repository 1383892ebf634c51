import { expect, test } from '@jest/globals';
import { parseKeyValue } from '../../src/document/path.ts';
import { find, search, update } from '../../src/document/walk.ts';
import { frozen } from '../support/rules.ts';

test('a foreign step may stand for several steps, itself among them', () => {
  const throughLists = (node) => ({
    next: Array.isArray(node) ? [{ type: 'every' }, throughLists] : ['a'],
  });
  expect(find([[{ a: 1 }], { a: 2 }], [throughLists])).toEqual([
    { location: [0, 0, 'a'], value: 1 },
    { location: [1, 'a'], value: 2 },
  ]);
});

test('a foreign step may create a node, append to it, or end the walk', () => {
  const document = frozen({ list: [1] });
  const write = (...steps) => update(document, steps, (_, location) => location.join('.'));
  expect(write('list', () => ({ next: 'append' }), 'a')).toEqual({ list: [1, { a: 'list.1.a' }] });
  expect(write('new', () => ({ node: [0], next: [0] }))).toEqual({ list: [1], new: ['new.0'] });
  expect(write('list', () => ({}), 'a')).toBe(document);
});

test('a search looks at every depth', () => {
  const found = search({ a: null, b: [{ c: null }, 1] }, (node) => node === null);
  expect(found).toEqual([['a'], ['b', 0, 'c']]);
});

test.each([
  ['[name=app]', { key: 'name', value: 'app' }],
  ['[=--level=2]', { key: '', value: '--level=2' }],
  ['[name=^[a-z]]', { key: 'name', value: '^[a-z]' }],
  ['[name]', undefined],
  ['name=app', undefined],
])('%s as a selector', (text, expected) => expect(parseKeyValue(text)).toEqual(expected));
