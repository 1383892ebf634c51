import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { InputError } from '../../document/errors.ts';
import { asString, equal, field, valueAt, type Json, type JsonMap } from '../../document/json.ts';
import { annotationsOf } from '../../document/resource.ts';
import { collectionPath, hasStatus, type KubeClient } from '../client.ts';
import { versionOf } from '../resource-version.ts';

const LEASES = { group: 'coordination.k8s.io', version: 'v1', resource: 'leases' };
/** In seconds: how long the others wait after the last renewal that they saw. */
const DURATION = 15;
/** The holder stops writing this long after it last sent a renewal, well before they take over. */
const RENEW_DEADLINE = 10_000;
const CALL_TIMEOUT = 4000;
/** What a holder leaves for the next one. */
const NOTE = 'graft.dev/rollouts';

/** The Kubernetes Lease that elects one replica. No replica's clock is compared with another's. */
export class Lease {
  readonly #identity = `${hostname()}_${randomUUID()}`;
  readonly #path: string;
  #seen: Json = null;
  #changedAt = 0;
  #renewedAt = -Infinity;
  /** Each write names the version of the one before, so they take turns. */
  #lastCall: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly client: KubeClient,
    namespace: string,
    private readonly name: string,
  ) {
    this.#path = `${collectionPath(LEASES, namespace)}/${encodeURIComponent(name)}`;
  }

  get isHeld(): boolean {
    return performance.now() - this.#renewedAt < RENEW_DEADLINE;
  }

  /** The text that a holder last saved. */
  get note(): string {
    return asString(annotationsOf(this.#seen)[NOTE]) ?? '';
  }

  /** Renews the lease, or takes it if it is free or has run out. */
  contend(): Promise<void> {
    return this.#inTurn(async () => {
      await this.#read();
      const holder = asString(valueAt(this.#seen, ['spec', 'holderIdentity']));
      if (holder === this.#identity) return this.#write({});
      this.#renewedAt = -Infinity;
      if (holder && performance.now() - this.#changedAt < DURATION * 1000) return;
      const transitions = Number(valueAt(this.#seen, ['spec', 'leaseTransitions']) ?? -1);
      await this.#write({ acquireTime: microTime(), leaseTransitions: transitions + 1 });
    });
  }

  /** Saves a text for the next holder. It fails if there already is one. */
  saveNote(note: string): Promise<void> {
    return this.#inTurn(async () => {
      this.#requireHeld();
      await this.#write({}, { [NOTE]: note || null });
    });
  }

  /** Lets another replica take over at once. */
  release(): Promise<void> {
    return this.#inTurn(async () => {
      if (!this.isHeld) return;
      await this.#write({ holderIdentity: null });
      this.#renewedAt = -Infinity;
    });
  }

  #requireHeld(): void {
    if (!this.isHeld) throw new InputError('this replica no longer holds the lease');
  }

  #inTurn(call: () => Promise<void>): Promise<void> {
    const result = this.#lastCall.then(call);
    this.#lastCall = result.catch(() => undefined);
    return result;
  }

  async #read(): Promise<void> {
    const lease = await this.#call('GET').catch((error: unknown) => {
      if (!hasStatus(error, 404)) throw error;
      // A server-side apply, since a POST cannot be allowed for one name alone.
      const metadata = { name: this.name };
      const body = { apiVersion: 'coordination.k8s.io/v1', kind: 'Lease', metadata };
      return this.#call('PATCH', body, 'apply-patch+yaml');
    });
    if (!equal(field(lease, 'spec'), field(this.#seen, 'spec'))) {
      this.#changedAt = performance.now();
    }
    this.#seen = lease;
  }

  async #write(changes: JsonMap, annotations: JsonMap = {}): Promise<void> {
    const sentAt = performance.now();
    this.#seen = await this.#call('PATCH', {
      metadata: { resourceVersion: versionOf(this.#seen), annotations },
      spec: {
        holderIdentity: this.#identity,
        leaseDurationSeconds: DURATION,
        renewTime: microTime(),
        ...changes,
      },
    });
    this.#renewedAt = sentAt;
  }

  #call(method: string, body?: Json, type = 'merge-patch+json'): Promise<JsonMap> {
    return this.client.request(method, this.#path, {
      body,
      contentType: `application/${type}`,
      query: { fieldManager: body === undefined ? undefined : 'graft' },
      signal: AbortSignal.timeout(CALL_TIMEOUT),
    });
  }
}

const microTime = (): string => new Date().toISOString().replace('Z', '000Z');
