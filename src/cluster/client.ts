import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { hasCode, InputError } from '../document/errors.ts';
import { asList, asMap, asString, field, type Json, type JsonMap } from '../document/json.ts';
import { apiVersionOf, metadataField, type Gvk } from '../document/resource.ts';
import { parseJson, printJson } from '../formats/json.ts';
import { findCredentials } from './credentials.ts';
import type { Credentials } from './kubeconfig.ts';

/** Whether the API server refused a call with one of these HTTP statuses. */
export function hasStatus(error: unknown, ...statuses: number[]): boolean {
  return hasCode(error, 'API_SERVER_REFUSED') && statuses.includes(error.status);
}

/** What a call may have beside its method and path. */
export interface CallOptions {
  readonly query?: Readonly<Record<string, string | number | undefined>> | undefined;
  readonly body?: Json;
  readonly contentType?: string;
  /** How long the connection may stay silent, in milliseconds. */
  readonly timeout?: number;
  readonly signal?: AbortSignal;
}

const TIMEOUT = 15_000;
const MIN_TIME_BETWEEN_LOGINS = 5_000;
/** A list or an event wraps the objects in it. */
const ENVELOPE = 2;

/**
 * Plain JSON calls to the API server. Those of @kubernetes/client-node would drop unknown fields
 * and round large integers.
 */
export class KubeClient {
  readonly #agent = new https.Agent({ keepAlive: true, maxFreeSockets: 4 });
  #renewal: Promise<void> | undefined;
  #renewedAt = -Infinity;

  constructor(public credentials: Credentials) {}

  /** Connects to the cluster that kubectl would. */
  static async connect(): Promise<KubeClient> {
    return new KubeClient(await findCredentials());
  }

  /** Makes one call, and gives the body of its answer. */
  async request(method: string, path: string, options: CallOptions = {}): Promise<JsonMap> {
    const response = await this.#open(method, path, options);
    return asMap(parseJson(await text(response), ENVELOPE));
  }

  /** A list, page by page. Items get the `apiVersion` and `kind` that built-in lists leave out. */
  async *pages(
    path: string,
    options: CallOptions = {},
  ): AsyncGenerator<{ items: JsonMap[]; metadata: JsonMap }> {
    let next: string | undefined;
    do {
      const page = await this.request('GET', path, {
        ...options,
        query: { limit: 500, ...options.query, continue: next },
      });
      const type = {
        apiVersion: page['apiVersion'] ?? '',
        kind: asString(page['kind'])?.replace(/List$/, '') ?? '',
      };
      yield {
        items: asList(page['items']).map((item) => ({ ...type, ...asMap(item) })),
        metadata: asMap(page['metadata']),
      };
      next = asString(metadataField(page, 'continue'));
    } while (next);
  }

  /** The events of a watch, until the server ends it. Throws if it is cut or goes silent. */
  async *events(
    path: string,
    options: CallOptions,
  ): AsyncGenerator<{ type: Json | undefined; object: JsonMap }> {
    const response = await this.#open('GET', path, {
      ...options,
      query: { ...options.query, watch: 'true' },
    });
    let partial = '';
    for await (const chunk of response.setEncoding('utf8') as AsyncIterable<string>) {
      const lines = chunk.split('\n');
      lines[0] = partial + lines[0];
      partial = lines.pop()!;
      for (const line of lines) {
        const { type, object } = asMap(parseJson(line, ENVELOPE));
        if (type === 'ERROR') {
          throw apiError(Number(field(object, 'code')), asString(field(object, 'message')) ?? '');
        }
        yield { type, object: asMap(object) };
      }
    }
  }

  close(): void {
    this.#agent.destroy();
  }

  /** Gives the response once its headers are in. Throws if the API server refuses the call. */
  async #open(method: string, path: string, call: CallOptions): Promise<IncomingMessage> {
    let response = await this.#send(method, path, call);
    if (response.statusCode === 401 && !this.credentials.tokenFile) {
      await text(response);
      await this.#renewCredentials();
      response = await this.#send(method, path, call);
    }
    const status = response.statusCode!;
    if (status < 300) return response;
    const message = statusMessage(await text(response));
    throw apiError(status, message ?? `${method} ${path}: ${status} ${response.statusMessage}`);
  }

  async #send(method: string, path: string, call: CallOptions): Promise<IncomingMessage> {
    const { query = {}, body, contentType = 'application/json', timeout = TIMEOUT, signal } = call;
    const { server, options, headers, tokenFile, proxy } = this.credentials;
    const url = new URL(server.replace(/\/$/, '') + path);
    for (const [name, value] of Object.entries(query)) {
      if (value) url.searchParams.set(name, String(value));
    }
    const token = tokenFile && (await readFile(tokenFile, 'utf8')).trim();
    const isSecure = url.protocol === 'https:';
    const request = (isSecure ? https : http).request(url, {
      ...options,
      method,
      signal,
      timeout,
      agent: proxy ?? (isSecure ? this.#agent : undefined),
      headers: {
        ...headers,
        ...(token && { Authorization: `Bearer ${token}` }),
        accept: 'application/json',
        'content-type': contentType,
        'user-agent': 'graft',
      },
    });
    request.on('timeout', () => {
      request.destroy(new InputError(`${server} was silent for ${timeout / 1000} s`));
    });
    // After the response has begun, its stream reports the errors.
    request.on('error', () => undefined);
    request.end(body === undefined ? undefined : printJson(body));
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    return response;
  }

  /** The kubeconfig may hold a new token by now, or its plugin may give one. */
  #renewCredentials(): Promise<void> {
    if (!this.#renewal || performance.now() - this.#renewedAt > MIN_TIME_BETWEEN_LOGINS) {
      this.#renewal = this.#logIn();
    }
    return this.#renewal;
  }

  async #logIn(): Promise<void> {
    // Calls that are refused meanwhile wait for this login, however long it takes.
    this.#renewedAt = Infinity;
    try {
      this.credentials = await findCredentials();
    } finally {
      this.#renewedAt = performance.now();
    }
  }
}

function apiError(status: number, message: string): InputError {
  return new InputError(message, { code: 'API_SERVER_REFUSED', status });
}

function statusMessage(body: string): string | undefined {
  try {
    return asString(field(parseJson(body), 'message'));
  } catch {
    return undefined;
  }
}

/** The path of one version of an API group. */
export const apiPath = (api: Pick<Gvk, 'group' | 'version'>): string =>
  `/${api.group ? 'apis' : 'api'}/${apiVersionOf(api)}`;

/** The path of a resource's collection, in one namespace or in all. */
export function collectionPath(
  { group, version, resource }: { group: string; version: string; resource: string },
  namespace?: string,
): string {
  const scope = namespace ? `/namespaces/${encodeURIComponent(namespace)}` : '';
  return `${apiPath({ group, version })}${scope}/${resource}`;
}
