import { getHeapStatistics } from 'node:v8';
import { isList, isMap, type Json } from '../document/json.ts';

/** What the budget needs of a cache. */
export interface Cache {
  readonly bytes: number;
  /** Whether it is not serving yet. */
  readonly isLoading: boolean;
  /** Drops all that it holds. */
  evict(): void;
}

/** The memory that caches may take together. Past it, one of them is dropped whole. */
export class CacheBudget {
  /** In bytes. */
  readonly limit: number;
  readonly caches = new Set<Cache>();
  #lastTurn: Promise<void> = Promise.resolve();

  /** The default is a third of Node's heap. Requests need another third, whatever is asked for. */
  constructor(limit?: number) {
    const third = Math.floor(getHeapStatistics().heap_size_limit / 3);
    this.limit = Math.min(limit ?? third, 2 * third);
  }

  /** The limit, for messages. */
  get description(): string {
    return `${Number((this.limit / 2 ** 20).toPrecision(4))} MiB`;
  }

  /** Evicts caches until the rest fit: the largest first, but none that serves while one loads. */
  enforce(): void {
    let used = 0;
    for (const { bytes } of this.caches) used += bytes;
    if (used <= this.limit) return;

    const candidates = [...this.caches]
      .filter(({ bytes }) => bytes > 0)
      .sort((a, b) => Number(b.isLoading) - Number(a.isLoading) || b.bytes - a.bytes);
    for (const cache of candidates) {
      if (used <= this.limit) return;
      used -= cache.bytes;
      cache.evict();
    }
  }

  /**
   * Waits for the turn to load a large cache, and gives the function that ends the turn. If two
   * loaded at once, one that cannot fit could push out one that can.
   */
  async takeTurn(): Promise<() => void> {
    const previous = this.#lastTurn;
    let endTurn!: () => void;
    this.#lastTurn = new Promise((resolve) => {
      endTurn = resolve;
    });
    await previous;
    return endTurn;
  }
}

/** V8 keeps a string in one byte a character, unless it has one of these. */
const WIDE_CHARACTER = /[\u0100-\uffff]/;

/** V8 shares the names of fields between objects. Other keys, such as a label's, may be unique. */
const FIELD_NAME = /^[a-z][a-zA-Z]{0,40}$/;

/** About how many bytes of the heap a parsed value takes. */
export function memoryOf(value: Json): number {
  if (typeof value === 'string') return 16 + value.length * (WIDE_CHARACTER.test(value) ? 2 : 1);
  if (isList(value)) return value.reduce<number>((sum, each) => sum + 8 + memoryOf(each), 48);
  if (!isMap(value)) return 0;
  let bytes = 32;
  for (const key in value) {
    bytes += (FIELD_NAME.test(key) ? 8 : 96 + key.length) + memoryOf(value[key]!);
  }
  return bytes;
}
