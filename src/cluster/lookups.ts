import type { Logger } from 'pino';
import { InputError, messageOf } from '../document/errors.ts';
import { formatSelector } from '../document/selector.ts';
import { ObjectStore } from '../rules/context.ts';
import { formatKind, matchesKind } from '../rules/kinds.ts';
import type { Lookup } from '../rules/rule.ts';
import { builtinKinds } from '../kubernetes/schema/builtin.ts';
import { collectionPath, hasStatus, type KubeClient } from './client.ts';
import type { ServedKind } from './custom-kinds.ts';
import { Watch, type WatchOptions } from './watch.ts';

interface Served {
  readonly kind: ServedKind;
  readonly watch: Watch;
}

const NO_OBJECTS = new ObjectStore();

/** One watch for each distinct look-up of the loaded rules, as narrow as the look-up allows. */
export class LookupCaches {
  /** By what they ask for. */
  readonly watches = new Map<string, Watch>();
  readonly #served = new WeakMap<Lookup, Served>();

  constructor(
    private readonly client: KubeClient,
    private readonly onChange: () => void,
    private readonly log: Logger,
  ) {}

  /** Starts the watches that these look-ups need, and gives them. */
  start(lookups: readonly Lookup[], customKinds: readonly ServedKind[]): Watch[] {
    const kinds = [
      ...builtinKinds().filter((kind): kind is typeof kind & ServedKind => !!kind.resource),
      ...customKinds,
    ];
    return lookups.flatMap((lookup) => {
      const kind = kinds.find((each) => matchesKind(lookup.kind, each));
      if (!kind) {
        this.#served.delete(lookup);
        return [];
      }
      const watch = this.#watchFor(watchOptions(lookup, kind));
      this.#served.set(lookup, { kind, watch });
      return watch;
    });
  }

  /** Stops all other watches. */
  keepOnly(needed: readonly Watch[]): void {
    for (const [name, watch] of this.watches) {
      if (needed.includes(watch)) continue;
      watch.stop();
      this.watches.delete(name);
    }
  }

  /** The cache of a look-up. Throws if it cannot be had. */
  objects(lookup: Lookup): ObjectStore {
    const served = this.#served.get(lookup);
    // A kind whose CRD is not installed has no objects.
    if (!served) return NO_OBJECTS;
    const { kind, watch } = served;
    if (hasStatus(watch.error, 403)) {
      const entry = `{apiGroups: ["${kind.group}"], resources: [${kind.resource}]}`;
      throw new InputError(
        `graft is forbidden to look up ${kind.resource}; add ${entry} to the chart's value "lookups"`,
      );
    }
    if (watch.store) return watch.store;
    const why = watch.error ? `: ${messageOf(watch.error)}` : ' yet';
    throw new InputError(`the look-up of ${formatKind(lookup.kind)} has not loaded${why}`);
  }

  #watchFor(options: WatchOptions): Watch {
    const name = [options.path, ...Object.values(options.query ?? {})].filter(Boolean).join(' ');
    let watch = this.watches.get(name);
    if (!watch) {
      watch = new Watch(this.client, { ...options, onChange: this.onChange }, this.log);
      this.watches.set(name, watch);
    }
    return watch;
  }
}

function watchOptions({ namespace, name, labels }: Lookup, kind: ServedKind): WatchOptions {
  const fieldSelector =
    name?.constant && `metadata.name=${name.constant.replace(/[\\,=]/g, '\\$&')}`;
  return {
    path: collectionPath(kind, kind.namespaced ? namespace?.constant : undefined),
    query: { fieldSelector, labelSelector: labels && formatSelector(labels) },
  };
}
