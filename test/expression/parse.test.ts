import { expect, test } from '@jest/globals';
import { parse } from '../../src/expression/syntax/parse.ts';
import { childrenOf } from '../../src/expression/syntax/tree.ts';

const textsOf = (source, node = parse(source)) => [
  source.slice(node.start, node.end),
  ...childrenOf(node).flatMap((child) => textsOf(source, child)),
];

test('each node spans its text, without its own parentheses', () => {
  expect(textsOf(' (a + 1).f([?b]) // end')).toEqual([
    '(a + 1).f([?b])',
    'a + 1',
    'a',
    '1',
    '[?b]',
    'b',
  ]);
});

test("a policy's typed literals parse", () => {
  expect(parse('Object.spec{?a: b, c: JSONPatch{},}')).toMatchObject({
    kind: 'object',
    type: 'Object.spec',
    fields: [
      { name: 'a', optional: true, value: { kind: 'name' } },
      { name: 'c', optional: false, value: { kind: 'object', type: 'JSONPatch' } },
    ],
  });
});

test.each([
  ['1 +', 'expected a value, but found the end (column 4 of the expression)'],
  ['a &&\n  b = 1', 'unexpected character = (line 2, column 5 of the expression)'],
  ['a b', 'expected an operator, but found b'],
  ['f(1', 'expected ")"'],
  ['"a', 'no closing quote'],
  ['"\\d"', '\\d is not a valid escape'],
  ['"\\ud800"', 'not a valid escape'],
  ['9223372036854775808', 'integer overflow'],
  ['1e999', 'too large'],
  ['namespace', 'reserved word'],
  ['', 'expected a value'],
])('%j is refused', (source, message) => expect(() => parse(source)).toThrow(message));

test.each([
  ['nested', '('.repeat(1e5)],
  ['chained', `1${' + 1'.repeat(2e4)}`],
  ['chained', `${'!'.repeat(2e4)}a`],
  ['chained', `a${'.b'.repeat(2e4)}`],
])('what is %s too deeply is refused before the stack overflows', (word, source) => {
  expect(() => parse(source)).toThrow(word);
});
