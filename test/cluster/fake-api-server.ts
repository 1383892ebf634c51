import { once } from 'node:events';
import http from 'node:http';
import { afterEach, beforeEach } from '@jest/globals';
import { pino } from 'pino';
import { KubeClient } from '../../src/cluster/client.ts';

export const SILENT_LOG = pino({ level: 'silent' });

/** A ConfigMap as a list gives it, without its kind. */
export const item = (name, value = '', resourceVersion = '1') => ({
  metadata: { name, namespace: 'ns', resourceVersion },
  data: { value },
});

export function sendJson(response, body, status = 200, headers = {}) {
  response.writeHead(status, headers).end(JSON.stringify(body));
}

/** A server, new for each test, that lists `items` in pages and holds each watch open. */
export function useFakeApiServer() {
  const api = {
    client: undefined,
    items: [],
    /** The resourceVersion of lists. */
    version: '10',
    /** The query of each call. */
    lists: [],
    watches: [],
    /** The response of the latest watch. */
    stream: undefined,
    /** Answers a call in the server's place, if it returns true. */
    intercept: undefined,
    emit: (type, object) => api.stream.write(`${JSON.stringify({ type, object })}\n`),
  };

  const server = http.createServer((request, response) => {
    const url = new URL(request.url, 'http://localhost');
    const query = Object.fromEntries(url.searchParams);
    if (api.intercept?.(response, query, url.pathname)) return;
    if (query.watch) {
      api.watches.push(query);
      api.stream = response;
      response.flushHeaders();
      return;
    }
    api.lists.push(query);
    const start = Number(query.continue ?? 0);
    const end = start + Number(query.limit);
    sendJson(response, {
      apiVersion: 'v1',
      kind: 'ConfigMapList',
      metadata: { resourceVersion: api.version, continue: end < api.items.length ? `${end}` : '' },
      items: api.items.slice(start, end),
    });
  });

  beforeEach(async () => {
    Object.assign(api, { items: [], version: '10', lists: [], watches: [], intercept: undefined });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const url = `http://127.0.0.1:${server.address().port}`;
    api.client = new KubeClient({ server: url, options: {}, headers: {} });
  });
  afterEach(async () => {
    api.client.close();
    server.closeAllConnections();
    await once(server.close(), 'close');
  });
  return api;
}
