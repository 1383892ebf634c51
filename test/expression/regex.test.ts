import { expect, test } from '@jest/globals';
import { Regex } from '../../src/expression/regex.ts';

test.each([
  ['^docker\\.io/', 'docker.io/docker.io/a', 'm/', 'm/docker.io/a'],
  ['a', 'banana', '<$0>', 'b<a>n<a>n<a>'],
  ['a$', 'a\na', '$$$1$&', 'a\n$$1$&'],
  ['(?P<tag>\\d+)', '😀1', '${tag}.${1}', '😀1.1'],
  ['.*', 'ab', 'x', 'x'],
])('%s in %j, replaced by %s', (pattern, text, template, expected) => {
  expect(new Regex(pattern).replace(text, template)).toBe(expected);
});
