// Reads what the API server's admission plugins know, so that graft can foresee their verdicts.
import type { Logger } from 'pino';
import { messageOf } from '../document/errors.ts';
import { asString, field, withField, type Json, type JsonMap } from '../document/json.ts';
import { labelsOf, nameOf, namespaceOf } from '../document/resource.ts';
import type { Classes, ClusterState } from '../kubernetes/validation/cluster-state.ts';
import { collectionPath, type KubeClient } from './client.ts';
import { Watch, type WatchOptions } from './watch.ts';

/** The collections that the plugins read, each with what goes unchecked without it. */
export const PLUGIN_RESOURCES = {
  limitranges: { group: '', unchecked: "whether a rule's result is within a LimitRange" },
  runtimeclasses: {
    group: 'node.k8s.io',
    unchecked: "whether a rule's result suits its RuntimeClass",
  },
  priorityclasses: {
    group: 'scheduling.k8s.io',
    unchecked: "whether a rule's result suits its PriorityClass",
  },
};

/** The name of one of those collections. */
export type PluginResource = keyof typeof PLUGIN_RESOURCES;

const VERSION_MAX_AGE = 60_000;
const VERSION_TIMEOUT = 5_000;

/** The URL path of such a collection, in one namespace or in all. */
export function pathOf(resource: PluginResource, namespace?: string): string {
  const { group } = PLUGIN_RESOURCES[resource];
  return collectionPath({ group, version: 'v1', resource }, namespace);
}

/** The minor version that the API server behaves as, if it tells. */
export async function readVersion(client: KubeClient): Promise<number | undefined> {
  const signal = AbortSignal.timeout(VERSION_TIMEOUT);
  const info = await client.request('GET', '/version', { signal }).catch(() => undefined);
  // Managed clusters add a plus, as in "34+".
  const minor = asString(field(info, 'emulationMinor') ?? field(info, 'minor')) ?? '';
  return Number.parseInt(minor, 10) || undefined;
}

/** Keeps the cluster's version, LimitRanges, RuntimeClasses and PriorityClasses in memory. */
export class StateCaches {
  readonly #watches: Record<PluginResource, Watch>;
  readonly #warnedOf = new Set<PluginResource>();
  #version: number | undefined;
  #versionReadAt = -Infinity;
  /** The list that `#limitRanges` was made from. */
  #indexed: readonly Json[] | undefined;
  #limitRanges = new Map<string, Json[]>();

  constructor(
    private readonly client: KubeClient,
    { budget, onChange }: Pick<WatchOptions, 'budget' | 'onChange'>,
    private readonly log: Logger,
  ) {
    // An outage shows in the other watches' logs, and a refusal gets a message of its own here.
    const quiet = log.child({}, { level: 'silent' });
    const watch = (resource: PluginResource): Watch => {
      const changed = (): void => {
        this.#warnIfUnreadable(resource);
        onChange?.();
      };
      return new Watch(client, { path: pathOf(resource), keep, budget, onChange: changed }, quiet);
    };
    this.#watches = {
      limitranges: watch('limitranges'),
      runtimeclasses: watch('runtimeclasses'),
      priorityclasses: watch('priorityclasses'),
    };
  }

  /** The watches by name. One that has failed is left out, since graft works on without it. */
  get watches(): [string, Watch][] {
    return Object.entries(this.#watches).filter(([, watch]) => !watch.failure);
  }

  /** The state for a request in a namespace. `object` is that Namespace, if it is known. */
  stateOf(namespace: string, object: Json | undefined): ClusterState {
    return {
      version: this.#version,
      namespaceLabels: object === undefined ? undefined : labelsOf(object),
      limitRanges: this.#limitRangesIn(namespace),
      runtimeClasses: classesIn(this.#watches.runtimeclasses),
      priorityClasses: classesIn(this.#watches.priorityclasses),
    };
  }

  /** Reads the version again if it is old, since the API server may have been upgraded. */
  async refreshVersion(): Promise<void> {
    if (this.#version && performance.now() - this.#versionReadAt < VERSION_MAX_AGE) return;
    this.#versionReadAt = performance.now();
    this.#version = (await readVersion(this.client)) ?? this.#version;
  }

  stop(): void {
    for (const watch of Object.values(this.#watches)) watch.stop();
  }

  #limitRangesIn(namespace: string): readonly Json[] {
    const { store, failure } = this.#watches.limitranges;
    const all = failure ? undefined : store?.list();
    if (all !== this.#indexed) {
      this.#indexed = all;
      this.#limitRanges = new Map();
      for (const range of all ?? []) {
        const others = this.#limitRanges.get(namespaceOf(range)) ?? [];
        this.#limitRanges.set(namespaceOf(range), [...others, range]);
      }
    }
    return this.#limitRanges.get(namespace) ?? [];
  }

  #warnIfUnreadable(resource: PluginResource): void {
    const { failure, error } = this.#watches[resource];
    if (!failure || this.#warnedOf.has(resource)) return;
    this.#warnedOf.add(resource);
    const { unchecked } = PLUGIN_RESOURCES[resource];
    const message = `graft cannot read ${resource}, so it cannot check ${unchecked}`;
    this.log.warn({ error: messageOf(error) }, message);
  }
}

/** While a watch is down, a class that graft lacks may have been created. */
function classesIn({ store, error, failure }: Watch): Classes {
  if (!store || failure) return { items: [], isComplete: false };
  return { items: store.list(), isComplete: error === undefined };
}

/** Annotations often hold a second copy of the whole object. */
function keep(object: JsonMap): JsonMap {
  return withField(object, 'metadata', { name: nameOf(object), namespace: namespaceOf(object) });
}
