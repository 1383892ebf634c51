import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { CacheBudget } from '../../src/cluster/cache-budget.ts';
import { LookupCaches } from '../../src/cluster/lookups.ts';
import { eventually } from '../e2e/harness/eventually.ts';
import { item, sendJson, SILENT_LOG, useFakeApiServer } from './fake-api-server.ts';

let caches, isDown;
afterEach(() => caches.stop());
const api = useFakeApiServer();

const GAUGES = { kind: { group: 'a.io', kind: 'Gauge' } };
const DIALS = { kind: { group: 'a.io', kind: 'Dial' } };

beforeEach(() => {
  isDown = false;
  api.items = [item('a')];
  api.intercept = (response, _, path) => {
    const resources = [{ name: 'gauges', kind: 'Gauge', verbs: ['list'] }];
    if (path === '/apis')
      sendJson(response, { groups: [{ versions: [{ groupVersion: 'a.io/v1' }] }] });
    else if (isDown) sendJson(response, { message: 'away' }, 503);
    else if (path === '/apis/a.io/v1') sendJson(response, { resources });
    return response.writableEnded;
  };
  const options = { budget: new CacheBudget(), onChange() {}, onProblem() {} };
  caches = new LookupCaches(api.client, options, SILENT_LOG);
});

async function use(...lookups) {
  caches.staleAt = 0;
  caches.use(await caches.prepare(lookups, []));
}

test('an aggregated kind with no watches is listed, and serves on while its API is away', async () => {
  await use(GAUGES, DIALS);
  await eventually(() => caches.objects(GAUGES), { interval: 5 });
  isDown = true;
  await use(GAUGES, DIALS);
  expect([GAUGES, DIALS].map((each) => caches.objects(each).list().length)).toEqual([1, 0]);
  expect(caches.problemOf(DIALS).reason).toBe('no_such_kind');
  expect(api.watches).toEqual([]);
});

test('a look-up in an API that has never answered fails, and is not empty', async () => {
  isDown = true;
  await use(GAUGES);
  expect(() => caches.objects(GAUGES)).toThrow('the look-up of a.io/Gauge has not loaded: away');
});
