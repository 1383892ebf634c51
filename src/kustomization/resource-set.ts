import { InputError } from '../document/errors.ts';
import type { Json } from '../document/json.ts';
import { describeId, sameId, type Id } from '../filters/kustomize/id.ts';
import type { Target } from '../filters/kustomize/target.ts';
import { MultiMap } from './multi-map.ts';
import type { Resource } from './resource.ts';

const keyOf = ({ scope, name }: Pick<Id, 'scope' | 'name'>): string => `${scope}\n${name}`;

/** Resources in order, indexed by every name that each has had. */
export class ResourceSet {
  readonly #resources = new Set<Resource>();
  /** By name, and by scope and name. Deleted resources stay in it, so look-ups filter them out. */
  readonly #index = new MultiMap<Resource>();

  constructor(resources: Iterable<Resource> = []) {
    for (const resource of resources) this.add(resource);
  }

  [Symbol.iterator](): Iterator<Resource> {
    return this.#resources.values();
  }

  has(resource: Resource): boolean {
    return this.#resources.has(resource);
  }

  add(resource: Resource): void {
    this.assertDistinct(resource);
    this.#resources.add(resource);
    for (const id of resource.ids) this.#enter(resource, id);
  }

  delete(resource: Resource): void {
    this.#resources.delete(resource);
  }

  /**
   * Changes a resource, or deletes it for undefined. A mistake on the way is told with the
   * resource's name.
   */
  change(resource: Resource, change: (value: Json) => Json | undefined): void {
    let value: Json | undefined;
    try {
      value = change(resource.value);
    } catch (error) {
      throw error instanceof InputError
        ? new InputError(`${resource.toString()}: ${error.message}`)
        : error;
    }
    if (value === undefined) return this.delete(resource);
    const before = resource.id;
    resource.assign(value);
    if (before.name !== resource.id.name || before.scope !== resource.id.scope) {
      this.#enter(resource, resource.id);
    }
  }

  changeAll(change: (value: Json, resource: Resource) => Json | undefined): void {
    for (const resource of this.#resources) {
      this.change(resource, (value) => change(value, resource));
    }
  }

  /** Those that have or have had an id. */
  withId(id: Id): Resource[] {
    return this.#lookUp(keyOf(id)).filter(({ ids }) => ids.some((each) => sameId(each, id)));
  }

  /** Those that have or have had a name. */
  named(name: string): Resource[] {
    return this.#lookUp(name).filter(({ ids }) => ids.some((id) => id.name === name));
  }

  /** Those that a target may pick: a short list that holds all that it does. */
  candidates({ name }: Target): Resource[] {
    return name.only === undefined ? [...this.#resources] : this.named(name.only);
  }

  assertDistinct(resource: Resource): void {
    const duplicate = this.#lookUp(keyOf(resource.id)).find(
      (other) => other !== resource && sameId(other.id, resource.id),
    );
    if (!duplicate) return;
    const first = duplicate.place.toString();
    const second = resource.place.toString();
    const sources =
      first === second ? `, both times from ${first}` : `: from ${first} and from ${second}`;
    throw new InputError(`${describeId(resource.id)} is there twice${sources}`);
  }

  #lookUp(key: string): Resource[] {
    return [...this.#index.get(key)].filter((resource) => this.#resources.has(resource));
  }

  #enter(resource: Resource, id: Id): void {
    this.#index.add(id.name, resource);
    this.#index.add(keyOf(id), resource);
  }
}
