import { setTimeout as sleep } from 'node:timers/promises';
import { diff, differences } from '../../document/diff.ts';
import { InputError, messageOf } from '../../document/errors.ts';
import type { Json, JsonMap } from '../../document/json.ts';
import { canRestartPods, isAvailable, restartsPods } from '../../kubernetes/rollout.ts';
import type { Assessment, Standing } from '../../rules/existing/index.ts';
import { hasStatus, type KubeClient } from '../client.ts';
import { versionOf } from '../resource-version.ts';
import type { Entry } from './collection.ts';
import type { Judge, Stored } from './judge.ts';
import type { Lease } from './lease.ts';
import type { Rollouts } from './rollouts.ts';

/** What the writer works with. */
export interface WriterOptions {
  readonly client: KubeClient;
  readonly judge: Judge;
  readonly lease: Pick<Lease, 'isHeld'>;
  readonly rollouts: Rollouts;
  readonly signal: AbortSignal;
  /** The entries of each kind in each namespace. */
  readonly queues: () => Iterable<Entry>[];
  /** Called after each try at an object. */
  readonly onTried: (result: 'written' | 'failed' | undefined) => void;
}

const OBJECTS_A_SECOND = 50;
/** Objects that have failed before get half of these, so that they cannot hold up the others. */
const MAX_AT_ONCE = 16;
const IDLE_PAUSE = 250;
const BACKOFF = { first: 1000, longest: 300_000 };
const MAX_CONFLICTS = 3;
const CALL_TIMEOUT = 40_000;

const STILL_OUT_OF_LINE =
  "a write leaves it out of line; graft's webhook may not be registered for it, " +
  'or another may undo the change';
const FOREIGN_RESTART = 'Pods would restart through another webhook';

/** Brings the queued objects into line, at a bounded rate, by having them pass admission again. */
export class Writer {
  readonly #busy = new Set<Entry>();

  constructor(private readonly options: WriterOptions) {}

  /** Ends when the signal is aborted. */
  async run(): Promise<void> {
    const { signal } = this.options;
    while (!signal.aborted) {
      let hasStarted = false;
      for (const entry of this.#nextBatch()) {
        if (signal.aborted || !this.#canStart(entry)) continue;
        hasStarted = true;
        void this.#attempt(entry);
        await sleep(1000 / OBJECTS_A_SECOND);
      }
      if (!hasStarted) await sleep(IDLE_PAUSE);
    }
  }

  /** A second's work, taken from the queues in turn. Up to a fifth of it is kept for retries. */
  #nextBatch(): Entry[] {
    const isRetry = ({ failures }: Entry): boolean => failures > 0;
    const retries = this.#inTurn(isRetry);
    const fresh = this.#inTurn((entry) => !isRetry(entry));
    const room = Math.max(OBJECTS_A_SECOND - fresh.length, OBJECTS_A_SECOND / 5);
    return [...fresh, ...retries.slice(0, room)];
  }

  #inTurn(isWanted: (entry: Entry) => boolean): Entry[] {
    const batch: Entry[] = [];
    let queues = this.options.queues().map((queue) => queue[Symbol.iterator]());
    while (queues.length > 0 && batch.length < OBJECTS_A_SECOND) {
      queues = queues.filter((queue) => {
        if (batch.length >= OBJECTS_A_SECOND) return false;
        for (let next = queue.next(); !next.done; next = queue.next()) {
          if (!isWanted(next.value) || !this.#isDue(next.value)) continue;
          batch.push(next.value);
          return true;
        }
        return false;
      });
    }
    return batch;
  }

  #isDue(entry: Entry): boolean {
    return entry.dueAt <= Date.now() && !this.#busy.has(entry) && this.#mayRestart(entry);
  }

  #canStart(entry: Entry): boolean {
    const limit = entry.failures > 0 ? MAX_AT_ONCE / 2 : MAX_AT_ONCE;
    return this.#busy.size < limit && this.#isDue(entry);
  }

  #mayRestart(entry: Entry): boolean {
    const { collection, restartedBy, isAwaited } = entry;
    if (restartedBy.length === 0) return true;
    return this.options.rollouts.mayWrite(collection.pathOf(entry), restartedBy, isAwaited);
  }

  async #attempt(entry: Entry): Promise<void> {
    const { onTried } = this.options;
    this.#busy.add(entry);
    try {
      onTried((await this.#despiteConflicts(entry)) ? 'written' : undefined);
    } catch (error) {
      this.#retryLater(entry, 'pending', messageOf(error));
      onTried('failed');
    } finally {
      this.#busy.delete(entry);
    }
  }

  /** A conflict only means that someone else wrote first, so the object is judged anew. */
  async #despiteConflicts(entry: Entry): Promise<boolean> {
    for (let conflicts = 0; ; conflicts++) {
      try {
        return await this.#bringIntoLine(entry);
      } catch (error) {
        if (hasStatus(error, 404)) {
          entry.collection.finish(entry, []);
          return false;
        }
        if (!hasStatus(error, 409) || conflicts >= MAX_CONFLICTS) throw error;
      }
    }
  }

  /** Says whether it wrote. Throws if the object is still out of line afterwards. */
  async #bringIntoLine(entry: Entry): Promise<boolean> {
    const { client, rollouts, signal } = this.options;
    const path = entry.collection.pathOf(entry);
    const object = await client.request('GET', path, { signal });
    const assessment = await this.#settle(entry, object);
    if (!assessment) return false;
    entry.standings = assessment.standings;
    entry.restartedBy = assessment.restartedBy;
    entry.isAwaited = isAvailable(object);

    const restarts = canRestartPods(object) && (await this.#wouldRestart(entry, object));
    if (restarts && entry.restartedBy.length === 0) {
      this.#retryLater(entry, 'heldBack', FOREIGN_RESTART);
      return false;
    }
    if (restarts && !this.#mayRestart(entry)) return false;
    const write = (): Promise<JsonMap> => this.#touch(entry, object);
    const isAwaited = restarts && (entry.isAwaited || rollouts.has(path));
    const written = await (isAwaited
      ? rollouts.run(path, object, entry.restartedBy, write)
      : write());
    if (await this.#settle(entry, written)) throw new InputError(STILL_OUT_OF_LINE);
    return true;
  }

  /** Gives the assessment if the object is to be written, and else is done with its entry. */
  async #settle(entry: Entry, object: JsonMap): Promise<Assessment | undefined> {
    const { judge } = this.options;
    const stored = storedAs(entry, object);
    const first = await judge.enforced(stored);
    if (!first.isInDoubt) {
      if (first.isDue) return first;
      entry.collection.finish(entry, first.standings);
      return undefined;
    }
    const sameVersion = { op: 'add', path: '/metadata/resourceVersion', value: versionOf(object) };
    const patch = [sameVersion, ...diff(object, first.result)] as Json;
    const second = await judge.enforced(stored, await this.#patch(entry, 'json', patch, 'All'));
    if (second.isDue) return second;
    entry.collection.remember(entry, object, first, second.standings);
    return undefined;
  }

  /** Asks the API server, since other webhooks act on the write too. */
  async #wouldRestart(entry: Entry, object: JsonMap): Promise<boolean> {
    const tried = await this.#touch(entry, object, 'All');
    const { isDue, isInDoubt } = await this.options.judge.enforced(storedAs(entry, tried));
    // Pods must not restart for a write that would have to be made again.
    if (isDue && !isInDoubt) throw new InputError(STILL_OUT_OF_LINE);
    return differences(object, tried).some(({ location }) => restartsPods(object, location));
  }

  /** A patch that sets no field, and so owns none. It fails unless the object is as judged. */
  #touch(entry: Entry, object: JsonMap, dryRun?: 'All'): Promise<JsonMap> {
    const patch = { metadata: { resourceVersion: versionOf(object) } };
    return this.#patch(entry, 'merge', patch, dryRun);
  }

  #patch(entry: Entry, type: 'json' | 'merge', body: Json, dryRun?: 'All'): Promise<JsonMap> {
    const { client, lease, signal } = this.options;
    if (!lease.isHeld) throw new InputError('this replica no longer holds the lease');
    return client.request('PATCH', entry.collection.pathOf(entry), {
      body,
      contentType: `application/${type}-patch+json`,
      query: { fieldManager: 'graft', dryRun },
      timeout: CALL_TIMEOUT,
      signal,
    });
  }

  #retryLater(entry: Entry, state: Standing['state'], reason: string): void {
    entry.dueAt = Date.now() + Math.min(BACKOFF.first * 2 ** entry.failures, BACKOFF.longest);
    entry.failures++;
    entry.standings = entry.standings.map((standing) =>
      standing.state === 'inLine' ? standing : { ...standing, state, reason },
    );
  }
}

function storedAs(entry: Entry, object: JsonMap): Stored {
  return { kind: entry.collection.kind, object, reads: entry.collection.readsOf(entry) };
}
