import { expect, test } from '@jest/globals';
import { applyJsonPatch } from '../../src/filters/json-patch.ts';
import { frozen } from '../support/rules.ts';

test('an integer past 2^53 is copied, moved and tested', () => {
  const id = 2n ** 60n;
  const patch = [
    { op: 'copy', from: '/a', path: '/b' },
    { op: 'move', from: '/a', path: '/b/inner' },
    { op: 'test', path: '/b/inner/id', value: id },
  ];
  expect(applyJsonPatch(frozen({ a: { id } }), patch)).toEqual({ b: { id, inner: { id } } });
});

test('keys that JavaScript gives a meaning are keys like any other', () => {
  const patched = applyJsonPatch(frozen({}), [{ op: 'add', path: '/__proto__', value: { a: 1 } }]);
  expect(JSON.stringify(patched)).toBe('{"__proto__":{"a":1}}');
  expect(Object.getPrototypeOf(patched)).toBe(Object.prototype);
  expect(() => applyJsonPatch({}, [{ op: 'remove', path: '/constructor' }])).toThrow('nothing at');
});
