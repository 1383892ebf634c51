import { expect, test } from '@jest/globals';
import { mergeStreams, mergeStreamsThreeWay } from '../../../src/filters/merge/streams.ts';

const map = (name, data = {}, file = undefined) => ({
  value: { apiVersion: 'v1', kind: 'ConfigMap', metadata: { name }, data },
  file,
});
const noSchema = () => undefined;

test('two-way: patches merge into their resource, in order, and the rest are added', () => {
  const patches = [map('new'), map('b', { x: '1', y: '1' }), map('b', { y: '2' })];
  expect(mergeStreams([map('a'), map('b', { z: '0' })], patches, noSchema)).toEqual({
    results: [map('a').value, map('b', { z: '0', x: '1', y: '2' }).value],
    added: [map('new')],
  });
});

test('two-way: $patch: delete takes a resource out, and adds none', () => {
  const deleting = (name) => ({ value: { ...map(name).value, $patch: 'delete' } });
  expect(mergeStreams([map('a')], [deleting('a'), deleting('b')], noSchema)).toEqual({
    results: [undefined],
    added: [],
  });
});

test('two-way: a lone fragment is meant for a lone document, but another resource is not', () => {
  expect(mergeStreams([map('a')], [{ value: { data: { x: '1' } } }], noSchema).results).toEqual([
    map('a', { x: '1' }).value,
  ]);
  expect(mergeStreams([map('a')], [map('b')], noSchema).added).toEqual([map('b')]);
});

test('three-way: additions of either side are kept, and so are deletions', () => {
  const base = [map('both', { a: '1' }), map('deleted-there'), map('deleted-here')];
  const updated = [
    map('added-there'),
    map('both', { a: '2' }),
    map('deleted-here', { a: '2' }),
    map('twice', { a: '2' }),
  ];
  const local = [
    map('both', { a: '1', b: '1' }),
    map('deleted-there'),
    map('added-here'),
    map('twice', { b: '1' }),
  ];
  expect(mergeStreamsThreeWay(base, updated, local, noSchema)).toEqual({
    results: [
      map('both', { a: '2', b: '1' }).value,
      undefined,
      map('added-here').value,
      map('twice', { a: '2', b: '1' }).value,
    ],
    added: [map('added-there')],
  });
});

test('three-way: documents with no name, or the same one, pair up by file', () => {
  const stream = (n) => [
    { value: { n }, file: 'x' },
    { value: { n: 0 }, file: 'y' },
    map('a', { n }, 'x'),
    map('a', {}, 'y'),
  ];
  const { results, added } = mergeStreamsThreeWay(
    stream(1),
    stream(2).toReversed(),
    stream(1),
    noSchema,
  );
  expect([results, added]).toEqual([stream(2).map(({ value }) => value), []]);
});

test('three-way: documents with no name in one file pair up in order', () => {
  const stream = (...values) => values.map((value) => ({ value }));
  const merged = mergeStreamsThreeWay(
    stream({ a: 1 }, { b: 1 }),
    stream({ a: 1 }, { b: 2 }),
    stream({ a: 2 }, { b: 1 }),
    noSchema,
  );
  expect(merged.results).toEqual([{ a: 2 }, { b: 2 }]);
});
