import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import jsonPatch from 'fast-json-patch';
import { diff } from '../../src/document/diff.ts';
import { yaml } from '../support/rules.ts';

const summary = (before, after) =>
  diff(yaml(before), yaml(after)).map(({ op, path }) => `${op} ${path}`);

test.each([
  ['[a, b]', '[x, a, b]', ['add /0']],
  ['[a, b, c, d]', '[a, d]', ['remove /1', 'remove /1']],
  ['[a, b, c]', '[a, x, c]', ['replace /1']],
  [
    '[{name: a, v: 1}, {name: b, v: 1}]',
    '[{name: x}, {name: a, v: 2}, {name: b, v: 2}]',
    ['add /0', 'replace /1/v', 'replace /2/v'],
  ],
  [
    '[{port: 1, v: 1}, {port: 2, v: 1}]',
    '[{port: 0}, {port: 1, v: 2}, {port: 2, v: 2}]',
    ['add /0', 'replace /1/v', 'replace /2/v'],
  ],
  ['[{name: a, path: x}]', '[{name: a, path: z}, {name: a, path: x}]', ['add /0']],
  ['{a/b~: 1}', '{a/b~: 2}', ['replace /a~1b~0']],
  ['{a: null}', '{a: {}}', ['replace /a']],
  ['{a: 1, b: 2}', '{b: 2, a: 1}', []],
])('%s to %s', (before, after, expected) => expect(summary(before, after)).toEqual(expected));

test('removals scattered through a long list are each one operation', () => {
  const before = Array.from({ length: 5000 }, (_, index) => ({ id: index }));
  expect(
    diff(
      before,
      before.filter(({ id }) => id % 100 !== 50),
    ),
  ).toHaveLength(50);
});

test('the patch between any two values turns one into the other', () => {
  const { json } = fc.letrec((tie) => ({
    json: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(null, 0, 1, 'a', 'b'),
      fc.array(tie('json'), { maxLength: 5 }),
      fc.dictionary(fc.constantFrom('name', 'a', '/', '~', '-', '0', ''), tie('json'), {
        noNullPrototype: true,
      }),
    ),
  }));
  const property = fc.property(json, json, (a, b) => {
    expect(jsonPatch.applyPatch({ a }, diff({ a }, { a: b }), true, false).newDocument).toEqual({
      a: b,
    });
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
