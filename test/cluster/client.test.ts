import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { expect, test } from '@jest/globals';
import { KubeClient } from '../../src/cluster/client.ts';
import { item, sendJson, useFakeApiServer } from './fake-api-server.ts';

const api = useFakeApiServer();

async function all(generator) {
  const values = [];
  for await (const value of generator) values.push(value);
  return values;
}

test('a list is read to its last page, and its items get their kind', async () => {
  api.items = ['a', 'b', 'c'].map((name) => item(name));
  const pages = await all(api.client.pages('/maps', { query: { limit: 2, labelSelector: 'x=y' } }));
  expect(pages.flatMap(({ items }) => items)).toEqual(
    api.items.map((each) => ({ apiVersion: 'v1', kind: 'ConfigMap', ...each })),
  );
  expect(api.lists).toEqual([
    { limit: '2', labelSelector: 'x=y' },
    { limit: '2', labelSelector: 'x=y', continue: '2' },
  ]);
});

test("a refusal has its status, and the server's message if there is one", async () => {
  api.intercept = (response, _, path) => {
    sendJson(response, path === '/told' ? { message: 'not for you' } : 'no Status', 403);
    return true;
  };
  await expect(api.client.request('GET', '/told')).rejects.toMatchObject({
    code: 'API_SERVER_REFUSED',
    status: 403,
    message: 'not for you',
  });
  await expect(api.client.request('GET', '/bare')).rejects.toThrow('GET /bare: 403 Forbidden');
});

test('an event that is split within a character arrives whole, with exact integers', async () => {
  const second = Buffer.from('{"type":"ADDED","object":{"text":"é","n":9007199254740993}}\n');
  const middle = second.indexOf('é') + 1;
  let stream;
  api.intercept = (response) => {
    stream = response;
    stream.write(Buffer.concat([Buffer.from('{"type":"BOOKMARK"}\n'), second.subarray(0, middle)]));
    return true;
  };
  const events = api.client.events('/maps', {});
  await events.next();
  stream.end(second.subarray(middle));
  const [{ object }] = await all(events);
  expect([object.text, String(object.n)]).toEqual(['é', '9007199254740993']);
});

test('a connection that is cut within an event is a failure, not an end', async () => {
  api.intercept = (response) => {
    response.write('{"type":"ADD', () => response.destroy());
    return true;
  };
  await expect(all(api.client.events('/maps', {}))).rejects.toMatchObject({ code: 'ECONNRESET' });
});

test('a silent connection fails, before the answer and within it', async () => {
  await expect(all(api.client.events('/maps', { timeout: 50 }))).rejects.toThrow();
  api.intercept = () => true;
  await expect(api.client.request('GET', '/maps', { timeout: 50 })).rejects.toThrow(
    'was silent for 0.05 s',
  );
});

test('pages shrink to fit large items, even after small ones', async () => {
  const small = Array.from({ length: 60 }, (_, index) => item(`a${index}`));
  const large = Array.from({ length: 40 }, (_, index) => item(`b${index}`, 'x'.repeat(200_000)));
  api.items = [...small, ...large];
  const pages = await all(api.client.pages('/maps'));
  expect(pages.flatMap(({ items }) => items.map(({ metadata }) => metadata.name))).toEqual(
    api.items.map(({ metadata }) => metadata.name),
  );
  const sizes = pages.map(({ items }) => JSON.stringify(items).length);
  expect(Math.max(...sizes)).toBeLessThan(4 * 2 ** 20);
});

test('a page that cannot be made smaller is refused past its limit', async () => {
  api.items = [item('a', 'x'.repeat(2000))];
  const pages = api.client.pages('/maps', { query: { limit: 1 }, maxPageBytes: 1000 });
  await expect(all(pages)).rejects.toMatchObject({ code: 'LIMIT_PASSED' });
});

test('a list may be silent for longer than the API server allows itself', async () => {
  let timeout;
  const onRequest = ({ request }) => (timeout = request.timeout);
  subscribe('http.client.request.start', onRequest);
  await all(api.client.pages('/maps'));
  unsubscribe('http.client.request.start', onRequest);
  expect(timeout).toBeGreaterThan(60_000);
});

test('429 is tried again, no sooner than Retry-After says', async () => {
  const times = [];
  api.intercept = (response) => {
    if (times.push(performance.now()) > 1) return false;
    sendJson(response, {}, 429, { 'retry-after': '1' });
    return true;
  };
  await all(api.client.pages('/maps'));
  expect(times).toHaveLength(2);
  expect(times[1] - times[0]).toBeGreaterThan(990);
});

test.each([
  [429, { 'retry-after': '0' }, 11],
  [503, { 'retry-after': new Date(0).toUTCString() }, 11],
  [503, {}, 1],
  [409, { 'retry-after': '0' }, 1],
])('%d with %j is sent %d times', async (status, headers, times) => {
  let calls = 0;
  api.intercept = (response) => {
    calls++;
    sendJson(response, {}, status, headers);
    return true;
  };
  await expect(api.client.request('GET', '/maps')).rejects.toMatchObject({ status });
  expect(calls).toBe(times);
});

test("a caller's deadline ends the wait for Retry-After", async () => {
  api.intercept = (response) => {
    sendJson(response, {}, 429, { 'retry-after': '100' });
    return true;
  };
  const signal = AbortSignal.timeout(50);
  await expect(api.client.request('GET', '/maps', { signal })).rejects.toThrow('aborted');
});

test('credentials that have expired are renewed before the call', async () => {
  const credentials = (token, expiresAt) => ({
    ...api.client.credentials,
    headers: { Authorization: token },
    expiresAt,
  });
  api.intercept = (response) => {
    sendJson(response, { token: response.req.headers.authorization });
    return true;
  };
  const client = new KubeClient(credentials('old', 1), async () => credentials('new', undefined));
  expect(await client.request('GET', '/maps')).toEqual({ token: 'new' });
  client.close();
});
