import { storeOf } from '../../admission/lazy-context.ts';
import { messageOf } from '../../document/errors.ts';
import type { Context } from '../../rules/context.ts';
import type { Lookup } from '../../rules/rule.ts';

interface Read {
  readonly read: () => unknown;
  readonly value: unknown;
}

/**
 * What rules read from the caches while they judged some objects. Only a change to that can change
 * the judgment, so a busy cache of which they read one object sets nothing in motion.
 */
export class Reads {
  readonly #reads = new Map<Lookup | string, Map<string, Read>>();

  /** Caches replace what changes and keep what does not, so references are compared. */
  get haveChanged(): boolean {
    for (const reads of this.#reads.values()) {
      for (const { read, value } of reads.values()) if (attempt(read) !== value) return true;
    }
    return false;
  }

  /** The context, with every read of it noted. */
  through(context: Context): Context {
    return {
      ...context,
      namespace: (name) => this.note('namespaces', name, () => context.namespace(name)),
      objects: (lookup) => {
        this.note(lookup, 'is there', () => Boolean(context.objects(lookup)));
        return storeOf({
          get: (...id) => this.note(lookup, id.join('/'), () => context.objects(lookup).get(...id)),
          list: () => this.note(lookup, 'all', () => context.objects(lookup).list()),
        });
      },
    };
  }

  /** Reads something, and remembers what it was the first time. */
  note<T>(source: Lookup | string, key: string, read: () => T): T {
    const reads = this.#reads.get(source) ?? new Map<string, Read>();
    this.#reads.set(source, reads);
    if (!reads.has(key)) reads.set(key, { read, value: attempt(read) });
    return read();
  }
}

function attempt(read: () => unknown): unknown {
  try {
    return read();
  } catch (error) {
    return messageOf(error);
  }
}
