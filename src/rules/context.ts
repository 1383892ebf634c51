import { valueAt, type Json } from '../document/json.ts';
import { gvkOf, kindOf, nameOf, namespaceOf } from '../document/resource.ts';
import type { Owner } from '../kubernetes/controllers.ts';
import { clusterStateIn, type ClusterState } from '../kubernetes/validation/cluster-state.ts';
import { matchesKind } from './kinds.ts';
import { isNamespace } from './request.ts';
import type { Lookup } from './rule.ts';

/** What rules can know beyond the request. Every answer comes from memory. */
export interface Context {
  readonly namespace: (name: string) => Json | undefined;
  /**
   * At least the objects that a look-up could ask for. Throws an InputError if they cannot be had.
   */
  readonly objects: (lookup: Lookup) => ObjectStore;
  /** What the API server's later admission plugins know of a namespace. No rule can read it. */
  readonly clusterState?: (namespace: string) => ClusterState;
  /**
   * A controller's LabelSelector: null if it cannot be had, undefined if it was never asked for.
   */
  readonly ownerSelector?: (owner: Owner) => Json | undefined;
}

/** Objects of one kind, by namespace and name. */
export class ObjectStore {
  readonly #objects = new Map<string, Json>();
  #sorted: readonly Json[] | undefined;

  constructor(objects: Iterable<Json> = []) {
    for (const object of objects) this.put(object);
  }

  get(namespace: string, name: string): Json | undefined {
    return this.#objects.get(`${namespace} ${name}`);
  }

  /**
   * Every object, by namespace and then by name, so that all replicas give a rule the same list.
   */
  list(): readonly Json[] {
    this.#sorted ??= [...this.#objects.keys()].sort().map((key) => this.#objects.get(key)!);
    return this.#sorted;
  }

  put(object: Json): void {
    this.#objects.set(`${namespaceOf(object)} ${nameOf(object)}`, object);
    this.#sorted = undefined;
  }

  delete(object: Json): void {
    this.#objects.delete(`${namespaceOf(object)} ${nameOf(object)}`);
    this.#sorted = undefined;
  }
}

/** A context that holds just these objects. */
export function contextOf(objects: readonly Json[]): Context {
  const namespaces = new ObjectStore(objects.filter((each) => isNamespace(gvkOf(each))));
  const stores = new WeakMap<Lookup, ObjectStore>();
  return {
    namespace: (name) => namespaces.get('', name),
    objects(lookup) {
      const store =
        stores.get(lookup) ??
        new ObjectStore(objects.filter((each) => matchesKind(lookup.kind, gvkOf(each))));
      stores.set(lookup, store);
      return store;
    },
    clusterState: clusterStateIn(objects),
    ownerSelector({ kind, name, namespace }) {
      const isOwner = (object: Json): boolean =>
        kindOf(object) === kind && nameOf(object) === name && namespaceOf(object) === namespace;
      return valueAt(objects.find(isOwner), ['spec', 'selector']) ?? null;
    },
  };
}

export const EMPTY_CONTEXT: Context = contextOf([]);
