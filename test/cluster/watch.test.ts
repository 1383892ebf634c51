import { afterEach, describe, expect, jest, test } from '@jest/globals';
import { CacheBudget } from '../../src/cluster/cache-budget.ts';
import { Watch } from '../../src/cluster/watch.ts';
import { eventually } from '../e2e/harness/eventually.ts';
import { item, sendJson, SILENT_LOG, useFakeApiServer } from './fake-api-server.ts';

const started = [];
afterEach(() => {
  jest.restoreAllMocks();
  for (const watch of started.splice(0)) watch.stop();
});
const api = useFakeApiServer();

const soon = (check) => eventually(check, { interval: 5 });
const namesIn = (watch) => watch.store?.list().map(({ metadata }) => metadata.name);
const expectNames = (watch, ...names) => soon(() => expect(namesIn(watch)).toEqual(names));

function start(options = {}, client = api.client) {
  const watch = new Watch(client, { path: '/maps', ...options }, SILENT_LOG);
  started.push(watch);
  return watch;
}

async function startWatching(options = {}, client = api.client) {
  const before = api.watches.length;
  const watch = start(options, client);
  await soon(() => api.watches.length > before);
  return watch;
}

test("it lists every page, then follows events from the list's version", async () => {
  api.items = ['a', 'b', 'c'].map((name) => item(name));
  const watch = await startWatching({ query: { limit: 2 } });
  expect(namesIn(watch)).toEqual(['a', 'b', 'c']);
  expect(api.watches[0]).toMatchObject({ resourceVersion: '10', allowWatchBookmarks: 'true' });

  api.emit('MODIFIED', item('a', 'new'));
  api.emit('BOOKMARK', { metadata: { resourceVersion: '12' } });
  api.emit('DELETED', item('b'));
  api.emit('ADDED', { metadata: { name: 'd', namespace: 'ns', managedFields: [{}] } });
  await expectNames(watch, 'a', 'c', 'd');
  expect(watch.store.get('ns', 'a').data).toEqual({ value: 'new' });
  expect(watch.store.get('ns', 'd').metadata).not.toHaveProperty('managedFields');
});

test('410 on a watch is followed by a new list, which drops what is gone', async () => {
  api.items = [item('a'), item('b')];
  const watch = await startWatching();
  api.items = [item('b'), item('c')];
  api.emit('ERROR', { code: 410, message: 'too old' });
  await expectNames(watch, 'b', 'c');
});

test('410 between two pages starts the list again, and half a list is never served', async () => {
  api.items = [item('a'), item('b')];
  const served = [];
  api.intercept = (response, query) => {
    if (!query.continue) return false;
    api.intercept = undefined;
    api.items = [item('b'), item('c')];
    sendJson(response, {}, 410);
    return true;
  };
  const watch = start({ query: { limit: 1 }, onChange: () => served.push(namesIn(watch)) });
  await expectNames(watch, 'b', 'c');
  expect(served).toEqual([undefined, ['b', 'c']]);
});

test('a list that outlasts its version goes on as offered, and is watched from its start', async () => {
  api.items = [item('a'), item('b')];
  api.intercept = (response, query) => {
    if (!query.continue) return false;
    Object.assign(api, { intercept: undefined, version: '20' });
    sendJson(response, { metadata: { continue: '01' } }, 410);
    return true;
  };
  const watch = await startWatching({ query: { limit: 1 } });
  expect(namesIn(watch)).toEqual(['a', 'b']);
  expect(api.lists.map((query) => query.continue)).toEqual([undefined, '01']);
  expect(api.watches[0].resourceVersion).toBe('10');
});

test('a cut connection is opened again, and the store serves meanwhile', async () => {
  api.items = [item('a')];
  const served = [];
  const watch = await startWatching({ onChange: () => served.push(namesIn(started[0])) });
  api.stream.destroy();
  await soon(() => api.watches.length === 2);
  api.emit('ADDED', item('b'));
  await expectNames(watch, 'a', 'b');
  expect(served.every((names) => names.includes('a'))).toBe(true);
  expect(watch.error).toBeUndefined();
});

test('a silent connection is given up soon after the server should have ended it', async () => {
  const timeouts = [];
  const hurried = {
    pages: (path, options) => api.client.pages(path, options),
    events(path, options) {
      timeouts.push(options.timeout);
      return api.client.events(path, { ...options, timeout: 50 });
    },
  };
  start({}, hurried);
  await soon(() => api.watches.length >= 2);
  expect(timeouts[0] / 1000 - api.watches[0].timeoutSeconds).toBe(5);
});

/** Moves the clock that a watch tells the time by. */
function skipAhead(milliseconds) {
  const now = performance.now.bind(performance);
  jest.spyOn(performance, 'now').mockImplementation(() => now() + milliseconds);
}

test('a cut watch goes on from its last event or bookmark, with no new list', async () => {
  const watch = await startWatching();
  api.emit('ADDED', item('a', '', '11'));
  api.emit('BOOKMARK', { metadata: { resourceVersion: '15' } });
  api.stream.write('{"type":', () => api.stream.destroy());
  await soon(() => api.watches.length === 2);
  expect([api.lists.length, api.watches[1].resourceVersion]).toEqual([1, '15']);
  expect(namesIn(watch)).toEqual(['a']);
});

test('a new list keeps the very objects that have not changed, in the same store', async () => {
  api.items = [item('same'), item('edited'), item('gone')];
  const watch = await startWatching();
  const { store, bytes } = watch;
  const same = store.get('ns', 'same');
  api.items = [item('same'), item('edited', '', '2'), item('made')];
  api.emit('ERROR', { code: 410 });
  await expectNames(watch, 'edited', 'made', 'same');
  expect(watch.store).toBe(store);
  expect(store.get('ns', 'same')).toBe(same);
  expect(store.get('ns', 'edited').metadata.resourceVersion).toBe('2');
  expect(watch.bytes).toBe(bytes);
});

test('a cluster that was restored to an earlier version is listed again', async () => {
  api.items = [item('a')];
  const watch = await startWatching();
  Object.assign(api, { items: [item('restored')], version: '5' });
  api.stream.destroy();
  await soon(() => api.watches.length === 2);
  skipAhead(15_000);
  api.stream.end();
  await expectNames(watch, 'restored');
});

describe('403', () => {
  let refusals;
  function refuse({ isReady }) {
    refusals = 0;
    api.intercept = (response, _, path) => {
      if (path !== '/readyz') refusals++;
      sendJson(response, {}, path === '/readyz' && isReady ? 200 : 403);
      return true;
    };
  }

  test('settles a first list only once the API server is ready', async () => {
    refuse({ isReady: false });
    const watch = start();
    await soon(() => refusals >= 2);
    expect(watch.isSettled).toBe(false);
    refuse({ isReady: true });
    await soon(() => watch.failure === 'forbidden');
  });

  test('gives up a loaded store only after it has lasted, and until it ends', async () => {
    const watch = await startWatching();
    refuse({ isReady: true });
    api.stream.destroy();
    await soon(() => refusals >= 2);
    expect(watch.failure).toBeUndefined();
    skipAhead(31_000);
    await soon(() => watch.failure === 'forbidden');
    api.intercept = undefined;
    watch.retryNow();
    await soon(() => watch.failure === undefined);
  });
});

describe('with a budget', () => {
  const sized = (name, bytes) => item(name, 'x'.repeat(bytes));

  test('a cache that does not fit is dropped, though one that serves is larger', async () => {
    const budget = new CacheBudget(100_000);
    api.items = [sized('a', 70_000)];
    const first = await startWatching({ budget });
    api.items = [sized('b', 40_000)];
    const second = start({ budget });
    await soon(() => second.failure === 'over_budget');
    expect([second.store, second.bytes, second.isSettled]).toEqual([undefined, 0, true]);
    expect(namesIn(first)).toEqual(['a']);

    first.stop();
    second.retryNow();
    await expectNames(second, 'b');
    expect(second.failure).toBeUndefined();
  });

  test('when a small cache grows past it, the largest is dropped', async () => {
    const budget = new CacheBudget(100_000);
    api.items = [sized('a', 90_000)];
    const large = await startWatching({ budget });
    api.items = [];
    const small = await startWatching({ budget });
    api.emit('ADDED', sized('b', 20_000));
    await expectNames(small, 'b');
    expect(large.failure).toBe('over_budget');
  });

  test('a list ends at the page that passes it', async () => {
    api.items = Array.from({ length: 20 }, (_, index) => sized(`a${index}`, 40_000));
    const watch = start({ budget: new CacheBudget(100_000), query: { limit: 1 } });
    await soon(() => watch.failure === 'over_budget');
    expect(api.lists).toHaveLength(3);
  });

  test('of two large caches that start together and do not both fit, one loads', async () => {
    api.items = Array.from({ length: 8 }, (_, index) => sized(`a${index}`, 600_000));
    const options = { budget: new CacheBudget(7_000_000), query: { limit: 1 } };
    const watches = [start(options), start(options)];
    await soon(() => watches.every(({ isSettled }) => isSettled));
    expect(watches.map(({ failure }) => failure).sort()).toEqual(['over_budget', undefined]);
  });
});
