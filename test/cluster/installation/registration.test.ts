import { afterEach, describe, expect, jest, test } from '@jest/globals';
import { selfSignedPair } from '../../../src/cluster/installation/certificates.ts';
import { MUTATING, Registration } from '../../../src/cluster/installation/registration.ts';
import { InputError } from '../../../src/document/errors.ts';
import { rulesOf } from '../../support/rules.ts';

const PODS = 'CREATE::*:pods::*';
const { cert } = await selfSignedPair(['graft']);
const refusal = (status) => new InputError('refused', { code: 'API_SERVER_REFUSED', status });

afterEach(() => void jest.restoreAllMocks());

/** A registration in a cluster whose API server calls `admit` on the webhooks of each write. */
function setUp({ targets = '', served = [] as object[], admit = jest.fn() }) {
  const configuration = {
    name: 'graft',
    current: {
      metadata: { annotations: { 'graft.dev/targets': targets } },
      webhooks: [{ name: 'mutate.graft.dev', failurePolicy: 'Fail' }],
    },
    dryRun: async ({ webhooks }) => admit(webhooks),
    async update(seen, changes) {
      admit(changes.webhooks);
      const annotations = Object.entries(changes.metadata?.annotations ?? {});
      const metadata = { annotations: Object.fromEntries(annotations.filter(([, set]) => set)) };
      configuration.current = { ...seen, ...changes, ...(changes.metadata && { metadata }) };
    },
  };
  const kinds = { list: async () => served };
  const registration = new Registration(configuration, MUTATING, kinds, { error() {} });
  const reconcile = ({ kinds = '', rejected = [], isLatest = true, isReachable = true }) => {
    const rule = `match: {kinds: [${kinds}], operations: [CREATE]}\npipeline: []`;
    const policy = { rules: kinds ? rulesOf(rule) : rulesOf(), rejected };
    const replica = { policy, authorities: [cert], isReachable, isLatest: async () => isLatest };
    return registration.reconcile(replica);
  };
  const targetsNow = () => configuration.current.metadata.annotations['graft.dev/targets'];
  return { configuration, registration, reconcile, targetsNow };
}

describe('long after another replica asked for Pods, a replica with no rules', () => {
  async function targetsLeft(replica) {
    const { reconcile, targetsNow } = setUp({ targets: PODS });
    for (const now of [0, 60_000, 120_000]) {
      jest.spyOn(Date, 'now').mockReturnValue(now);
      await reconcile(replica);
    }
    return targetsNow();
  }

  test('removes them', async () => expect(await targetsLeft({})).toBeUndefined());

  test('not while it holds a rejected rule', async () =>
    expect(await targetsLeft({ rejected: [{}] })).toBe(PODS));

  test('not while it lags behind an edit', async () =>
    expect(await targetsLeft({ isLatest: false })).toBe(PODS));
});

describe('where the cluster refuses', () => {
  const refusing =
    (...resources) =>
    (webhooks) => {
      const asked = webhooks.flatMap(({ rules = [] }) => rules.flatMap((rule) => rule.resources));
      if (asked.some((resource) => resources.includes(resource))) throw refusal(403);
    };
  const core = (kind, resource) => ({ group: '', version: 'v1', kind, resource, subresources: [] });

  test('some targets, the rest is registered, and those are tried again a minute later', async () => {
    const admit = jest.fn(refusing('nodes', '*'));
    const { reconcile, registration, targetsNow } = setUp({ admit });
    const requeueAt = await reconcile({ kinds: 'Node, Pod, Unknown' });
    expect([targetsNow(), registration.state]).toEqual([PODS, 'failed']);
    expect(registration.trusts([cert])).toBe(true);

    admit.mockReset();
    jest.spyOn(Date, 'now').mockReturnValue(requeueAt);
    await reconcile({ kinds: 'Node, Pod, Unknown' });
    expect([targetsNow().split(' ').length, registration.state]).toEqual([3, 'current']);
  });

  test('a wildcard that is registered already, what it covers takes its place', async () => {
    const served = [core('Pod', 'pods'), core('Node', 'nodes'), core('Event', 'events')];
    const setup = setUp({ targets: 'CREATE:*:*:*::*', served, admit: refusing('*') });
    await setup.reconcile({ kinds: '"*"' });
    expect(setup.targetsNow()).toBe(PODS);
  });

  test.each([403, 500])('all but caBundle with %i, that is still written', async (status) => {
    const admit = (webhooks) => {
      if (webhooks[0].matchConditions) throw refusal(status);
    };
    const { reconcile, registration } = setUp({ admit });
    await expect(reconcile({ kinds: 'Pod' })).rejects.toThrow('refused');
    expect([registration.trusts([cert]), registration.state]).toEqual([true, 'failed']);
  });
});

test('the first registration fails open, until one replica is reachable', async () => {
  const { reconcile, configuration } = setUp({});
  const policiesAfter = async (isReachable) => {
    await reconcile({ kinds: 'Pod, example.com/v1/Widget', isReachable });
    const asking = configuration.current.webhooks.filter(({ rules }) => rules);
    return asking.map(({ name, failurePolicy }) => `${name} ${failurePolicy}`);
  };
  const open = ['starting.mutate.graft.dev Ignore', 'starting.v1.mutate.graft.dev Ignore'];
  const closed = ['mutate.graft.dev Fail', 'v1.mutate.graft.dev Fail'];
  expect(await policiesAfter(false)).toEqual(open);
  expect(await policiesAfter(false)).toEqual(open);
  expect(await policiesAfter(true)).toEqual(closed);
  // Another replica, which starts later.
  expect(await policiesAfter(false)).toEqual(closed);
});
