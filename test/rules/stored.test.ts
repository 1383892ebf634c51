import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { loadRules } from '../../src/rules/load/loader.ts';
import { runTests } from '../../src/rules/tests.ts';

test('rules stored as graft.dev/v1 load, and do what they did', () => {
  const text = readFileSync(new URL('stored/graft.dev-v1.yaml', import.meta.url));
  const { rules } = loadRules([{ file: 'stored', text }], { admission: true, tests: false });
  expect(rules.rules.flatMap((rule) => runTests(rule, { admission: true }))).toEqual([
    { name: 'does it all', warnings: [] },
  ]);
});
