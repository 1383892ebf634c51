import { expect, test } from '@jest/globals';
import { Rollouts } from '../../../src/cluster/existing/rollouts.ts';
import { InputError } from '../../../src/document/errors.ts';

const RULES = new Set(['bad', 'other']);
const STUCK = { conditions: [{ type: 'Progressing', reason: 'ProgressDeadlineExceeded' }] };
const BACK = { replicas: 1, updatedReplicas: 1, availableReplicas: 1 };
const refusal = (status) => new InputError('no', { code: 'API_SERVER_REFUSED', status });

/** Rollouts over Deployments whose statuses, by name, the test sets. One without is gone. */
function setUp() {
  const statuses = new Map<string, object>();
  const deployment = (name, status) => ({
    apiVersion: 'apps/v1',
    kind: 'Deployment',
    metadata: { name },
    status,
  });
  const client = {
    async request(_, name) {
      if (!statuses.has(name)) throw refusal(404);
      return deployment(name, statuses.get(name));
    },
  };
  const lease = { note: '', saveNote: async (note) => void (lease.note = note) };
  const rollouts = new Rollouts(client as never, lease);
  const write = (name, result = async () => {}) => {
    statuses.set(name, {});
    return rollouts.run(name, deployment(name, BACK), ['bad'], result);
  };
  const mayStart = async (rule = 'bad') => {
    await rollouts.check(RULES);
    return rollouts.mayWrite('next', [rule], true);
  };
  return {
    statuses,
    rollouts,
    write,
    mayStart,
    successor: () => new Rollouts(client as never, lease),
  };
}

test('a wave ends with its last workload, which may also be deleted', async () => {
  const { statuses, write, mayStart, successor } = setUp();
  for (const name of ['a', 'b', 'c']) await write(name);
  statuses.set('a', BACK).set('b', BACK);
  expect(await mayStart()).toBe(false);
  expect(successor().mayWrite('next', ['bad'], true)).toBe(false);
  statuses.delete('c');
  expect(await mayStart()).toBe(true);
});

test('a stuck workload pauses its own rule alone, and can be mended', async () => {
  const { statuses, rollouts, write, mayStart } = setUp();
  await write('a');
  statuses.set('a', STUCK);
  expect([await mayStart('bad'), await mayStart('other')]).toEqual([false, true]);
  expect(rollouts.mayWrite('a', ['bad'], false)).toBe(true);
  await write('a');
  expect(await mayStart()).toBe(false);
  statuses.set('a', BACK);
  expect(await mayStart()).toBe(true);
});

test('the pause ends when the rule no longer says rollout', async () => {
  const { statuses, rollouts, write } = setUp();
  await write('a');
  statuses.set('a', STUCK);
  await rollouts.check(RULES);
  expect(rollouts.whyPaused('bad')).toContain('Deployment a');
  await rollouts.check(new Set());
  expect(rollouts.whyPaused('bad')).toBeUndefined();
});

test.each([
  [422, false],
  [504, true],
])('after a write that ends in %i, it is awaited: %s', async (status, isAwaited) => {
  const { rollouts, write } = setUp();
  await expect(write('a', () => Promise.reject(refusal(status)))).rejects.toThrow('no');
  expect(rollouts.has('a')).toBe(isAwaited);
});
