import { expect, test } from '@jest/globals';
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
