import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { createServer, type AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

/** Distinct loopback ports on which nothing listens. */
export async function freePorts(count: number): Promise<number[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

export interface CallOptions extends https.RequestOptions {
  /** Sent as it is if a string, else as JSON. */
  body?: unknown;
}

/** One HTTP or HTTPS request. Any status is a result; `body` is parsed where it is JSON. */
export async function call(url: string, { body, ...options }: CallOptions = {}) {
  const request = (url.startsWith('https:') ? https : http).request(url, {
    method: body === undefined ? 'GET' : 'POST',
    agent: false,
    ...options,
    headers: {
      ...(body !== undefined && { 'content-type': 'application/json' }),
      ...options.headers,
    },
  });
  request.end(typeof body === 'string' ? body : JSON.stringify(body));
  const [response] = (await once(request, 'response')) as [http.IncomingMessage];
  const content = await text(response);
  const isJson = content && response.headers['content-type']?.includes('json');
  return {
    status: response.statusCode!,
    headers: response.headers,
    body: isJson ? JSON.parse(content) : content,
  };
}
