import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { InputError } from '../../src/document/errors.ts';
import { formatSelector, parseSelector, selects } from '../../src/document/selector.ts';

const labels = { app: 'web', tier: 'a', empty: '' };

test.each([
  ['', true],
  ['app=web,tier in (a,b),!legacy', true],
  [' app == web , tier notin ( b , c ) ', true],
  ['app!=web', false],
  ['other!=web', true],
  ['other notin (x)', true],
  ['other in (x)', false],
  ['empty=', true],
  ['app', true],
  ['constructor', false],
])('%j selects: %s', (text, expected) =>
  expect(selects(parseSelector(text), labels)).toBe(expected),
);

test.each(['app=web,', 'app: web', 'app in a', 'app in (a b)', '=web', 'app=“web”', '!app=web'])(
  '%j is refused',
  (text) => expect(() => parseSelector(text)).toThrow('needs one of'),
);

test('any text is a clear error, or a selector that survives being written out', () => {
  const text = fc.string({
    unit: fc.constantFrom(...'ab,=!() ', ' in ', ' notin '),
    maxLength: 10,
  });
  const property = fc.property(text, (each) => {
    let selector;
    try {
      selector = parseSelector(each);
    } catch (error) {
      return expect(error).toBeInstanceOf(InputError);
    }
    expect(parseSelector(formatSelector(selector))).toEqual(selector);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
