import { EventEmitter, once } from 'node:events';
import type { Logger } from 'pino';
import { hasCode, messageOf } from '../../document/errors.ts';
import { asMap, asString, field, type Json } from '../../document/json.ts';
import { metadataField, nameOf, withoutManagedFields } from '../../document/resource.ts';
import type { SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import { dataSizeOf } from '../../rules/load/config-map.ts';
import type { LoadedRules } from '../../rules/load/loader.ts';
import { withinTenantLimits } from '../../rules/load/tenant-limits.ts';
import type { Rule } from '../../rules/rule.ts';
import { confine, TENANT_LIMITS, type Tenant } from '../../rules/tenancy.ts';
import { CacheBudget, type Cache } from '../cache-budget.ts';
import { collectionPath, hasStatus, type KubeClient } from '../client.ts';
import { ConfigMapRules } from '../config-map-rules.ts';
import type { ServedKind } from '../custom-kinds.ts';
import { NO_REQUEUE, ReconcileLoop } from '../installation/reconcile-loop.ts';
import { LookupCaches } from '../lookups.ts';
import { versionOf } from '../resource-version.ts';
import type { StoredStatus } from '../status-config-map.ts';
import { lookupNotices, statusesOf, type Notice } from '../status.ts';

/** What all teams share. */
export interface TeamOptions {
  /** The memory of all their look-ups. */
  readonly pool: CacheBudget;
  /** Lets one team load at a time. */
  readonly turns: Pick<CacheBudget, 'takeTurn'>;
  readonly statusName: string | undefined;
  readonly onLoad: () => void;
  readonly onStatus: () => void;
}

/** What a team's rules are loaded from. */
export interface TeamInput {
  /** Its labelled ConfigMaps, by name, each with a `size` in place of its data. */
  readonly summaries: readonly Json[];
  readonly schemas: SchemaCatalog;
  readonly customKinds: readonly ServedKind[];
}

const CONFIG_MAPS = { group: '', version: 'v1', resource: 'configmaps' };
/** After a load, a team waits this many times as long as it took. */
const PAUSE_FACTOR = 20;
/**
 * In milliseconds: how long new rules wait for their look-ups. The rules before serve meanwhile.
 */
const CACHE_WAIT = 10_000;
const { configMaps: MAX_CONFIG_MAPS, textBytes: MAX_BYTES } = TENANT_LIMITS;
const OVER_LIMIT = `a team's namespace may have ${MAX_CONFIG_MAPS} rules ConfigMaps, of ${MAX_BYTES / 1024} KiB together`;

/** One namespace's rules and look-ups. */
export class Team {
  /** Confined. */
  rules: readonly Rule[] = [];
  hasLoaded = false;
  readonly lookups: LookupCaches;

  readonly #loader: ConfigMapRules;
  readonly #loop: ReconcileLoop;
  readonly #budget: TeamBudget;
  readonly #events = new EventEmitter();
  readonly #stop = new AbortController();
  readonly #confined = new WeakMap<Rule, Rule | undefined>();
  #input: TeamInput | undefined;
  #served: Served | undefined;
  /** The ConfigMaps that were not read at all, and why. */
  #refused: { configMap: Json; reason: string }[] = [];
  #nextLoadAt = 0;

  constructor(
    private readonly client: KubeClient,
    readonly tenant: Tenant,
    private readonly options: TeamOptions,
    log: Logger,
  ) {
    const onError = (error: unknown): void => {
      this.hasLoaded = true;
      log.error(
        { tenant: tenant.namespace, error: messageOf(error) },
        "a team's rules could not be read",
      );
    };
    this.#loop = new ReconcileLoop(() => this.#load(), onError, this.#stop.signal);
    this.#loader = new ConfigMapRules(tenant);
    this.#budget = new TeamBudget(options.pool);
    const onChange = (): void => void this.#events.emit('cached');
    this.lookups = new LookupCaches(
      client,
      { budget: this.#budget, onChange, onProblem: options.onStatus },
      log,
    );
  }

  get rejectedCount(): number {
    return (this.#served?.loaded.rejected.length ?? 0) + this.#refused.length;
  }

  /** Loads the rules again, unless nothing that they depend on has changed. */
  update(input: TeamInput): void {
    const { summaries, schemas } = input;
    const before = this.#input;
    this.#input = input;
    const isSame =
      before?.schemas === schemas &&
      before.summaries.length === summaries.length &&
      before.summaries.every((each, index) => each === summaries[index]);
    if (!isSame) this.#loop.trigger();
  }

  /** What became of the rules in each ConfigMap. `noticesOf` is given the confined rule. */
  statuses(noticesOf: (rule: Rule) => readonly Notice[]): StoredStatus[] {
    const refused = this.#refused.map(({ configMap, reason }) =>
      refusedStatus(configMap, reason, this.tenant),
    );
    if (!this.#served) return refused;
    const allNoticesOf = (written: Rule): Notice[] => {
      const rule = this.#confined.get(written);
      return rule ? [...lookupNotices(rule, this.lookups), ...noticesOf(rule)] : [];
    };
    const served = statusesOf(this.#served.configMaps, this.#served.loaded, allNoticesOf)
      .filter(({ name }) => !refused.some((each) => each.name === name))
      .map((status) => ({ ...status, lastGood: this.#loader.lastGoodIn(status.name) }));
    return [...served, ...refused];
  }

  stop(): void {
    this.#stop.abort();
    this.lookups.stop();
    this.options.pool.caches.delete(this.#budget);
  }

  async #load(): Promise<number> {
    if (Date.now() < this.#nextLoadAt) return this.#nextLoadAt;
    const { summaries, schemas, customKinds } = this.#input!;
    const { fitting, others } = byLimits(summaries);
    this.#refused = others.map((configMap) => ({ configMap, reason: OVER_LIMIT }));
    let retryAt = NO_REQUEUE;
    try {
      await this.#serve(await this.#read(fitting, schemas), customKinds);
    } catch (error) {
      if (!hasCode(error, 'LIMIT_PASSED')) throw error;
      // The rules before serve on. A busy machine may be to blame, so the load is tried again.
      const edited = fitting.filter((summary) => !this.#servedVersionOf(summary));
      this.#refused.push(...edited.map((configMap) => ({ configMap, reason: error.message })));
      retryAt = this.#nextLoadAt;
    }
    this.hasLoaded = true;
    this.options.onStatus();
    return Math.min(retryAt, this.lookups.staleAt);
  }

  async #read(summaries: readonly Json[], schemas: SchemaCatalog): Promise<Served> {
    const endTurn = await this.options.turns.takeTurn();
    try {
      const configMaps: Json[] = [];
      for (const summary of summaries) {
        const configMap = this.#servedVersionOf(summary) ?? (await this.#fetch(nameOf(summary)));
        // One that was edited meanwhile may have grown, and its edit brings another load anyway.
        if (configMap && dataSizeOf(configMap) <= MAX_BYTES) configMaps.push(configMap);
      }
      let loaded = this.#compile(configMaps, undefined, schemas);
      const { statusName } = this.options;
      if (loaded.rejected.length > 0 && statusName !== undefined) {
        loaded = this.#compile(configMaps, await this.#fetch(statusName), schemas);
      }
      return { configMaps, loaded };
    } finally {
      endTurn();
    }
  }

  #compile(
    configMaps: readonly Json[],
    status: Json | undefined,
    schemas: SchemaCatalog,
  ): LoadedRules {
    const started = performance.now();
    try {
      return withinTenantLimits(() => this.#loader.load(configMaps, status, schemas));
    } finally {
      const pause = PAUSE_FACTOR * (performance.now() - started);
      this.#nextLoadAt = Math.max(this.#nextLoadAt, Date.now()) + pause;
    }
  }

  async #serve(served: Served, customKinds: readonly ServedKind[]): Promise<void> {
    const rules = served.loaded.rules.rules.flatMap((rule) => {
      if (!this.#confined.has(rule)) this.#confined.set(rule, confine(rule, this.tenant));
      return this.#confined.get(rule) ?? [];
    });
    const active = rules.filter(({ mode }) => mode !== 'disabled');
    const lookups = await this.lookups.prepare(
      active.flatMap((rule) => [...rule.lookups.values()]),
      customKinds,
    );
    const signal = AbortSignal.timeout(CACHE_WAIT);
    while (lookups.watches.some(({ isSettled }) => !isSettled) && !signal.aborted) {
      await once(this.#events, 'cached', { signal }).catch(() => undefined);
    }
    if (this.#stop.signal.aborted) return this.lookups.stop();

    this.lookups.use(lookups);
    this.#loader.remember(served.configMaps, served.loaded);
    this.#served = served;
    this.rules = rules;
    this.options.onLoad();
  }

  #servedVersionOf(summary: Json): Json | undefined {
    return this.#served?.configMaps.find(
      (each) => nameOf(each) === nameOf(summary) && versionOf(each) === versionOf(summary),
    );
  }

  async #fetch(name: string): Promise<Json | undefined> {
    const path = `${collectionPath(CONFIG_MAPS, this.tenant.namespace)}/${encodeURIComponent(name)}`;
    try {
      const found = withoutManagedFields(await this.client.request('GET', path));
      // kubectl keeps a second copy of the rules in an annotation.
      return { ...found, metadata: { ...asMap(found['metadata']), annotations: {} } };
    } catch (error) {
      if (hasStatus(error, 404)) return undefined;
      throw error;
    }
  }
}

interface Served {
  readonly configMaps: readonly Json[];
  readonly loaded: LoadedRules;
}

/** ConfigMaps are taken by name, for as long as they fit. Only so many others are reported. */
function byLimits(summaries: readonly Json[]): { fitting: Json[]; others: Json[] } {
  const fitting: Json[] = [];
  const others: Json[] = [];
  let bytes = 0;
  for (const summary of summaries) {
    const size = Number(field(summary, 'size'));
    if (fitting.length < MAX_CONFIG_MAPS && bytes + size <= MAX_BYTES) {
      fitting.push(summary);
      bytes += size;
    } else if (others.length < MAX_CONFIG_MAPS) {
      others.push(summary);
    }
  }
  return { fitting, others };
}

function refusedStatus(configMap: Json, reason: string, { namespace }: Tenant): StoredStatus {
  const name = nameOf(configMap);
  const notices = [{ reason: 'RuleRejected', message: `${name}: ${reason}` }];
  return {
    namespace,
    name,
    uid: asString(metadataField(configMap, 'uid')) ?? '',
    resourceVersion: versionOf(configMap),
    rules: [{ source: name, state: 'Rejected', isServing: false, notices }],
    warnings: [],
    lastGood: [],
  };
}

/** A team's share of the pool. When the pool is full, the team that holds the most loses all. */
class TeamBudget extends CacheBudget implements Cache {
  readonly isLoading = false;

  constructor(private readonly pool: CacheBudget) {
    super(TENANT_LIMITS.cacheBytes);
    pool.caches.add(this);
  }

  get bytes(): number {
    return [...this.caches].reduce((sum, { bytes }) => sum + bytes, 0);
  }

  evict(): void {
    for (const cache of this.caches) cache.evict();
  }

  override enforce(): void {
    super.enforce();
    this.pool.enforce();
  }
}
