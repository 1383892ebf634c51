// Teams' rules, from the labelled ConfigMaps of other namespaces than graft's own. This file finds
// those namespaces, and `team.ts` loads one of them, apart from all others and within its limits.
// `../installation/team-webhooks.ts` registers them, and `team-reporter.ts` there reports on them.
import type { Logger } from 'pino';
import { asMap, type Json, type JsonMap } from '../../document/json.ts';
import { labelsOf, metadataField, namespaceOf } from '../../document/resource.ts';
import { selects, type Selector } from '../../document/selector.ts';
import type { SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import { dataSizeOf, RULES_LABEL } from '../../rules/load/config-map.ts';
import type { Rule } from '../../rules/rule.ts';
import type { Tenancy } from '../../rules/tenancy.ts';
import { CacheBudget } from '../cache-budget.ts';
import type { KubeClient } from '../client.ts';
import type { ServedKind } from '../custom-kinds.ts';
import { Watch } from '../watch.ts';
import { Team, type TeamOptions } from './team.ts';

/** What the teams are given, and whom they tell. */
export interface TenantsOptions {
  readonly tenancy: Tenancy;
  /** Which namespaces may have rules. */
  readonly selector: Selector;
  readonly ownNamespace: string;
  readonly namespaces: Watch;
  /** In bytes, for the look-ups of all teams together. */
  readonly cacheBudget: number;
  /** The name of the status ConfigMaps, if the replicas keep any. */
  readonly statusName: string | undefined;
  /** Called when a team's rules have changed. */
  readonly onLoad: () => void;
  /** Called when what there is to say about them may have changed. */
  readonly onStatus: () => void;
}

/** All teams that have rules. */
export class Tenants {
  readonly watch: Watch;
  /** By namespace. */
  readonly teams = new Map<string, Team>();
  readonly #shared: TeamOptions;
  #cluster: { schemas: SchemaCatalog; customKinds: readonly ServedKind[] } | undefined;
  #pendingSync: NodeJS.Immediate | undefined;

  constructor(
    private readonly client: KubeClient,
    private readonly options: TenantsOptions,
    private readonly log: Logger,
  ) {
    const query = { labelSelector: `${RULES_LABEL}=true` };
    const onChange = (): void => this.refresh();
    this.watch = new Watch(
      client,
      { path: '/api/v1/configmaps', query, keep: summaryOf, onChange },
      log,
    );
    const { statusName, onLoad, onStatus } = options;
    const pool = new CacheBudget(options.cacheBudget);
    this.#shared = { pool, turns: new CacheBudget(), statusName, onLoad, onStatus };
  }

  /** The confined rules of all teams. */
  get rules(): Rule[] {
    return [...this.teams.values()].flatMap(({ rules }) => rules);
  }

  /** Whether every team has had its first load, or there is no way to find the teams. */
  get isSettled(): boolean {
    if (!this.watch.isSettled || !this.options.namespaces.isSettled || this.#pendingSync) {
      return false;
    }
    return [...this.teams.values()].every(({ hasLoaded }) => hasLoaded);
  }

  /** Gives the teams what the cluster knows of kinds. None loads before the first call. */
  useKinds(schemas: SchemaCatalog, customKinds: readonly ServedKind[]): void {
    this.#cluster = { schemas, customKinds };
    this.refresh();
  }

  /** Looks at the ConfigMaps and Namespaces again, once for a burst of changes. */
  refresh(): void {
    this.#pendingSync ??= setImmediate(() => {
      this.#pendingSync = undefined;
      this.#sync();
    });
  }

  stop(): void {
    this.#cluster = undefined;
    this.watch.stop();
    for (const team of this.teams.values()) team.stop();
  }

  #sync(): void {
    if (!this.#cluster || !this.options.namespaces.isSettled) return;
    const byNamespace = new Map<string, Json[]>();
    for (const summary of this.watch.store?.list() ?? []) {
      const namespace = namespaceOf(summary);
      if (!byNamespace.has(namespace)) byNamespace.set(namespace, []);
      byNamespace.get(namespace)!.push(summary);
    }

    for (const [namespace, team] of this.teams) {
      if (byNamespace.has(namespace) && this.#mayHaveRules(namespace)) continue;
      team.stop();
      this.teams.delete(namespace);
      this.options.onLoad();
    }
    for (const [namespace, summaries] of byNamespace) {
      if (!this.#mayHaveRules(namespace)) continue;
      const tenant = { ...this.options.tenancy, namespace };
      const team =
        this.teams.get(namespace) ?? new Team(this.client, tenant, this.#shared, this.log);
      this.teams.set(namespace, team);
      team.update({ summaries, ...this.#cluster });
    }
  }

  /** A namespace that is being deleted loses its rules at once, so that none can hold that up. */
  #mayHaveRules(name: string): boolean {
    const { ownNamespace, namespaces, selector } = this.options;
    const namespace = namespaces.store?.get('', name);
    if (name === ownNamespace || metadataField(namespace, 'deletionTimestamp')) return false;
    return (
      selector.length === 0 || (namespace !== undefined && selects(selector, labelsOf(namespace)))
    );
  }
}

/** A team may store any number of large ConfigMaps, so the cache holds none of their data. */
function summaryOf(configMap: JsonMap): JsonMap {
  const {
    name = '',
    namespace = '',
    uid = '',
    resourceVersion = '',
  } = asMap(configMap['metadata']);
  return { metadata: { name, namespace, uid, resourceVersion }, size: dataSizeOf(configMap) };
}
