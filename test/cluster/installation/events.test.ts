import { expect, test } from '@jest/globals';
import { LoadEvents } from '../../../src/cluster/installation/events.ts';

const LOADED = { name: 'a', isServing: true, notices: [] };
const FAILING = {
  name: 'a',
  isServing: false,
  notices: [{ reason: 'LookupFailed', message: 'no' }],
};

/** The Events that one replica sends as a rule goes through these states, with no edit. */
async function eventsFor(...states) {
  const sent = [];
  const events = new LoadEvents({ request: async (_, __, { body }) => sent.push(body) });
  const configMap = { namespace: 'graft', name: 'rules', uid: 'u', resourceVersion: '1' };
  for (const rule of states)
    await events.reconcile([{ ...configMap, rules: [rule], warnings: [] }]);
  return sent.map(({ reason, metadata }) => ({ reason, name: metadata.name }));
}

test('a look-up that fails and recovers is told of each time, alike by every replica', async () => {
  const sent = await eventsFor(LOADED, LOADED, FAILING, FAILING, LOADED);
  expect(sent.map(({ reason }) => reason)).toEqual(['RulesLoaded', 'LookupFailed', 'RulesLoaded']);
  expect(new Set(sent.map(({ name }) => name)).size).toBe(3);
  expect(await eventsFor(LOADED, FAILING, LOADED)).toEqual(sent);
});
