import { readdirSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { graft } from './graft.ts';

const commands = readdirSync(new URL('../../src/cli/commands', import.meta.url)).map((file) =>
  file.slice(0, -3),
);

test.each(commands)('the help of %s has an example', async (name) => {
  const { code, stdout } = await graft([name, '--help']);
  expect(stdout).toMatch(new RegExp(`Examples?:\\n.*graft ${name}`));
  expect(code).toBe(0);
});

test('the help lists every command', async () => {
  const { stdout } = await graft(['--help']);
  for (const name of commands) expect(stdout).toContain(`\n  ${name} `);
});

test('a mistyped command is an error that suggests the right one', async () => {
  expect(await graft(['shema'])).toEqual({
    code: 2,
    stdout: '',
    stderr: expect.stringContaining('Did you mean schema'),
  });
});

test('an error shows its line with a caret, and a stack only when asked', async () => {
  const input = 'a: 1\nb: {c: 1, c: 2}\n';
  const stderr =
    'error: <stdin>:2:11: duplicate key "c"\n  2 | b: {c: 1, c: 2}\n    |           ^\n';
  expect(await graft(['get', 'a'], { input })).toEqual({ code: 2, stdout: '', stderr });
  expect((await graft(['get', 'a', '--stack'], { input })).stderr).toMatch(/\n +at /);
});

test("a file's control characters do not reach the terminal in a message", async () => {
  expect((await graft(['get', 'b'], { input: '"\\e[2J": 1' })).stderr).not.toContain('\x1b');
});

test.each([
  [true, {}, true],
  [true, { NO_COLOR: '1' }, false],
  [false, {}, false],
])('on a terminal: %s, with %j, colour: %s', async (isTTY, env, hasColour) => {
  const { stdout } = await graft(['set', 'a', '2', '-o', 'diff'], { input: 'a: 1\n', isTTY, env });
  expect(stdout.includes('\x1b[32m+a: 2')).toBe(hasColour);
});
