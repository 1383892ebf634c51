import type { Logger } from 'pino';
import { InputError, messageOf } from '../document/errors.ts';
import { formatSelector } from '../document/selector.ts';
import { builtinKinds } from '../kubernetes/schema/builtin.ts';
import { ObjectStore } from '../rules/context.ts';
import { formatKind, matchesKind, type KindPattern } from '../rules/kinds.ts';
import type { Lookup } from '../rules/rule.ts';
import type { CacheBudget } from './cache-budget.ts';
import { apiPath, collectionPath, type KubeClient } from './client.ts';
import type { ServedKind } from './custom-kinds.ts';
import { discover, type Discovery } from './discovery.ts';
import { Watch, type WatchOptions } from './watch.ts';

/** Why a look-up gives no objects. `no_such_kind` leaves it empty; the others fail its rule. */
export interface LookupProblem {
  readonly reason: 'forbidden' | 'over_budget' | 'unavailable' | 'no_such_kind';
  readonly message: string;
}

/** Where a look-up's objects come from, or why there is no such place. */
type Origin = { readonly kind: ServedKind; readonly watch: Watch } | LookupProblem;

/** The caches that some look-ups need. They may still be loading. */
export interface PreparedLookups {
  readonly origins: ReadonlyMap<Lookup, Origin>;
  readonly watches: readonly Watch[];
}

/** What the caches are given, and whom they tell. */
export interface LookupOptions {
  readonly budget: CacheBudget;
  /** Called after each change to a cache. */
  readonly onChange: () => void;
  /** Called when a cache starts or stops having a problem. */
  readonly onProblem: () => void;
}

const NO_OBJECTS = new ObjectStore();
const DISCOVERY_TIMEOUT = 5_000;
const DISCOVERY_MAX_AGE = 15_000;

/** One watch for each distinct look-up of the loaded rules, as narrow as the look-up allows. */
export class LookupCaches {
  /** By what they ask for. */
  readonly watches = new Map<string, Watch>();
  /** When `prepare` may give another answer for the same look-ups, as a time of `Date.now()`. */
  staleAt = Infinity;
  readonly #origins = new WeakMap<Lookup, Origin>();
  #discovery: Discovery = { kinds: [], failures: [] };
  #discoveredFor = '';
  /** The kinds that were last found not to be served. An API that is away does not change that. */
  #absent = new Set<string>();

  constructor(
    private readonly client: KubeClient,
    private readonly options: LookupOptions,
    private readonly log: Logger,
  ) {}

  /** Starts the watches that these look-ups need. Nothing reads them before `use`. */
  async prepare(
    lookups: readonly Lookup[],
    customKinds: readonly ServedKind[],
  ): Promise<PreparedLookups> {
    const known = [
      ...builtinKinds().filter((kind): kind is typeof kind & ServedKind => !!kind.resource),
      ...customKinds,
    ];
    const find = (pattern: KindPattern): ServedKind | undefined =>
      known.find((kind) => matchesKind(pattern, kind));
    await this.#discover(lookups.map(({ kind }) => kind).filter((pattern) => !find(pattern)));

    const origins = new Map(
      lookups.map((lookup) => [lookup, this.#originOf(lookup, find(lookup.kind))]),
    );
    const absent = [...origins].filter(
      ([, each]) => 'reason' in each && each.reason === 'no_such_kind',
    );
    this.#absent = new Set(absent.map(([{ kind }]) => formatKind(kind)));
    const watches = [...origins.values()].flatMap((each) => ('watch' in each ? each.watch : []));
    return { origins, watches };
  }

  /** Serves look-ups from these caches, and stops all others. */
  use({ origins, watches }: PreparedLookups): void {
    for (const [lookup, origin] of origins) this.#origins.set(lookup, origin);
    const needed = new Set(watches);
    const unneeded = [...this.watches].filter(([, watch]) => !needed.has(watch));
    for (const [name, watch] of unneeded) {
      watch.stop();
      this.watches.delete(name);
    }
    if (unneeded.length === 0) return;
    for (const watch of needed) {
      if (watch.failure === 'over_budget') watch.retryNow();
    }
  }

  /** The cache of a look-up. Throws if it cannot be had. */
  objects(lookup: Lookup): ObjectStore {
    const origin = this.#origins.get(lookup);
    if (origin && 'watch' in origin && isServing(origin.watch)) return origin.watch.store!;
    const problem = this.problemOf(lookup);
    if (!problem || problem.reason === 'no_such_kind') return NO_OBJECTS;
    throw new InputError(problem.message);
  }

  /** Why a look-up gives no objects, if that is so. */
  problemOf(lookup: Lookup): LookupProblem | undefined {
    const origin = this.#origins.get(lookup);
    if (!origin || !('watch' in origin)) return origin;
    const { kind, watch } = origin;
    if (isServing(watch)) return undefined;
    if (watch.failure === 'forbidden') {
      const entry = `{apiGroups: ["${kind.group}"], resources: [${kind.resource}]}`;
      const remedy = `add ${entry} to the chart's value "lookups"`;
      const message = `graft is forbidden to look up ${kind.resource}; ${remedy}`;
      return { reason: 'forbidden', message };
    }
    if (watch.failure === 'over_budget') {
      const message =
        `the look-up of ${kind.resource} does not fit in the caches' budget of ` +
        `${this.options.budget.description}; narrow it by namespace, name or labels, ` +
        `or raise the chart's value "cacheBudget"`;
      return { reason: 'over_budget', message };
    }
    return unavailable(lookup, watch.error === undefined ? undefined : messageOf(watch.error));
  }

  stop(): void {
    for (const watch of this.watches.values()) watch.stop();
  }

  /** Looks for kinds that are neither built in nor of a CRD: an aggregated API may have them. */
  async #discover(patterns: readonly KindPattern[]): Promise<void> {
    const groups = new Set(patterns.map(({ group }) => group ?? '*'));
    const wanted = [...new Set(patterns.map(formatKind))].sort().join();
    if (wanted === this.#discoveredFor && Date.now() < this.staleAt) return;
    this.#discoveredFor = wanted;
    this.staleAt = Infinity;
    if (patterns.length === 0) return;

    const isWanted = (group: string): boolean => groups.has('*') || groups.has(group);
    const signal = AbortSignal.timeout(DISCOVERY_TIMEOUT);
    const { kinds, failures } = await discover(this.client, isWanted, signal).catch(
      (error: unknown): Discovery => {
        const message = messageOf(error);
        return {
          kinds: [],
          failures: [...groups].map((group) => ({ group, path: '/apis', message })),
        };
      },
    );
    // An API that is away still has the kinds that it had.
    const kept = this.#discovery.kinds.filter((kind) =>
      failures.some(({ path }) => path === '/apis' || path === apiPath(kind)),
    );
    this.#discovery = { kinds: [...kinds, ...kept], failures };
    // Asking every group takes many calls.
    this.staleAt = Date.now() + DISCOVERY_MAX_AGE * (groups.has('*') ? 4 : 1);
  }

  #originOf(lookup: Lookup, known: ServedKind | undefined): Origin {
    if (known) return { kind: known, watch: this.#watchFor(watchOptions(lookup, known)) };
    const { kinds, failures } = this.#discovery;
    const kind = kinds.find((each) => matchesKind(lookup.kind, each));
    if (kind) {
      const polls = !kind.verbs.includes('watch');
      return { kind, watch: this.#watchFor({ ...watchOptions(lookup, kind), polls }) };
    }
    const failure = failures.find(({ group }) => group === lookup.kind.group);
    if (failure && !this.#absent.has(formatKind(lookup.kind))) {
      return unavailable(lookup, failure.message);
    }
    const away = lookup.kind.group === undefined ? failures.map(({ path }) => path) : [];
    const doubt = away.length > 0 ? `, unless ${away.join(' or ')} does, which did not answer` : '';
    const message = `it is empty: the cluster serves no kind ${formatKind(lookup.kind)}${doubt}`;
    return { reason: 'no_such_kind', message };
  }

  #watchFor(options: WatchOptions): Watch {
    const name = [options.path, ...Object.values(options.query ?? {})].filter(Boolean).join(' ');
    const running = this.watches.get(name);
    if (running) return running;

    let wasServing = false;
    const onChange = (): void => {
      this.options.onChange();
      if (!wasServing || !isServing(watch)) this.options.onProblem();
      wasServing = isServing(watch);
    };
    const { budget } = this.options;
    const watch = new Watch(this.client, { ...options, budget, onChange }, this.log);
    this.watches.set(name, watch);
    return watch;
  }
}

const isServing = ({ store, failure }: Watch): boolean => store !== undefined && !failure;

function unavailable({ kind }: Lookup, why: string | undefined): LookupProblem {
  const ending = why === undefined ? ' yet' : `: ${why}`;
  const message = `the look-up of ${formatKind(kind)} has not loaded${ending}`;
  return { reason: 'unavailable', message };
}

function watchOptions({ namespace, name, labels }: Lookup, kind: ServedKind): WatchOptions {
  const fieldSelector =
    name?.constant && `metadata.name=${name.constant.replace(/[\\,=]/g, '\\$&')}`;
  return {
    path: collectionPath(kind, kind.namespaced ? namespace?.constant : undefined),
    query: { fieldSelector, labelSelector: labels && formatSelector(labels) },
  };
}
