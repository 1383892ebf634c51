import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { hasCode, InputError, limitError, messageOf } from '../document/errors.ts';
import { asString, equal, type Json, type JsonMap } from '../document/json.ts';
import { nameOf, namespaceOf, withoutManagedFields } from '../document/resource.ts';
import { ObjectStore } from '../rules/context.ts';
import { memoryOf, type Cache, type CacheBudget } from './cache-budget.ts';
import { hasStatus, type CallOptions, type KubeClient } from './client.ts';
import { isOlder, versionOf } from './resource-version.ts';

/** What to watch, and whom to tell. */
export interface WatchOptions {
  readonly path: string;
  /** `labelSelector`, `fieldSelector` and a page's `limit`. */
  readonly query?: CallOptions['query'];
  /** The part of an object that is worth its memory. */
  readonly keep?: (object: JsonMap) => JsonMap;
  /** Called after each change to the store, each failure and each recovery. */
  readonly onChange?: () => void;
  /** With a budget, the store is dropped when it does not fit. */
  readonly budget?: CacheBudget | undefined;
  /** For an API that has no watches: the collection is listed again and again. */
  readonly polls?: boolean;
}

/** A failure that someone has to mend, unlike an API server that is away. */
export type LastingFailure = 'forbidden' | 'not_found' | 'over_budget';

/** The server is asked to end each watch this soon, so that a silent connection is found out. */
const WATCH_SECONDS = 15;
const GRACE_SECONDS = 5;
const BACKOFF = { first: 200, longest: 5_000 };
/** Each try reads a whole budget's worth from the API server. */
const BACKOFF_OVER_BUDGET = { first: 5_000, longest: 300_000 };
/** An API server that is starting refuses everyone, until it has read the RBAC objects. */
const FORBIDDEN_GRACE = 30_000;
const MIB = 2 ** 20;
const LARGE_CACHE = MIB;
/** Only an API that ignores `limit` can send a page this large. */
const MAX_PAGE_BYTES = 32 * MIB;

/**
 * Keeps a store equal to a collection: it lists, then watches. After a fault it resumes the watch,
 * and lists again only if it must.
 */
export class Watch implements Cache {
  /** Undefined until the first list. It keeps its last contents while the API server is away. */
  store: ObjectStore | undefined;
  /** The last failure, until the API server next answers. */
  error: unknown;
  failure: LastingFailure | undefined;
  /** About how much memory its objects take. */
  bytes = 0;

  /** The store, also while the first list is filling it. */
  #objects = new ObjectStore();
  /** The resourceVersion to go on from. Without one, a list comes first. */
  #version: string | undefined;
  /** Whether the watch was resumed after a fault, and has brought nothing since. */
  #isInDoubt = false;
  #confirmedAt = performance.now();
  #forbiddenSince: number | undefined;
  #backoff = 0;
  #isStopped = false;
  #attempt = new AbortController();
  #pause = new AbortController();

  constructor(
    private readonly client: KubeClient,
    private readonly options: WatchOptions,
    private readonly log: Logger,
  ) {
    options.budget?.caches.add(this);
    void this.#run();
  }

  get isLoading(): boolean {
    return this.store === undefined;
  }

  /** Whether there is nothing more to wait for: it has loaded, or cannot. */
  get isSettled(): boolean {
    return this.store !== undefined || this.failure !== undefined;
  }

  /** Seconds since the API server last confirmed the store. */
  get age(): number {
    return (performance.now() - this.#confirmedAt) / 1000;
  }

  evict(): void {
    const budget = this.options.budget!.description;
    this.store = undefined;
    this.bytes = 0;
    this.#objects = new ObjectStore();
    this.#version = undefined;
    this.failure = 'over_budget';
    this.error = limitError(`it does not fit in the caches' budget of ${budget}`);
    this.#attempt.abort();
    this.log.warn({ watch: this.options.path, budget }, 'a cache is over the budget');
    this.options.onChange?.();
  }

  /** Cuts short the pause after a failure. */
  retryNow(): void {
    this.#pause.abort();
  }

  stop(): void {
    this.#isStopped = true;
    this.options.budget?.caches.delete(this);
    this.#attempt.abort();
    this.#pause.abort();
  }

  async #run(): Promise<void> {
    while (!this.#isStopped) {
      this.#attempt = new AbortController();
      const { signal } = this.#attempt;
      const started = performance.now();
      try {
        await this.#follow(signal);
      } catch (error) {
        if (!signal.aborted) await this.#fail(error);
      }
      if (this.#isStopped) return;

      // Only an attempt that lasted shows that the fault is over; a list that works is not enough.
      if (this.#confirmedAt - started > BACKOFF.longest) this.#backoff = 0;
      const { first, longest } = signal.aborted ? BACKOFF_OVER_BUDGET : BACKOFF;
      this.#backoff = Math.min(Math.max(this.#backoff * 2, first), longest);
      this.#pause = new AbortController();
      const delay = this.#backoff * (0.5 + Math.random() / 2);
      await sleep(delay, undefined, { signal: this.#pause.signal }).catch(() => undefined);
    }
  }

  /** Ends only by throwing. */
  async #follow(signal: AbortSignal): Promise<never> {
    for (;;) {
      if (this.#version === undefined) await this.#list(signal);
      if (this.options.polls) {
        this.#version = undefined;
        await sleep(WATCH_SECONDS * 1000, undefined, { signal });
      } else {
        await this.#watch(signal);
      }
    }
  }

  /** Corrects the store in place, page by page, so that it is never held twice. */
  async #list(signal: AbortSignal): Promise<void> {
    const { path, query, budget } = this.options;
    const listed = new Set<Json>();
    let version = '';
    let endTurn: (() => void) | undefined;
    try {
      const pages = this.client.pages(path, { query, signal, maxPageBytes: MAX_PAGE_BYTES });
      for await (const { items, metadata } of pages) {
        signal.throwIfAborted();
        for (const item of items) listed.add(this.#put(item));
        // The first page's, since later pages may be of a later version.
        version ||= asString(metadata['resourceVersion']) ?? '';
        if (!metadata['continue']) continue;
        budget?.enforce();
        if (this.isLoading && this.bytes > LARGE_CACHE) endTurn ??= await budget?.takeTurn();
      }
      for (const object of this.#objects.list()) {
        if (!listed.has(object)) this.#delete(object);
      }
      budget?.enforce();
      signal.throwIfAborted();
    } finally {
      endTurn?.();
    }
    this.store = this.#objects;
    this.#version = version;
    this.#isInDoubt = false;
    this.#confirm();
    this.options.onChange?.();
  }

  /** Follows one watch to its end. */
  async #watch(signal: AbortSignal): Promise<void> {
    const { path, query, budget, onChange } = this.options;
    const started = performance.now();
    const events = this.client.events(path, {
      query: {
        ...query,
        limit: undefined,
        resourceVersion: this.#version,
        allowWatchBookmarks: 'true',
        timeoutSeconds: WATCH_SECONDS,
      },
      timeout: (WATCH_SECONDS + GRACE_SECONDS) * 1000,
      signal,
      onOpen: () => {
        const hadFailed = this.error !== undefined;
        this.#confirm();
        if (hadFailed) onChange?.();
      },
    });
    for await (const { type, object } of events) {
      signal.throwIfAborted();
      this.#version = versionOf(object) || this.#version;
      this.#isInDoubt = false;
      this.#confirm();
      if (type === 'BOOKMARK') continue;
      if (type === 'DELETED') this.#delete(object);
      else this.#put(object);
      budget?.enforce();
      onChange?.();
    }
    signal.throwIfAborted();
    if (performance.now() - started < 1000) {
      throw new InputError('the API server ended the watch at once');
    }
    if (this.#isInDoubt) await this.#checkVersion(signal);
    this.#confirm();
  }

  /** After etcd is restored from a backup, a watch from a later version is empty, with no error. */
  async #checkVersion(signal: AbortSignal): Promise<void> {
    const { path, query } = this.options;
    const list = await this.client.request('GET', path, { query: { ...query, limit: 1 }, signal });
    signal.throwIfAborted();
    if (isOlder(versionOf(list), this.#version ?? '')) this.#version = undefined;
    this.#isInDoubt = false;
  }

  /** Gives the object as it is stored: the one from before, if nothing has changed. */
  #put(item: JsonMap): Json {
    const object = withoutManagedFields(this.options.keep?.(item) ?? item);
    const before = this.#objects.get(namespaceOf(object), nameOf(object));
    if (before !== undefined && equal(before, object)) return before;
    this.bytes += memoryOf(object) - (before === undefined ? 0 : memoryOf(before));
    this.#objects.put(object);
    return object;
  }

  #delete(object: Json): void {
    const stored = this.#objects.get(namespaceOf(object), nameOf(object));
    if (stored === undefined) return;
    this.bytes -= memoryOf(stored);
    this.#objects.delete(stored);
  }

  #confirm(): void {
    if (this.error !== undefined) this.log.info({ watch: this.options.path }, 'the watch is back');
    this.error = undefined;
    this.failure = undefined;
    this.#forbiddenSince = undefined;
    this.#confirmedAt = performance.now();
  }

  async #fail(error: unknown): Promise<void> {
    if (this.error === undefined || messageOf(error) !== messageOf(this.error)) {
      const details = { watch: this.options.path, error: messageOf(error) };
      this.log.warn(details, 'the watch failed, and will be retried');
    }
    this.error = error;
    this.failure = (await this.#lastingFailureOf(error)) ?? this.failure;
    if (this.failure || !this.#canResumeAfter(error)) this.#version = undefined;
    this.#isInDoubt = true;
    this.options.onChange?.();
  }

  async #lastingFailureOf(error: unknown): Promise<LastingFailure | undefined> {
    if (!hasStatus(error, 403)) {
      this.#forbiddenSince = undefined;
      return hasStatus(error, 404) && this.isLoading ? 'not_found' : undefined;
    }
    if (this.failure === 'forbidden') return undefined;
    this.#forbiddenSince ??= performance.now();
    const hasLasted = performance.now() - this.#forbiddenSince > FORBIDDEN_GRACE;
    // A store that serves is given up only on both signs, since the next call may reach another
    // API server than the one that said it was ready.
    const isMeant = this.isLoading
      ? hasLasted || (await this.client.isServerReady())
      : hasLasted && (await this.client.isServerReady());
    return isMeant ? 'forbidden' : undefined;
  }

  #canResumeAfter(error: unknown): boolean {
    // Silent twice over, as behind a proxy that holds watches back: only lists come through.
    if (hasCode(error, 'LIMIT_PASSED')) return !this.#isInDoubt;
    // The same version would meet the same refusal, or the same unreadable event.
    return !hasStatus(error, 400, 410, 422, 500, 504) && !hasCode(error, 'INVALID_INPUT');
  }
}
