/**
 * Decides which entries of a list that replicas share are to stay. What this replica wants goes in at once; what it
 * does not want stays for a grace period, since another replica may have seen a change first, or not yet.
 */
export class Leftovers {
  #deadlines = new Map<string, number>();

  constructor(private readonly grace: number) {}

  /** The list as it should be now, in an order that all replicas agree on. */
  settle(present: readonly string[], wanted: readonly string[], now: number): string[] {
    const kept = new Set(wanted);
    const unwanted = present.filter((entry) => !kept.has(entry));
    const deadlines = unwanted.map(
      (entry) => [entry, this.#deadlines.get(entry) ?? now + this.grace] as const,
    );
    this.#deadlines = new Map(deadlines.filter(([, deadline]) => deadline > now));
    return [...kept, ...this.#deadlines.keys()].sort();
  }

  /** When the next leftover is due to go. */
  get nextDeadline(): number {
    return Math.min(...this.#deadlines.values());
  }
}
