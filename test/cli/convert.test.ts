import { expect, test } from '@jest/globals';
import { graft } from './graft.ts';

test.each([
  [
    'json',
    'a: &x [yes, 0644]\nb: *x\n---\n---\n9223372036854775807',
    '{\n  "a": [\n    true,\n    420\n  ],\n  "b": [\n    true,\n    420\n  ]\n}\n9223372036854775807\n',
  ],
  ['yaml', '{"a": "no"} {"b": 1.5}', 'a: "no"\n---\nb: 1.5\n'],
  [
    'yaml',
    'a = 9223372036854775807\n[[b]]\nc = 1979-05-27T07:32:00Z',
    'a: 9223372036854775807\nb:\n- c: "1979-05-27T07:32:00Z"\n',
  ],
  ['toml', 'a: {b: [1, x]}', '[a]\nb = [ 1, "x" ]\n'],
])('converts to %s from %j', async (format, input, stdout) => {
  expect(await graft(['convert', '-o', format], { input })).toEqual({
    code: 0,
    stdout,
    stderr: '',
  });
});

test.each([
  ['a: {b: null}', 'a.b is null, which TOML cannot hold'],
  ['[1]', 'must be a map, not a list'],
  ['a: 1\n---\nb: 1', 'TOML holds one document'],
])('%j cannot become TOML', async (input, message) => {
  expect(await graft(['convert', '-o', 'toml'], { input })).toEqual({
    code: 2,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});

test('fmt prints the order, and --check finds its lack', async () => {
  const [input, formatted] = ['kind: A # c\napiVersion: v1\n', 'apiVersion: v1\nkind: A # c\n'];
  expect((await graft(['fmt'], { input })).stdout).toBe(formatted);
  expect((await graft(['fmt', '--check'], { input })).code).toBe(1);
  expect((await graft(['fmt', '--check'], { input: formatted })).code).toBe(0);
});
