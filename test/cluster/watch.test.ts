import { afterEach, expect, test } from '@jest/globals';
import { Watch } from '../../src/cluster/watch.ts';
import { eventually } from '../e2e/harness/eventually.ts';
import { item, sendJson, SILENT_LOG, useFakeApiServer } from './fake-api-server.ts';

const started = [];
afterEach(() => started.splice(0).forEach((watch) => watch.stop()));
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
