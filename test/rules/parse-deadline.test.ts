import { afterEach, expect, jest, test } from '@jest/globals';
import { run } from '../support/rules.ts';

afterEach(() => jest.restoreAllMocks());

test.each([
  ['yaml', (key) => `${key}: 1\n`],
  ['yaml', (key) => `${key}: !!str 1\n`],
  ['toml', (key) => `${key} = 1\n`],
])('parse: %s stops at the deadline, in the middle of its work (%#)', (format, line) => {
  const text = Array.from({ length: 3000 }, (_, index) => line(`k${index}`)).join('');
  const rule = `pipeline: [{at: text, parse: ${format}, set: {k0: 2}}]`;
  // The clock moves only when it is read, so the deadline passes only if the work keeps reading it.
  let now = 0;
  jest.spyOn(performance, 'now').mockImplementation(() => now++);
  const { failures } = run(rule, { text }, { deadline: 20 });
  expect(failures).toEqual([
    expect.objectContaining({ message: expect.stringContaining('deadline') }),
  ]);
  expect(now).toBeLessThan(30);
});
