const NONE: ReadonlySet<never> = new Set();

/** Any number of values under each key, in the order in which they came. */
export class MultiMap<Value> {
  readonly #sets = new Map<string, Set<Value>>();

  add(key: string, value: Value): void {
    const set = this.#sets.get(key) ?? new Set();
    set.add(value);
    this.#sets.set(key, set);
  }

  get(key: string): ReadonlySet<Value> {
    return this.#sets.get(key) ?? NONE;
  }
}
