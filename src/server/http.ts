import { once } from 'node:events';
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import express, { type ErrorRequestHandler, type Express, type RequestHandler } from 'express';
import type { Logger } from 'pino';
import { hasCode, InputError, messageOf } from '../document/errors.ts';
import { framesOf } from './frames.ts';

/** A refusal that has a status of its own. Any other InputError is a 400. */
export function httpError(status: number, message: string): InputError {
  return new InputError(message, { code: 'REQUEST_REFUSED', status });
}

/** The refusal of a request for which there is no room. The API server retries it. */
export function tooManyRequests(response: ServerResponse): InputError {
  response.setHeader('retry-after', '1');
  return httpError(429, 'too many requests are waiting; try again shortly');
}

/** An Express app whose routes `define` adds, and whose every refusal is JSON that says why. */
export function createApp(log: Logger, define: (app: Express) => void): Express {
  const app = express().disable('x-powered-by').disable('etag').set('query parser', false);
  define(app);
  const notFound: RequestHandler = ({ method, path }) => {
    throw httpError(404, `there is no ${method} ${path}`);
  };
  // Express knows an error handler by its four parameters.
  // eslint-disable-next-line @typescript-eslint/no-unused-vars
  const onError: ErrorRequestHandler = (error: unknown, { path }, response, _next) =>
    refuse(response, error, path, log);
  return app.use(notFound, onError);
}

/** Answers with an error's status and message. An error that nobody expected is only logged. */
export function refuse(response: ServerResponse, error: unknown, path: string, log: Logger): void {
  const status = statusOf(error);
  if (status === 500 && !(error instanceof InputError)) {
    log.error({ path, at: framesOf(error) }, 'a request failed');
  }
  const message = status === 500 ? 'internal error' : messageOf(error);
  if (response.headersSent) response.destroy();
  else sendJson(response, status, JSON.stringify({ error: message }));
}

function statusOf(error: unknown): number {
  if (hasCode(error, 'REQUEST_REFUSED')) return error.status;
  return error instanceof InputError || error instanceof URIError ? 400 : 500;
}

/** Listens, and gives the address as `host:port`. */
export async function listen(server: Server, host: string, port: number): Promise<string> {
  await once(server.listen(port, host), 'listening').catch((error: unknown) => {
    throw new InputError(`cannot listen on ${host} port ${port}: ${messageOf(error)}`);
  });
  const address = server.address() as AddressInfo;
  return host.includes(':') ? `[${host}]:${address.port}` : `${host}:${address.port}`;
}

/** A request's body. One past the limit is read on and discarded, so that the refusal arrives. */
export function readBody(request: IncomingMessage, limitInMib: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const limit = limitInMib * 1024 * 1024;
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= limit) {
        chunks.push(chunk);
      } else if (chunks.length > 0) {
        chunks.length = 0;
        reject(httpError(413, `the body is larger than ${limitInMib} MiB`));
      }
    });
    request.on('end', () => resolve(chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks)));
    request.on('error', () => reject(httpError(400, 'the request was cut off')));
  });
}

/** Answers with a JSON text. One that is known to be ASCII is sent faster as `latin1`. */
export function sendJson(
  response: ServerResponse,
  status: number,
  json: string,
  encoding: 'utf8' | 'latin1' = 'utf8',
): void {
  response
    .writeHead(status, {
      'content-type': 'application/json',
      'content-length': Buffer.byteLength(json, encoding),
    })
    .end(json, encoding);
}
