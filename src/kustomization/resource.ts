import { field, type Json } from '../document/json.ts';

import type { Found } from '../document/walk.ts';
import { describeId, idOf, type Id, type Identified } from '../filters/kustomize/id.ts';
import type { Schema } from '../kubernetes/schema/schema.ts';
import type { Kinds } from './kinds.ts';
import type { Origin } from './origin.ts';
import type { Place } from './place.ts';
import { asWritten, reread, type Sourced } from './spelling.ts';

/** A resource on its way through a build, with what the build remembers of it. */
export class Resource implements Identified, Sourced {
  /** Its ids, from the original to the current one. */
  ids: readonly Id[];
  /** What was added to its name, innermost first. They tell the copies of one base apart. */
  affixes: Readonly<Record<'prefix' | 'suffix', readonly string[]>> = { prefix: [], suffix: [] };
  needsHash = false;
  /** Whether Helm made it. Its namespace is then left as the chart gave it. */
  isFromChart = false;
  /** The texts whose spelling kustomize would still know. A generator's resource has none. */
  sources: readonly Place[] = [];
  readonly transformations: Origin[] = [];
  #value: Json;

  constructor(
    value: Json,
    readonly place: Place,
    public origin: Origin | undefined,
    private readonly kinds: Kinds,
  ) {
    this.#value = value;
    this.ids = [idOf(value, kinds.isClusterKind)];
  }

  get value(): Json {
    return this.#value;
  }

  get id(): Id {
    return this.ids.at(-1)!;
  }

  get formerIds(): readonly Id[] {
    return this.ids.slice(0, -1);
  }

  /** While it is in a ResourceSet, change it through that, which keeps the index true. */
  assign(value: Json): void {
    const sameId = ['metadata', 'kind', 'apiVersion'].every(
      (key) => field(value, key) === field(this.#value, key),
    );
    this.#value = value;
    if (sameId) return;
    const id = idOf(value, this.kinds.isClusterKind);
    this.ids = [
      ...this.formerIds.map((former) => ({ ...former, group: id.group, version: id.version })),
      id,
    ];
  }

  /**
   * Keeps the current id among the former ones. References follow only a resource that has some.
   */
  rememberId(): void {
    this.ids = [...this.formerIds, { ...this.id, namespace: this.id.scope }, this.id];
  }

  /**
   * Its value as kustomize hands it to a plugin or prints it. Annotations are plain text by then,
   * which for a JSON Patch they are not yet.
   */
  asJson({ forJsonPatch = false } = {}): Json {
    return reread(this, this.#schemaForSources(), forJsonPatch);
  }

  /** One of its values, as the text that it was written as if that says more: `1.10`, `0644`. */
  asWritten(found: Found): Json {
    return asWritten(this, found, this.#schemaForSources());
  }

  /** Only a merge moves elements from where they were written, and a schema takes time to load. */
  #schemaForSources(): Schema | undefined {
    return this.sources.length > 1 ? this.kinds.schemaOf(this.id) : undefined;
  }

  toString(): string {
    return `${describeId(this.id)} (${this.place.toString()})`;
  }
}
