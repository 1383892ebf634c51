import { asString, type Json } from '../document/json.ts';
import { metadataField, nameOf } from '../document/resource.ts';
import type { SchemaCatalog } from '../kubernetes/schema/catalog.ts';
import { configMapSources } from '../rules/load/config-map.ts';
import type { LastGood } from '../rules/load/last-good.ts';
import { RuleLoader, type LoadedRules } from '../rules/load/loader.ts';
import type { Tenant } from '../rules/tenancy.ts';
import { isOlder, versionOf } from './resource-version.ts';
import { readStatus, type StoredStatus } from './status-config-map.ts';

/** The last good rules as of one version of a ConfigMap. */
type Known = Pick<StoredStatus, 'uid' | 'resourceVersion' | 'lastGood'>;

/**
 * Loads the rules ConfigMaps of one namespace. For a broken edit it takes the last good versions
 * from the status ConfigMap, unless it has seen later ones itself. So all replicas serve the same.
 */
export class ConfigMapRules {
  readonly #loader: RuleLoader;
  /** By the ConfigMap's name. */
  #known = new Map<string, Known>();

  constructor(tenant?: Tenant) {
    this.#loader = new RuleLoader({ admission: true, tenant });
  }

  /** Loads the rules, without yet taking them for good ones. */
  load(
    configMaps: readonly Json[],
    statusConfigMap: Json | undefined,
    schemas: SchemaCatalog,
  ): LoadedRules {
    const byName = new Map(configMaps.map((each) => [nameOf(each), each]));
    const latest = new Map<string, readonly LastGood[]>();
    const lastGoodOf = (source: string): LastGood | undefined => {
      const name = source.split('/')[0]!;
      if (!latest.has(name)) latest.set(name, this.#latest(byName.get(name)!, statusConfigMap));
      return latest.get(name)!.find((each) => each.source === source);
    };
    return this.#loader.load(configMaps.flatMap(configMapSources), schemas, lastGoodOf);
  }

  /** Notes that these rules are now served. */
  remember(configMaps: readonly Json[], { lastGood }: LoadedRules): void {
    this.#known = new Map();
    for (const configMap of configMaps) {
      this.#known.set(nameOf(configMap), {
        uid: asString(metadataField(configMap, 'uid')) ?? '',
        resourceVersion: versionOf(configMap),
        lastGood: configMapSources(configMap).flatMap(({ file }) => lastGood.get(file) ?? []),
      });
    }
  }

  /** The rules that are served from a ConfigMap, in the form to store. */
  lastGoodIn(name: string): readonly LastGood[] {
    return this.#known.get(name)?.lastGood ?? [];
  }

  #latest(configMap: Json, statusConfigMap: Json | undefined): readonly LastGood[] {
    // A ConfigMap that was deleted and made again has another uid, and starts with nothing.
    const ifSame = (known: Known | undefined): Known | undefined =>
      known?.uid === metadataField(configMap, 'uid') ? known : undefined;
    const own = ifSame(this.#known.get(nameOf(configMap)));
    const stored = ifSame(readStatus(statusConfigMap, nameOf(configMap)));
    if (!own || !stored) return (own ?? stored)?.lastGood ?? [];
    return isOlder(stored.resourceVersion, own.resourceVersion) ? own.lastGood : stored.lastGood;
  }
}
