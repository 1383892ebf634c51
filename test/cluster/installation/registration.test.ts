import { afterEach, expect, jest, test } from '@jest/globals';
import { MUTATING, Registration } from '../../../src/cluster/installation/registration.ts';

const PODS = 'CREATE::*:pods::*';

afterEach(() => void jest.restoreAllMocks());

/** The targets that a replica with no rules leaves registered, long after another replica asked for Pods. */
async function targetsLeft({ rejected = [] as unknown[], isLatest = true }) {
  const configuration = {
    current: {
      metadata: { annotations: { 'graft.dev/targets': PODS } },
      webhooks: [{ name: 'mutate.graft.dev' }],
    },
    update: async (_, changes) => void (configuration.current = changes),
  };
  const registration = new Registration(configuration, MUTATING);
  for (const now of [0, 60_000, 120_000]) {
    jest.spyOn(Date, 'now').mockReturnValue(now);
    await registration.reconcile({ rules: { rules: [] }, rejected }, [], async () => isLatest);
  }
  return configuration.current.metadata.annotations['graft.dev/targets'];
}

test('a replica removes what its rules do not match', async () =>
  expect(await targetsLeft({})).toBeNull());

test('not while it holds a rejected rule', async () =>
  expect(await targetsLeft({ rejected: [{}] })).toBe(PODS));

test('not while it lags behind an edit', async () =>
  expect(await targetsLeft({ isLatest: false })).toBe(PODS));
