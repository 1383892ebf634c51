import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { messageOf } from '../document/errors.ts';
import { asString, type JsonMap } from '../document/json.ts';
import { metadataField, withoutManagedFields } from '../document/resource.ts';
import { ObjectStore } from '../rules/context.ts';
import { hasStatus, type CallOptions, type KubeClient } from './client.ts';

/** What to watch, and whom to tell. */
export interface WatchOptions {
  readonly path: string;
  /** `labelSelector`, `fieldSelector` and a page's `limit`. */
  readonly query?: CallOptions['query'];
  /** The part of an object that is worth its memory. */
  readonly keep?: (object: JsonMap) => JsonMap;
  /** Called after each change to the store, and after each failure. */
  readonly onChange?: () => void;
}

/** The server is asked to end each watch this soon, so that a silent connection is found out. */
const WATCH_SECONDS = 15;
const GRACE_SECONDS = 5;
const FIRST_DELAY = 200;
const LONGEST_DELAY = 5_000;

/** Keeps a store equal to a collection: it lists, then watches, and after any fault lists again. */
export class Watch {
  /** Undefined until the first list. It keeps its last contents while the API server is away. */
  store: ObjectStore | undefined;
  /** The last failure, until a list succeeds. */
  error: unknown;
  #confirmedAt = performance.now();
  readonly #stop = new AbortController();

  constructor(
    private readonly client: KubeClient,
    private readonly options: WatchOptions,
    private readonly log: Logger,
  ) {
    void this.#run();
  }

  /** Whether there is nothing more to wait for: it has loaded, or the API server has refused it. */
  get isSettled(): boolean {
    return this.store !== undefined || hasStatus(this.error, 403, 404);
  }

  /** Seconds since the API server last confirmed the store. */
  get age(): number {
    return (performance.now() - this.#confirmedAt) / 1000;
  }

  stop(): void {
    this.#stop.abort();
  }

  async #run(): Promise<void> {
    const { signal } = this.#stop;
    for (let delay = FIRST_DELAY; !signal.aborted; delay = Math.min(delay * 2, LONGEST_DELAY)) {
      const started = performance.now();
      try {
        let version = await this.#list();
        while (!signal.aborted) version = await this.#watch(version);
      } catch (error) {
        if (signal.aborted) return;
        this.#fail(error);
      }
      // Only a run that lasted shows that the fault is over; a list that works is not enough.
      if (this.#confirmedAt - started > LONGEST_DELAY) delay = FIRST_DELAY;
      await sleep(delay * (0.5 + Math.random() / 2), undefined, { signal }).catch(() => undefined);
    }
  }

  async #list(): Promise<string> {
    const { path, query } = this.options;
    const store = new ObjectStore();
    let version = '';
    for await (const { items, metadata } of this.client.pages(path, {
      query,
      signal: this.#stop.signal,
    })) {
      for (const item of items) store.put(this.#trimmed(item));
      version = asString(metadata['resourceVersion']) ?? '';
    }
    if (this.error !== undefined) this.log.info({ watch: path }, 'the watch is back');
    this.store = store;
    this.error = undefined;
    this.#confirmedAt = performance.now();
    this.options.onChange?.();
    return version;
  }

  /** Follows one watch to its end, and gives the version to go on from. */
  async #watch(version: string): Promise<string> {
    const { path, query, onChange } = this.options;
    const started = performance.now();
    const events = this.client.events(path, {
      query: {
        ...query,
        limit: undefined,
        resourceVersion: version,
        allowWatchBookmarks: 'true',
        timeoutSeconds: WATCH_SECONDS,
      },
      timeout: (WATCH_SECONDS + GRACE_SECONDS) * 1000,
      signal: this.#stop.signal,
    });
    for await (const { type, object } of events) {
      version = asString(metadataField(object, 'resourceVersion')) ?? version;
      this.#confirmedAt = performance.now();
      if (type === 'BOOKMARK') continue;
      if (type === 'DELETED') this.store!.delete(object);
      else this.store!.put(this.#trimmed(object));
      onChange?.();
    }
    if (performance.now() - started < 1000) {
      throw new Error('the API server ended the watch at once');
    }
    this.#confirmedAt = performance.now();
    return version;
  }

  #fail(error: unknown): void {
    const isNews = this.error === undefined || messageOf(error) !== messageOf(this.error);
    if (isNews) {
      this.log.warn(
        { watch: this.options.path, error: messageOf(error) },
        'the watch failed, and will be retried',
      );
    }
    this.error = error;
    this.options.onChange?.();
  }

  #trimmed(object: JsonMap): JsonMap {
    return withoutManagedFields(this.options.keep?.(object) ?? object);
  }
}
