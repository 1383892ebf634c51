import { afterEach, expect, test } from '@jest/globals';
import { pino } from 'pino';
import { readVersion, StateCaches } from '../../src/cluster/state.ts';
import { eventually } from '../e2e/harness/eventually.ts';
import { sendJson, useFakeApiServer } from './fake-api-server.ts';

const api = useFakeApiServer();
let caches;
afterEach(() => caches?.stop());

function start() {
  const messages = [];
  const log = pino({}, { write: (line) => messages.push(JSON.parse(line).msg) });
  caches = new StateCaches(api.client, {}, log);
  return messages;
}

test('each namespace has its own LimitRanges, as they are now', async () => {
  const streams = new Map();
  api.intercept = (response, { watch }, path) => void (watch && streams.set(path, response));
  start();
  await eventually(() => streams.size === 3);
  const namesIn = (namespace) =>
    caches.stateOf(namespace).limitRanges.map(({ metadata }) => metadata.name);
  expect(namesIn('shop')).toEqual([]);

  const object = { metadata: { name: 'caps', namespace: 'shop', resourceVersion: '11' } };
  streams.get('/api/v1/limitranges').write(`${JSON.stringify({ type: 'ADDED', object })}\n`);
  await eventually(() => namesIn('shop').length > 0);
  expect([namesIn('shop'), namesIn('other')]).toEqual([['caps'], []]);
  expect(caches.stateOf('shop').runtimeClasses).toEqual({ items: [], isComplete: true });
});

test('what graft may not read forbids nothing, and is said once', async () => {
  let refusals = 0;
  api.intercept = (response, _, path) => {
    if (!path.endsWith('/runtimeclasses')) return false;
    refusals++;
    sendJson(response, { kind: 'Status', code: 403, message: 'forbidden' }, 403);
    return true;
  };
  const messages = start();
  await eventually(() => refusals >= 3);
  expect(messages).toEqual([expect.stringContaining('cannot read runtimeclasses')]);
  expect(caches.stateOf('shop').runtimeClasses.isComplete).toBe(false);
  expect(caches.watches.map(([name]) => name)).toEqual(['limitranges', 'priorityclasses']);
});

test.each([
  [{ minor: '34+' }, 34],
  [{ minor: '36', emulationMinor: '35' }, 35],
  [{}, undefined],
])('the version in %j is %s', async (info, version) => {
  api.intercept = (response) => {
    sendJson(response, info);
    return true;
  };
  expect(await readVersion(api.client)).toBe(version);
});
