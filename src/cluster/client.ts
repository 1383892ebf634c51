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

/** The API server answered, with an error. */
function apiError(status: number, message: string): InputError {
  return new InputError(message, { code: 'API_SERVER_REFUSED', status });
}

export const hasStatus = (error: unknown, ...statuses: number[]): boolean =>
  hasCode(error, 'API_SERVER_REFUSED') && statuses.includes(error.status);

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

/** Plain JSON calls to the API server. The library's typed models would drop unknown fields and round large integers. */
export class KubeClient {
  readonly #agent = new https.Agent({ keepAlive: true, maxFreeSockets: 4 });
  #renewal: Promise<void> | undefined;
  #renewedAt = -Infinity;

  constructor(public credentials: Credentials) {}

  static async connect(): Promise<KubeClient> {
    return new KubeClient(await findCredentials());
  }

  async request(method: string, path: string, options: CallOptions = {}): Promise<JsonMap> {
    return asMap(parseJson(await text(await this.#open(method, path, options)), ENVELOPE));
  }

  /** A list, page by page. Each item gets the `apiVersion` and `kind` that lists of built-in kinds leave out. */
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

  /** The events of a watch, until the server ends it. It throws if the connection is cut or goes silent. */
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
        if (type === 'ERROR')
          throw apiError(Number(field(object, 'code')), asString(field(object, 'message')) ?? '');
        yield { type, object: asMap(object) };
      }
    }
  }

  close(): void {
    this.#agent.destroy();
  }

  async #open(
    method: string,
    path: string,
    call: CallOptions,
    isRetry = false,
  ): Promise<IncomingMessage> {
    const { query = {}, body, contentType = 'application/json', timeout = TIMEOUT, signal } = call;
    const { server, options, headers, tokenFile, proxy } = this.credentials;
    const url = new URL(server.replace(/\/$/, '') + path);
    for (const [name, value] of Object.entries(query))
      if (value) url.searchParams.set(name, String(value));
    const token = tokenFile && {
      Authorization: `Bearer ${(await readFile(tokenFile, 'utf8')).trim()}`,
    };
    const secure = url.protocol === 'https:';
    const request = (secure ? https : http).request(url, {
      ...options,
      method,
      signal,
      timeout,
      agent: proxy ?? (secure ? this.#agent : undefined),
      headers: {
        ...headers,
        ...token,
        accept: 'application/json',
        'content-type': contentType,
        'user-agent': 'graft',
      },
    });
    request.on('timeout', () =>
      request.destroy(new InputError(`${server} was silent for ${timeout / 1000} s`)),
    );
    // After the response has begun, its stream reports the errors.
    request.on('error', () => undefined).end(body === undefined ? undefined : printJson(body));

    const [response] = (await once(request, 'response')) as [IncomingMessage];
    const status = response.statusCode!;
    if (status < 300) return response;
    const reason = await text(response);
    if (status === 401 && !isRetry && !tokenFile)
      return this.#renew().then(() => this.#open(method, path, call, true));
    throw apiError(
      status,
      statusMessage(reason) ?? `${method} ${path}: ${status} ${response.statusMessage}`,
    );
  }

  /** The kubeconfig may hold a new token by now, or its plugin may give one. */
  #renew(): Promise<void> {
    if (!this.#renewal || performance.now() - this.#renewedAt > MIN_TIME_BETWEEN_LOGINS) {
      this.#renewedAt = Infinity;
      this.#renewal = findCredentials()
        .then((credentials) => void (this.credentials = credentials))
        .finally(() => (this.#renewedAt = performance.now()));
    }
    return this.#renewal;
  }
}

function statusMessage(body: string): string | undefined {
  try {
    return asString(field(parseJson(body), 'message'));
  } catch {
    return undefined;
  }
}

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
