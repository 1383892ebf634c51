import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { hasCode, InputError, limitError } from '../document/errors.ts';
import {
  asList,
  asMap,
  asString,
  field,
  valueAt,
  type Json,
  type JsonMap,
} from '../document/json.ts';
import { apiVersionOf, type Gvk } from '../document/resource.ts';
import { parseJson, printJson } from '../formats/json.ts';
import { findCredentials, type ClusterChoice, type Credentials } from './credentials.ts';
import { proxyAgent } from './proxy.ts';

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
  readonly signal?: AbortSignal | undefined;
}

/** One page of a list. */
export interface Page {
  readonly items: JsonMap[];
  readonly metadata: JsonMap;
}

const TIMEOUT = 15_000;
/** The API server sends nothing until it has read a whole page, and by default allows that 60 s. */
const LIST_TIMEOUT = 120_000;
const FIRST_PAGE_ITEMS = 50;
const MAX_PAGE_ITEMS = 500;
/** What a page should come to. One of twice this size is given up, and asked for in parts. */
const PAGE_BYTES = 2 * 2 ** 20;
const MAX_RETRIES = 10;
const MAX_RETRY_AFTER = 120_000;
const MIN_TIME_BETWEEN_LOGINS = 5_000;
/** A list or an event wraps the objects in it. */
const ENVELOPE = 2;

/**
 * Plain JSON calls to the API server. Those of @kubernetes/client-node would drop unknown fields
 * and round large integers.
 */
export class KubeClient {
  #agent: http.Agent;
  #renewal: Promise<void> | undefined;
  #renewedAt = -Infinity;

  /** `logIn` gives new credentials when these have expired or are refused. */
  constructor(
    public credentials: Credentials,
    private readonly logIn: () => Promise<Credentials> = () => Promise.resolve(credentials),
  ) {
    const { Agent } = credentials.server.startsWith('https:') ? https : http;
    this.#agent = new Agent({ keepAlive: true, maxFreeSockets: 4 });
  }

  /** Connects to the cluster that kubectl would. */
  static async connect({ kubeconfig, kubeContext }: ClusterChoice = {}): Promise<KubeClient> {
    const credentials = await findCredentials({ kubeconfig, kubeContext });
    // Someone may switch the current context to another cluster while graft runs.
    const client = new KubeClient(credentials, async () => {
      const renewed = await findCredentials({ kubeconfig, kubeContext: credentials.context });
      if (renewed.server === credentials.server) return renewed;
      throw new InputError(`the kubeconfig no longer names the server ${credentials.server}`);
    });
    if (credentials.proxy) client.#agent = await proxyAgent(credentials.proxy, credentials);
    return client;
  }

  /** Makes one call, and gives the body of its answer. */
  async request(method: string, path: string, options: CallOptions = {}): Promise<JsonMap> {
    const response = await this.#open(method, path, options);
    return asMap(parseJson(await text(response), ENVELOPE));
  }

  /**
   * A list, page by page. The API server counts a page in items, so their number is fitted to
   * their size. `maxPageBytes` bounds a page that cannot be made smaller.
   */
  async *pages(
    path: string,
    options: CallOptions & { readonly maxPageBytes?: number } = {},
  ): AsyncGenerator<Page> {
    const { maxPageBytes = Infinity, timeout = LIST_TIMEOUT, signal } = options;
    const maxItems = Number(options.query?.['limit'] ?? MAX_PAGE_ITEMS);
    let limit = Math.min(maxItems, FIRST_PAGE_ITEMS);
    let next: string | undefined;
    for (;;) {
      const query = { ...options.query, limit, continue: next };
      let response: IncomingMessage;
      try {
        response = await this.#open('GET', path, { query, timeout, signal });
      } catch (error) {
        // The list's version has been compacted. To start again might never end, so it goes on
        // at the latest version, as the refusal offers.
        const offered = hasStatus(error, 410) && next ? continueTokenOf(error) : undefined;
        if (!offered || offered === next) throw error;
        next = offered;
        continue;
      }
      const body = await readAtMost(response, limit > 1 ? 2 * PAGE_BYTES : maxPageBytes);
      if (!body) {
        if (limit === 1) throw limitError(`a page of ${path} has over ${maxPageBytes} bytes`);
        limit = Math.ceil(limit / 8);
        continue;
      }
      const page = toPage(asMap(parseJson(body.toString(), ENVELOPE)));
      yield page;
      next = asString(page.metadata['continue']);
      if (!next) return;
      const itemBytes = body.length / Math.max(page.items.length, 1);
      limit = Math.min(Math.ceil(PAGE_BYTES / itemBytes), maxItems);
    }
  }

  /** The events of a watch, until the server ends it. Throws if it is cut or goes silent. */
  async *events(
    path: string,
    options: CallOptions & { readonly onOpen?: () => void },
  ): AsyncGenerator<{ type: Json | undefined; object: JsonMap }> {
    const response = await this.#open('GET', path, {
      ...options,
      query: { ...options.query, watch: 'true' },
    });
    options.onOpen?.();
    let partial = '';
    for await (const chunk of response.setEncoding('utf8') as AsyncIterable<string>) {
      const lines = chunk.split('\n');
      lines[0] = partial + lines[0];
      partial = lines.pop()!;
      for (const line of lines) {
        const { type, object } = asMap(parseJson(line, ENVELOPE));
        if (type === 'ERROR') {
          const seconds = Number(valueAt(object, ['details', 'retryAfterSeconds']) ?? 0);
          await pause(seconds * 1000, options.signal);
          throw apiError(Number(field(object, 'code')), asString(field(object, 'message')) ?? '');
        }
        yield { type, object: asMap(object) };
      }
    }
  }

  /** Whether the API server says that it has finished starting. */
  async isServerReady(): Promise<boolean> {
    try {
      const response = await this.#send('GET', '/readyz', {});
      await text(response);
      return response.statusCode === 200;
    } catch {
      return false;
    }
  }

  close(): void {
    this.#agent.destroy();
  }

  /** Gives the response once its headers are in. Throws if the API server refuses the call. */
  async #open(method: string, path: string, call: CallOptions): Promise<IncomingMessage> {
    let canLogIn = !this.credentials.tokenFile;
    for (let retries = 0; ; retries++) {
      const response = await this.#send(method, path, call);
      const status = response.statusCode!;
      if (status < 300) return response;
      const refusal = parseStatus(await text(response));
      if (status === 401 && canLogIn) {
        canLogIn = false;
        await this.#renewCredentials();
        continue;
      }
      const delay = retryDelayOf(response);
      // Also before giving up, since the caller may try again at once.
      if (delay !== undefined) await pause(delay, call.signal);
      if (delay === undefined || retries >= MAX_RETRIES) {
        const fallback = `${method} ${path}: ${status} ${response.statusMessage}`;
        throw apiError(status, asString(refusal['message']) ?? fallback, refusal);
      }
    }
  }

  async #send(method: string, path: string, call: CallOptions): Promise<IncomingMessage> {
    const { query = {}, body, contentType = 'application/json', timeout = TIMEOUT, signal } = call;
    if (Date.now() >= (this.credentials.expiresAt ?? Infinity)) await this.#renewCredentials();
    const { server, options, headers, tokenFile } = this.credentials;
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
      agent: this.#agent,
      headers: {
        ...headers,
        ...(token && { Authorization: `Bearer ${token}` }),
        accept: 'application/json',
        'content-type': contentType,
        'user-agent': 'graft',
      },
    });
    let begun: IncomingMessage | undefined;
    request.on('response', (response) => {
      begun = response;
    });
    request.on('timeout', () => {
      (begun ?? request).destroy(limitError(`${server} was silent for ${timeout / 1000} s`));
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
      this.#renewal = this.#logInAgain();
    }
    return this.#renewal;
  }

  async #logInAgain(): Promise<void> {
    // Calls that are refused meanwhile wait for this login, however long it takes.
    this.#renewedAt = Infinity;
    try {
      this.credentials = await this.logIn();
    } finally {
      this.#renewedAt = performance.now();
    }
  }
}

/** How many milliseconds the API server wants before the call is made again, if it wants that. */
function retryDelayOf({ statusCode = 0, headers }: IncomingMessage): number | undefined {
  if (statusCode !== 429 && statusCode < 500) return undefined;
  const header = headers['retry-after'] ?? '';
  const delay = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  if (!Number.isNaN(delay)) return Math.max(delay, 0);
  return statusCode === 429 ? 1000 : undefined;
}

function pause(milliseconds: number, signal: AbortSignal | undefined): Promise<void> {
  return sleep(Math.min(milliseconds, MAX_RETRY_AFTER), undefined, { signal });
}

/** The whole body. If it is too long, nothing, and the rest of it is not read. */
async function readAtMost(response: IncomingMessage, limit: number): Promise<Buffer | undefined> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    length += chunk.length;
    if (length > limit) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Items get the `apiVersion` and `kind` that lists of built-in kinds leave out. */
function toPage(list: JsonMap): Page {
  const type = {
    apiVersion: list['apiVersion'] ?? '',
    kind: asString(list['kind'])?.replace(/List$/, '') ?? '',
  };
  return {
    items: asList(list['items']).map((item) => ({ ...type, ...asMap(item) })),
    metadata: asMap(list['metadata']),
  };
}

/** Its cause is the Status object that the API server sent. */
function apiError(status: number, message: string, cause?: JsonMap): InputError {
  return new InputError(message, { code: 'API_SERVER_REFUSED', status, cause });
}

function continueTokenOf(error: unknown): string | undefined {
  const cause = (error as InputError).cause as JsonMap | undefined;
  return asString(valueAt(cause, ['metadata', 'continue']));
}

function parseStatus(body: string): JsonMap {
  try {
    return asMap(parseJson(body));
  } catch {
    return {};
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
