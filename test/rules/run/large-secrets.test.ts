import { afterEach, expect, jest, test } from '@jest/globals';
import { contextOf } from '../../../src/rules/context.ts';
import { pod, run } from '../../support/rules.ts';

afterEach(() => jest.restoreAllMocks());

function warningsOf(values, ...expressions) {
  const data = Object.fromEntries(
    values.map((value, index) => [`k${index}`, Buffer.from(value).toString('base64')]),
  );
  const context = contextOf([{ apiVersion: 'v1', kind: 'Secret', metadata: { name: 's' }, data }]);
  const steps = expressions.map((text) => `{warn: {$cel: '${text}'}}`);
  const rule = `lookups: {s: {kind: Secret, name: s}}\npipeline: [${steps}]`;
  const decoding = jest.spyOn(Buffer, 'from');
  const { warnings } = run(rule, pod(), { context });
  return { warnings, longestDecoded: Math.max(...decoding.mock.calls.map(([a]) => a.length)) };
}

test('a value that is longer than any message is not decoded to mask it', () => {
  const { warnings, longestDecoded } = warningsOf(
    ['x'.repeat(200_000), 'abc'],
    'lookups.s.data.k1',
  );
  expect(warnings).toEqual(['r0: ***']);
  expect(longestDecoded).toBeLessThan(1000);
});

test('a long value is masked in a later, longer message, and when trimming makes it short', () => {
  const padded = `${' '.repeat(5000)}hunter2${'\n'.repeat(5000)}`;
  const { warnings } = warningsOf(['€'.repeat(300), padded], '"is hunter2"', 'lookups.s.data.k0');
  expect(warnings).toEqual(['r0: is ***', 'r0: ***']);
});
