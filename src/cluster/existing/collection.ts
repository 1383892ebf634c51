import { createHash } from 'node:crypto';
import { diff } from '../../document/diff.ts';
import { messageOf } from '../../document/errors.ts';
import type { Json, JsonMap } from '../../document/json.ts';
import { metadataField, nameOf, namespaceOf } from '../../document/resource.ts';
import { printJson } from '../../formats/json.ts';
import { isAvailable } from '../../kubernetes/rollout.ts';
import { reachesExisting } from '../../rules/existing/asking.ts';
import type { Assessment, Standing } from '../../rules/existing/index.ts';
import { Tally } from '../../rules/existing/tally.ts';
import type { Rule } from '../../rules/rule.ts';
import { collectionPath, hasStatus, type KubeClient } from '../client.ts';
import type { ServedKind } from '../custom-kinds.ts';
import type { Judge } from './judge.ts';
import { Reads } from './reads.ts';

/** An object that the API server must be asked about. It holds nothing of the object's content. */
export interface Entry {
  readonly collection: Collection;
  readonly namespace: string;
  readonly name: string;
  /** Stands for what the rules would change. While that stays the same, so does the entry. */
  readonly digest: string;
  standings: readonly Standing[];
  restartedBy: readonly string[];
  /** Whether its Pods would be waited for. */
  isAwaited: boolean;
  /** When to work on it, as a time of `Date.now()`. Never, if only a dry run's word is kept. */
  dueAt: number;
  failures: number;
}

/** What is known of a kind's objects in one namespace. */
interface Scope {
  /** Those that need nothing. */
  readonly tally: Tally;
  readonly entries: Map<string, Entry>;
  readonly reads: Reads;
}

/** What a collection works with. */
export interface CollectionOptions {
  readonly client: KubeClient;
  readonly judge: Judge;
  readonly signal: AbortSignal;
}

const RESYNC = 600_000;
const PAGE_ITEMS = 100;
const PAGE_TIMEOUT = 30_000;
/** With more namespaces to list than this, one list of all is cheaper. */
const MAX_SEPARATE_LISTS = 10;
const MAX_LIST_BACKOFF = 60_000;

/** The stored objects of one kind: counted, and those that need work remembered by name. */
export class Collection {
  /** Whether the counts are of the present rules. */
  isSwept = false;
  isSweeping = false;
  /** Why it could not be listed. */
  problem: string | undefined;
  #rules: readonly Rule[] = [];
  #basis: unknown;
  #scopes = new Map<string, Scope>();
  #resyncAt = 0;
  #restUntil = 0;
  #failures = 0;

  constructor(
    readonly kind: ServedKind,
    private readonly options: CollectionOptions,
  ) {}

  /** The rules that ask for these objects. */
  get askedBy(): Rule[] {
    return this.#rules.filter(reachesExisting);
  }

  /** Its entries, namespace by namespace. */
  get queues(): Iterable<Entry>[] {
    return Array.from(this.#scopes.values(), ({ entries }) => entries.values());
  }

  /** Takes all the rules for its kind, and whatever else their results rest on. */
  use(rules: readonly Rule[], basis: unknown): void {
    const isSame = (rule: Rule, index: number): boolean => rule === this.#rules[index];
    if (basis === this.#basis && rules.length === this.#rules.length && rules.every(isSame)) return;
    this.#rules = rules;
    this.#basis = basis;
    this.isSwept = false;
    this.#resyncAt = 0;
    this.#restUntil = 0;
  }

  /** Lists and judges what may have changed. Says whether there was any such thing. */
  async sweep(): Promise<boolean> {
    const started = Date.now();
    if (started < this.#restUntil) return false;
    const stale = [...this.#scopes].filter(([, { reads }]) => reads.haveChanged);
    const isResync = started >= this.#resyncAt;
    if (!isResync && stale.length === 0) return false;

    const rules = this.#rules;
    const isWhole = isResync || stale.length > MAX_SEPARATE_LISTS;
    const names = stale.map(([namespace]) => namespace);
    this.isSweeping = true;
    const error = isWhole ? await this.#sweepAll(isResync) : await this.#sweepEach(names, false);
    this.isSweeping = false;
    if (rules !== this.#rules) return true;

    this.isSwept = true;
    if (error !== undefined) {
      this.problem = this.#describe(error);
      this.#resyncAt = Date.now() + Math.min(1000 * 2 ** this.#failures++, MAX_LIST_BACKOFF);
    } else if (isWhole) {
      this.problem = undefined;
      this.#failures = 0;
      if (isResync) this.#resyncAt = Date.now() + RESYNC;
    }
    // A look-up that never stops changing must not keep the API server listing.
    this.#restUntil = Date.now() + Math.max(2 * (Date.now() - started), 1000);
    return true;
  }

  pathOf({ namespace, name }: Entry): string {
    return `${collectionPath(this.kind, namespace)}/${encodeURIComponent(name)}`;
  }

  readsOf({ namespace }: Entry): Reads {
    return this.#scopes.get(namespace)?.reads ?? new Reads();
  }

  /** Forgets an entry, and counts its object as standing so. */
  finish(entry: Entry, standings: readonly Standing[]): void {
    const scope = this.#scopes.get(entry.namespace);
    if (scope?.entries.get(entry.name) !== entry) return;
    scope.entries.delete(entry.name);
    scope.tally.add(standings, this.nameOf(entry));
  }

  /** Keeps what a dry run showed of an object, so that the next sweep need not ask again. */
  remember(
    entry: Entry,
    object: JsonMap,
    doubted: Assessment,
    standings: readonly Standing[],
  ): void {
    const scope = this.#scopes.get(entry.namespace);
    if (scope?.entries.get(entry.name) !== entry) return;
    scope.entries.set(entry.name, {
      ...this.#entryFor(object, doubted),
      standings,
      dueAt: Infinity,
    });
  }

  addTo(tally: Tally): void {
    for (const scope of this.#scopes.values()) {
      tally.addAll(scope.tally);
      for (const entry of scope.entries.values()) tally.add(entry.standings, this.nameOf(entry));
    }
  }

  nameOf({ namespace, name }: Pick<Entry, 'namespace' | 'name'>): string {
    return `${this.kind.kind} ${namespace && `${namespace}/`}${name}`;
  }

  /** Gives what went wrong, if anything did. */
  async #sweepAll(isResync: boolean): Promise<unknown> {
    const patterns = this.askedBy.flatMap(({ match }) => match.namespaces ?? { text: '*' });
    const texts = this.kind.namespaced ? [...new Set(patterns.map(({ text }) => text))] : ['*'];
    const named = texts.filter((text) => !/[*?]/.test(text));
    let error: unknown;
    if (named.length < texts.length) {
      error = await this.#sweepEach([''], isResync);
      // graft may still have rights in the namespaces that rules name.
      if (!hasStatus(error, 403)) return error;
    }
    for (const namespace of this.#scopes.keys()) {
      if (!named.includes(namespace)) this.#scopes.delete(namespace);
    }
    return (await this.#sweepEach(named, isResync)) ?? error;
  }

  /** The empty name stands for all namespaces. One that fails does not stop the others. */
  async #sweepEach(namespaces: readonly string[], isResync: boolean): Promise<unknown> {
    let failure: unknown;
    for (const namespace of namespaces) {
      try {
        const scopes = await this.#list(namespace, isResync);
        if (namespace === '') this.#scopes.clear();
        else this.#scopes.delete(namespace);
        for (const [name, scope] of scopes) this.#scopes.set(name, scope);
      } catch (error) {
        failure ??= error;
      }
    }
    return failure;
  }

  async #list(namespace: string, isResync: boolean): Promise<Map<string, Scope>> {
    const { client, signal } = this.options;
    const scopes = new Map<string, Scope>();
    const call = { query: { limit: PAGE_ITEMS }, timeout: PAGE_TIMEOUT, signal };
    for await (const { items } of client.pages(collectionPath(this.kind, namespace), call)) {
      for (const object of items) {
        const home = namespaceOf(object);
        if (!scopes.has(home)) {
          scopes.set(home, { tally: new Tally(), entries: new Map(), reads: new Reads() });
        }
        signal.throwIfAborted();
        await this.#take(object, scopes.get(home)!, isResync);
      }
    }
    return scopes;
  }

  async #take(object: JsonMap, scope: Scope, isResync: boolean): Promise<void> {
    const { judge } = this.options;
    const stored = { kind: this.kind, object, reads: scope.reads };
    const namespace = namespaceOf(object);
    const name = nameOf(object);
    scope.tally.add(await judge.audited(stored), this.nameOf({ namespace, name }));
    const assessment = await judge.enforced(stored);
    if (!assessment.isDue && !assessment.isInDoubt) {
      scope.tally.add(assessment.standings, this.nameOf({ namespace, name }));
      return;
    }
    const fresh = this.#entryFor(object, assessment);
    const earlier = this.#scopes.get(namespace)?.entries.get(name);
    const entry = this.isSwept && earlier?.digest === fresh.digest ? earlier : fresh;
    if (isResync && entry.dueAt === Infinity) entry.dueAt = 0;
    scope.entries.set(name, entry);
  }

  #entryFor(object: JsonMap, { standings, restartedBy, result }: Assessment): Entry {
    const change = [
      metadataField(object, 'uid'),
      standings.map(({ state }) => state),
      diff(object, result),
    ] as Json;
    return {
      collection: this,
      namespace: namespaceOf(object),
      name: nameOf(object),
      digest: createHash('sha256').update(printJson(change)).digest().toString('base64', 0, 9),
      standings,
      restartedBy,
      isAwaited: restartedBy.length > 0 && isAvailable(object),
      dueAt: 0,
      failures: 0,
    };
  }

  #describe(error: unknown): string {
    const { group, resource, namespaced } = this.kind;
    if (!hasStatus(error, 403)) return `graft cannot list ${resource}: ${messageOf(error)}`;
    const entry = `{apiGroups: ["${group}"], resources: [${resource}]}`;
    const remedy = `add ${entry} to the chart's value "reconcile"`;
    const alternative = namespaced ? ', or keep match.namespaces to those that it names' : '';
    return `graft is forbidden to list ${resource}; ${remedy}${alternative}`;
  }
}
