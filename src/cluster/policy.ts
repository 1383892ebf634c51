// This folder is graft's side of a cluster. `client.ts` calls the API server, with what
// `credentials.ts` finds, and `watch.ts` keeps a collection in memory. This file joins such caches
// into the policy that requests are judged by: `config-map-rules.ts`, Namespaces, `schemas.ts`,
// `lookups.ts` and `state.ts`. `status.ts` says what became of each rule.
// Only `installation/` and `existing/` write.
import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Policy, PolicySource } from '../admission/policy.ts';
import { InputError, messageOf } from '../document/errors.ts';
import type { Json } from '../document/json.ts';
import type { Selector } from '../document/selector.ts';
import type { SchemaCatalog } from '../kubernetes/schema/catalog.ts';
import type { KindSchema } from '../kubernetes/schema/openapi.ts';
import { ObjectStore, type Context } from '../rules/context.ts';
import { askedInVain } from '../rules/existing/asking.ts';
import { matchesKind, type KindPattern } from '../rules/kinds.ts';
import { RULES_LABEL } from '../rules/load/config-map.ts';
import type { LoadedRules } from '../rules/load/loader.ts';
import { RuleSet } from '../rules/rule-set.ts';
import type { Lookup, Rule } from '../rules/rule.ts';
import type { Tenancy } from '../rules/tenancy.ts';
import { CacheBudget } from './cache-budget.ts';
import { collectionPath, hasStatus, type KubeClient } from './client.ts';
import { ConfigMapRules } from './config-map-rules.ts';
import { CRD_WATCH, customKindsOf, type CustomKind } from './custom-kinds.ts';
import { NamedObject } from './installation/named-object.ts';
import { NO_REQUEUE, ReconcileLoop } from './installation/reconcile-loop.ts';
import { LookupCaches, type LookupProblem } from './lookups.ts';
import { Owners } from './owners.ts';
import { ClusterSchemas, OPENAPI_MAX_AGE } from './schemas.ts';
import { StateCaches } from './state.ts';
import { statusConfigMapName, type StoredStatus } from './status-config-map.ts';
import { EXISTING_IGNORED, lookupNotices, statusesOf, type Notice } from './status.ts';
import { Tenants } from './tenants/index.ts';
import { Watch } from './watch.ts';

/** The flags of `graft serve` that concern the policy. */
export interface ClusterPolicyOptions {
  /** In bytes. */
  readonly cacheBudget?: number | undefined;
  /** The name of the installation. With one, replicas share their last good rules. */
  readonly name?: string | undefined;
  /** Whether stored objects are brought into line. */
  readonly reconcile?: boolean | undefined;
  /** False leaves out the caches that only the API server's checks need. */
  readonly serverChecks?: boolean | undefined;
  /** What teams may do, if they may have rules at all. */
  readonly tenancy?: Tenancy | undefined;
  /** Which namespaces may have them. */
  readonly tenantSelector?: Selector | undefined;
}

const NAMESPACES = '/api/v1/namespaces';
/** How many seconds an edit waits for a new cache. The rules before it serve meanwhile. */
const CACHE_WAIT = 10;
const CACHE_WAIT_AT_START = 120;
/** The teams' look-ups get this much of the caches' budget, on top of it. */
const SHARE_OF_TEAMS = 1 / 4;

/** The rules in a namespace's labelled ConfigMaps, with all that they need from the cluster. */
export class ClusterPolicy implements PolicySource {
  current: Policy | undefined;
  /** `current`, but without the teams' rules. */
  platform: Policy | undefined;
  readonly tenants: Tenants | undefined;
  /** The ConfigMaps that `platform` was loaded from. A rule's source is `name/key`. */
  configMaps: readonly Json[] = [];
  readonly statusConfigMap: NamedObject | undefined;
  /** Shared by the look-ups and the Namespaces. */
  readonly budget: CacheBudget;
  readonly owners: Owners;

  readonly #events = new EventEmitter();
  readonly #rules = new ConfigMapRules();
  readonly #watches: Record<'configmaps' | 'namespaces' | 'customresourcedefinitions', Watch>;
  readonly #schemas: ClusterSchemas;
  readonly #lookups: LookupCaches;
  readonly #state: StateCaches | undefined;
  readonly #context: Context;
  readonly #stop = new AbortController();

  constructor(
    private readonly client: KubeClient,
    readonly namespace: string,
    log: Logger,
    private readonly options: ClusterPolicyOptions = {},
  ) {
    const { cacheBudget, name, serverChecks = true, tenancy } = options;
    const onError = (error: unknown): void => {
      log.error({ error: messageOf(error) }, 'the rules could not be loaded');
    };
    const loop = new ReconcileLoop(() => this.#load(), onError, this.#stop.signal);
    const reload = (): void => loop.trigger();
    const onChange = (): void => void this.#events.emit('cached');
    const onProblem = (): void => void this.#events.emit('status');
    const onNamespace = (): void => {
      onChange();
      this.tenants?.refresh();
    };

    const budget = new CacheBudget(cacheBudget);
    if (cacheBudget !== undefined && budget.limit < cacheBudget) {
      log.warn({ budget: budget.description }, "the caches' budget was lowered to fit the heap");
    }
    this.budget = budget;
    const path = collectionPath({ group: '', version: 'v1', resource: 'configmaps' }, namespace);
    const query = { labelSelector: `${RULES_LABEL}=true` };
    this.#watches = {
      configmaps: new Watch(client, { path, query, onChange: reload }, log),
      namespaces: new Watch(client, { path: NAMESPACES, budget, onChange: onNamespace }, log),
      customresourcedefinitions: new Watch(client, { ...CRD_WATCH, onChange: reload }, log),
    };
    if (name !== undefined) {
      this.statusConfigMap = new NamedObject(client, path, statusConfigMapName(name), reload, log);
    }
    this.tenants = tenancy && this.#findTenants(tenancy, log, onError);
    this.owners = new Owners(client, log);
    this.#schemas = new ClusterSchemas(client, log);
    this.#lookups = new LookupCaches(client, { budget, onChange, onProblem }, log);
    const state = serverChecks ? new StateCaches(client, { budget, onChange }, log) : undefined;
    this.#state = state;
    const namespaceNamed = (name: string): Json | undefined =>
      this.#watches.namespaces.store?.get('', name);
    this.#context = {
      namespace: namespaceNamed,
      objects: (lookup) => this.#cachesOf(lookup)?.objects(lookup) ?? new ObjectStore(),
      ownerSelector: (owner) => this.owners.selectorOf(owner),
      ...(state && { clusterState: (name) => state.stateOf(name, namespaceNamed(name)) }),
    };
  }

  onLoad(listener: (policy: Policy) => void): void {
    this.#events.on('load', listener);
  }

  /** Calls the listener whenever `statuses` or the status ConfigMap may have changed. */
  onStatus(listener: () => void): void {
    this.#events.on('status', listener);
  }

  /** What became of the rules in each ConfigMap. `noticesOf` adds what the caller knows of one. */
  statuses(noticesOf: (rule: Rule) => readonly Notice[]): StoredStatus[] {
    if (!this.platform) return [];
    const allNoticesOf = (rule: Rule): Notice[] => [
      ...lookupNotices(rule, this.#lookups),
      ...askedInVain(this.options.reconcile ? [] : [rule]).map((message) => ({
        reason: EXISTING_IGNORED,
        message,
      })),
      ...noticesOf(rule),
    ];
    return statusesOf(this.configMaps, this.platform, allNoticesOf).map((status) => ({
      ...status,
      lastGood: this.#rules.lastGoodIn(status.name),
    }));
  }

  /** The look-ups of a loaded rule that give no objects, by name, and why. */
  lookupProblems(rule: Rule): (LookupProblem & { readonly lookup: string })[] {
    return [...rule.lookups].flatMap(([name, lookup]) => {
      const problem = this.#cachesOf(lookup)?.problemOf(lookup);
      return problem ? { ...problem, lookup: name } : [];
    });
  }

  customSchemas(kinds: readonly KindPattern[], timeout: number): Promise<KindSchema[]> {
    const wanted = this.#customKinds().filter((custom) =>
      kinds.some((pattern) => matchesKind(pattern, custom)),
    );
    return this.#schemas.read(wanted, AbortSignal.timeout(Math.ceil(timeout)));
  }

  withNamespace(context: Context, name: string, timeout: number): Context | Promise<Context> {
    if (context.namespace(name)) return context;
    return this.#withFetchedNamespace(context, name, timeout);
  }

  async #withFetchedNamespace(context: Context, name: string, timeout: number): Promise<Context> {
    const path = `${NAMESPACES}/${encodeURIComponent(name)}`;
    const signal = AbortSignal.timeout(Math.ceil(timeout));
    try {
      const found = await this.client.request('GET', path, { signal });
      return {
        ...context,
        namespace: (asked) => (asked === name ? found : context.namespace(asked)),
      };
    } catch (error) {
      if (hasStatus(error, 404, 400)) return context;
      const namespace = (): never => {
        throw new InputError(`the Namespace "${name}" could not be read: ${messageOf(error)}`);
      };
      return { ...context, namespace };
    }
  }

  watchAges(): [string, number][] {
    return this.#namedWatches().map(([name, { age }]) => [name, age]);
  }

  /** For each cache, about how many bytes it takes. */
  cacheSizes(): [string, number][] {
    return this.#namedWatches().map(([name, { bytes }]) => [name, bytes]);
  }

  stop(): void {
    this.#stop.abort();
    for (const watch of Object.values(this.#watches)) watch.stop();
    this.statusConfigMap?.watch.stop();
    this.#state?.stop();
    this.tenants?.stop();
    this.#lookups.stop();
  }

  #findTenants(tenancy: Tenancy, log: Logger, onError: (error: unknown) => void): Tenants {
    const publish = (): number => {
      if (this.current) this.#publish();
      return NO_REQUEUE;
    };
    // However many teams edit at once, a new policy is made a few times a second at most.
    const publishing = new ReconcileLoop(publish, onError, this.#stop.signal);
    const options = {
      tenancy,
      selector: this.options.tenantSelector ?? [],
      ownNamespace: this.namespace,
      namespaces: this.#watches.namespaces,
      cacheBudget: this.budget.limit * SHARE_OF_TEAMS,
      statusName: this.statusConfigMap?.name,
      onLoad: () => publishing.trigger(),
      onStatus: () => void this.#events.emit('status'),
    };
    return new Tenants(this.client, options, log);
  }

  #cachesOf({ tenant }: Lookup): LookupCaches | undefined {
    return tenant === undefined ? this.#lookups : this.tenants?.teams.get(tenant)?.lookups;
  }

  #publish(): void {
    const platform = this.platform!;
    const ofTeams = this.tenants?.rules ?? [];
    this.current = platform;
    if (ofTeams.length > 0) {
      this.current = { ...platform, rules: new RuleSet([...platform.rules.rules, ...ofTeams]) };
    }
    this.#events.emit('load', this.current);
  }

  /** A replica is ready only with the teams' rules, unless those take long. */
  async #waitForTenants(): Promise<void> {
    const until = Date.now() + CACHE_WAIT_AT_START * 1000;
    while (this.tenants?.isSettled === false && Date.now() < until && !this.#stop.signal.aborted) {
      await sleep(50);
    }
  }

  #namedWatches(): [string, Watch][] {
    return [
      ...Object.entries(this.#watches),
      ...(this.#state?.watches ?? []),
      ...this.#lookups.watches,
      ...(this.tenants ? [['teams', this.tenants.watch] as [string, Watch]] : []),
    ];
  }

  #customKinds(): CustomKind[] {
    return customKindsOf(this.#watches.customresourcedefinitions.store?.list() ?? []);
  }

  /** Gives the time at which to load again, if nothing changes before. */
  async #load(): Promise<number> {
    const { configmaps, namespaces, customresourcedefinitions: crds } = this.#watches;
    const configMaps = configmaps.store?.list();
    const isStatusKnown = this.statusConfigMap?.watch.isSettled ?? true;
    if (!configMaps || !crds.isSettled || !isStatusKnown) return NO_REQUEUE;
    const customKinds = this.#customKinds();
    const stored = this.statusConfigMap?.current;

    const known = this.#schemas.catalog;
    let loaded = this.#rules.load(configMaps, stored, known);
    await this.#schemas.update(
      [...kindsOf(loaded), ...(this.options.tenancy?.kinds ?? [])],
      customKinds,
    );
    const schemas = this.#schemas.catalog;
    if (schemas !== known) loaded = this.#rules.load(configMaps, stored, schemas);
    this.tenants?.useKinds(schemas, customKinds);

    const active = loaded.rules.rules.filter(({ mode }) => mode !== 'disabled');
    const lookups = await this.#lookups.prepare(
      active.flatMap((rule) => [...rule.lookups.values()]),
      customKinds,
    );
    const needsNamespaces = active.some(({ needsNamespace }) => needsNamespace);
    await this.#waitFor(needsNamespaces ? [...lookups.watches, namespaces] : lookups.watches);
    await this.#prepareState();
    if (!this.current) await this.#waitForTenants();
    if (this.#stop.signal.aborted) {
      this.#lookups.stop();
      return NO_REQUEUE;
    }

    this.#lookups.use(lookups);
    this.#rules.remember(configMaps, loaded);
    if (!this.#isServing(configMaps, schemas, loaded)) {
      this.configMaps = configMaps;
      this.platform = { ...loaded, schemas, context: this.#context };
      this.#publish();
    }
    this.#events.emit('status');
    return Math.min(Date.now() + OPENAPI_MAX_AGE + 1000, this.#lookups.staleAt);
  }

  /** The rules are compared too, since another replica may have stored other last good versions. */
  #isServing(configMaps: readonly Json[], schemas: SchemaCatalog, { rules }: LoadedRules): boolean {
    if (configMaps !== this.configMaps || schemas !== this.platform?.schemas) return false;
    const serving = this.platform.rules.rules;
    return (
      serving.length === rules.rules.length &&
      serving.every((rule, index) => rule === rules.rules[index])
    );
  }

  /** The first rules wait a little for the state. Past that, they serve with fewer checks. */
  async #prepareState(): Promise<void> {
    if (!this.#state) return;
    const version = this.#state.refreshVersion();
    if (this.current) return;
    const watches = this.#state.watches.map(([, watch]) => watch);
    await this.#waitFor([...watches, this.#watches.namespaces], CACHE_WAIT);
    await version;
  }

  /** Waits for new caches, but not for ever: past the wait, only the rules that need them fail. */
  async #waitFor(
    watches: readonly Watch[],
    seconds = this.current ? CACHE_WAIT : CACHE_WAIT_AT_START,
  ): Promise<void> {
    const isAwaited = ({ isSettled, age }: Watch): boolean => !isSettled && age < seconds;
    while (watches.some(isAwaited) && !this.#stop.signal.aborted) {
      const signal = AbortSignal.timeout(1000);
      await once(this.#events, 'cached', { signal }).catch(() => undefined);
    }
  }
}

/** Also those of rules that failed their tests, which the cluster's schemas may let pass. */
function kindsOf({ rules, rejected }: LoadedRules): KindPattern[] {
  const compiled = [...rules.rules, ...rejected.flatMap(({ rule }) => rule ?? [])];
  return compiled.flatMap(({ match }) => match.kinds ?? []);
}
