// This folder is graft's side of a cluster. `client.ts` calls the API server, with what
// `credentials.ts` finds, and `watch.ts` keeps a collection in memory. This file joins such caches
// into the policy that requests are judged by: rules from ConfigMaps, Namespaces, `schemas.ts` and
// `lookups.ts`. Only `installation/` writes to the cluster.
import { EventEmitter, once } from 'node:events';
import type { Logger } from 'pino';
import type { Policy, PolicySource } from '../admission/policy.ts';
import { InputError, messageOf } from '../document/errors.ts';
import type { Json } from '../document/json.ts';
import type { Context } from '../rules/context.ts';
import { configMapSources, RULES_LABEL } from '../rules/load/config-map.ts';
import { RuleLoader, type LoadedRules } from '../rules/load/loader.ts';
import type { Rule } from '../rules/rule.ts';
import { collectionPath, hasStatus, type KubeClient } from './client.ts';
import { CRD_WATCH, customKindsOf } from './custom-kinds.ts';
import { LookupCaches } from './lookups.ts';
import { ClusterSchemas, OPENAPI_MAX_AGE } from './schemas.ts';
import { Watch } from './watch.ts';

const NAMESPACES = '/api/v1/namespaces';
/** How long an edit waits for the caches that it needs. The rules before it serve meanwhile. */
const CACHE_WAIT = 10_000;
const CACHE_WAIT_AT_START = 120_000;

/** The rules in a namespace's labelled ConfigMaps, with all that they need from the cluster. */
export class ClusterPolicy implements PolicySource {
  current: Policy | undefined;
  /** The ConfigMaps that `current` was loaded from. A rule's source is `name/key`. */
  configMaps: readonly Json[] = [];

  readonly #events = new EventEmitter();
  readonly #loader = new RuleLoader({ admission: true });
  readonly #watches: Record<'configmaps' | 'namespaces' | 'customresourcedefinitions', Watch>;
  readonly #schemas: ClusterSchemas;
  readonly #lookups: LookupCaches;
  readonly #context: Context;
  readonly #timer = setInterval(() => this.#reload(), OPENAPI_MAX_AGE + 1000);
  #state: 'idle' | 'loading' | 'outdated' | 'stopped' = 'idle';

  constructor(
    private readonly client: KubeClient,
    namespace: string,
    private readonly log: Logger,
  ) {
    const cached = (): void => void this.#events.emit('cached');
    const onChange = (): void => {
      cached();
      this.#reload();
    };
    const path = collectionPath({ group: '', version: 'v1', resource: 'configmaps' }, namespace);
    this.#watches = {
      configmaps: new Watch(
        client,
        { path, query: { labelSelector: `${RULES_LABEL}=true` }, onChange },
        log,
      ),
      namespaces: new Watch(client, { path: NAMESPACES, onChange: cached }, log),
      customresourcedefinitions: new Watch(client, { ...CRD_WATCH, onChange }, log),
    };
    this.#schemas = new ClusterSchemas(client, log);
    this.#lookups = new LookupCaches(client, cached, log);
    this.#context = {
      namespace: (name) => this.#watches.namespaces.store?.get('', name),
      objects: (lookup) => this.#lookups.objects(lookup),
    };
  }

  onLoad(listener: (policy: Policy) => void): void {
    this.#events.on('load', listener);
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
    return [...Object.entries(this.#watches), ...this.#lookups.watches].map(([name, { age }]) => [
      name,
      age,
    ]);
  }

  stop(): void {
    this.#state = 'stopped';
    clearInterval(this.#timer);
    for (const watch of Object.values(this.#watches)) watch.stop();
    this.#lookups.keepOnly([]);
  }

  /** One load at a time; changes that come meanwhile make one more. */
  #reload(): void {
    if (this.#state === 'loading') this.#state = 'outdated';
    if (this.#state !== 'idle') return;
    this.#state = 'loading';
    void this.#load()
      .catch((error: unknown) =>
        this.log.error({ error: messageOf(error) }, 'the rules could not be loaded'),
      )
      .then(() => {
        if (this.#state === 'stopped') return;
        const isOutdated = this.#state === 'outdated';
        this.#state = 'idle';
        if (isOutdated) this.#reload();
      });
  }

  async #load(): Promise<void> {
    const { configmaps, namespaces, customresourcedefinitions: crds } = this.#watches;
    const configMaps = configmaps.store?.list();
    if (!configMaps || !crds.isSettled) return;
    const customKinds = customKindsOf(crds.store?.list() ?? []);
    const sources = configMaps.flatMap(configMapSources);

    const known = this.#schemas.catalog;
    let loaded = this.#loader.load(sources, known);
    await this.#schemas.update(
      compiledRules(loaded).flatMap(({ match }) => match.kinds ?? []),
      customKinds,
    );
    const schemas = this.#schemas.catalog;
    if (schemas !== known) loaded = this.#loader.load(sources, schemas);
    if (this.#state === 'stopped') return;

    const active = loaded.rules.rules.filter(({ mode }) => mode !== 'disabled');
    const lookups = this.#lookups.start(
      active.flatMap((rule) => [...rule.lookups.values()]),
      customKinds,
    );
    await this.#settled(
      active.some(({ needsNamespace }) => needsNamespace) ? [...lookups, namespaces] : lookups,
    );
    this.#lookups.keepOnly(lookups);
    if (configMaps === this.configMaps && schemas === this.current?.schemas) return;
    this.configMaps = configMaps;
    this.current = { ...loaded, schemas, context: this.#context };
    this.#events.emit('load', this.current);
  }

  /** Waits for caches, but not for ever: past the wait, only the rules that need them fail. */
  async #settled(watches: readonly Watch[]): Promise<void> {
    const signal = AbortSignal.timeout(this.current ? CACHE_WAIT : CACHE_WAIT_AT_START);
    while (!watches.every(({ isSettled }) => isSettled) && !signal.aborted) {
      await once(this.#events, 'cached', { signal }).catch(() => undefined);
    }
  }
}

/** Those that failed their tests too, since the cluster's schemas may let them pass. */
const compiledRules = ({ rules, rejected }: LoadedRules): Rule[] => [
  ...rules.rules,
  ...rejected.flatMap(({ rule }) => rule ?? []),
];
