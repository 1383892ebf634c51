const NONE: ReadonlySet<never> = new Set();

/** Any number of values under each key, in the order in which they came. */
export class MultiMap<Value> {
  readonly #sets = new Map<string, Set<Value>>();

  add(key: string, value: Value): void {
    if (!this.#sets.get(key)?.add(value)) this.#sets.set(key, new Set([value]));
  }

  get(key: string): ReadonlySet<Value> {
    return this.#sets.get(key) ?? NONE;
  }
}
