/**
 * One replica's part in a list that all replicas write. What this replica wants is added at once.
 * What it does not want stays for a grace period, since another replica may have seen a change
 * first, or not yet.
 */
export class SharedList {
  /** When each unwanted entry is to be removed. */
  #removals = new Map<string, number>();

  constructor(private readonly gracePeriod: number) {}

  /** The list as it should be now, in an order that all replicas agree on. */
  merge(present: readonly string[], wanted: readonly string[], now: number): string[] {
    const kept = new Set(wanted);
    const removals = new Map<string, number>();
    for (const entry of present) {
      if (kept.has(entry)) continue;
      const removeAt = this.#removals.get(entry) ?? now + this.gracePeriod;
      if (removeAt > now) removals.set(entry, removeAt);
    }
    this.#removals = removals;
    return [...kept, ...removals.keys()].sort();
  }

  /** When the next grace period ends; Infinity if none is running. */
  get nextRemoval(): number {
    return Math.min(...this.#removals.values());
  }
}
