import * as z from 'zod';
import type { Json } from '../../document/json.ts';
import { describeResource, metadataField } from '../../document/resource.ts';
import {
  hasPassedDeadline,
  isRolledOut,
  progressDeadlineOf,
  replicasOf,
} from '../../kubernetes/rollout.ts';
import { hasStatus, type KubeClient } from '../client.ts';
import type { Lease } from './lease.ts';

/** How many workloads restart together. The next wave waits for the last of them. */
const WAVE_SIZE = 3;

const savedRollout = z.object({
  path: z.string(),
  name: z.string(),
  rules: z.array(z.string()),
  availableBefore: z.number(),
  isStuck: z.boolean(),
});

interface Rollout extends z.infer<typeof savedRollout> {
  /** How many writes of it are on their way. Until they are done, its status tells nothing. */
  writes: number;
  replicas: string;
  progressedAt: number;
}

/**
 * The workloads whose Pods are restarting. They are saved in the Lease before they are written, so
 * that the next leader waits for them too. One that is stuck pauses its own rules, and no others.
 */
export class Rollouts {
  readonly #byPath = new Map<string, Rollout>();
  #inWave: number;

  constructor(
    private readonly client: KubeClient,
    private readonly lease: Pick<Lease, 'note' | 'saveNote'>,
  ) {
    for (const saved of parseNote(lease.note)) {
      this.#byPath.set(saved.path, { ...saved, writes: 0, replicas: '', progressedAt: Date.now() });
    }
    this.#inWave = this.#hasWaveEnded() ? 0 : WAVE_SIZE;
  }

  has(path: string): boolean {
    return this.#byPath.has(path);
  }

  whyPaused(rule: string): string | undefined {
    const stuck = [...this.#byPath.values()].filter(
      ({ isStuck, rules }) => isStuck && rules.includes(rule),
    );
    if (stuck.length === 0) return undefined;
    const names = stuck.map(({ name }) => name).join(', ');
    return `the rollout is paused, since ${names} did not become available`;
  }

  /** One that is restarting already may always be written again, since that may mend it. */
  mayWrite(path: string, rules: readonly string[], isAwaited: boolean): boolean {
    if (this.#byPath.has(path)) return true;
    if (rules.some((rule) => this.whyPaused(rule))) return false;
    return !isAwaited || this.#inWave < WAVE_SIZE;
  }

  /** Makes a write that restarts Pods, and from then on waits for them. */
  async run<T>(
    path: string,
    object: Json,
    rules: readonly string[],
    write: () => Promise<T>,
  ): Promise<T> {
    const earlier = this.#byPath.get(path);
    const rollout = earlier ?? {
      path,
      name: describeResource(object),
      rules: [],
      availableBefore: replicasOf(object).available,
      isStuck: false,
      writes: 0,
      replicas: '',
      progressedAt: Date.now(),
    };
    if (!earlier) this.#inWave++;
    // The others wait for it, as they did while it was stuck.
    if (earlier?.isStuck) this.#inWave = WAVE_SIZE;
    this.#byPath.set(path, rollout);
    rollout.rules = [...new Set([...rollout.rules, ...rules])];
    rollout.isStuck = false;
    rollout.writes++;
    try {
      await this.#save();
      return await write();
    } catch (error) {
      // After any other failure, the write may have happened.
      if (!earlier && hasStatus(error, 400, 403, 404, 409, 422)) {
        this.#byPath.delete(path);
        this.#inWave = Math.max(this.#inWave - 1, 0);
      }
      throw error;
    } finally {
      rollout.writes--;
      rollout.progressedAt = Date.now();
    }
  }

  /** Looks at each workload again. One whose rules are no longer `rolling` is not waited for. */
  async check(rolling: ReadonlySet<string>): Promise<void> {
    const checks = [...this.#byPath.values()].map(async (rollout) => {
      const { path, rules, writes, progressedAt } = rollout;
      if (writes > 0) return;
      const object = rules.some((rule) => rolling.has(rule)) ? await this.#get(path) : null;
      // If it was written meanwhile, this is how it was before.
      if (rollout.writes === 0 && rollout.progressedAt === progressedAt) this.#see(rollout, object);
    });
    await Promise.all(checks);
    if (this.#hasWaveEnded()) this.#inWave = 0;
    await this.#save();
  }

  /** Null if it is gone, and undefined if it cannot be read. */
  #get(path: string): Promise<Json | undefined> {
    return this.client
      .request('GET', path)
      .catch((error: unknown) => (hasStatus(error, 404) ? null : undefined));
  }

  #see(rollout: Rollout, object: Json | undefined): void {
    const isGone = object === null || metadataField(object, 'deletionTimestamp');
    if (isGone || (object && isRolledOut(object, rollout.availableBefore))) {
      this.#byPath.delete(rollout.path);
      return;
    }
    const replicas = object ? JSON.stringify(replicasOf(object)) : rollout.replicas;
    if (replicas !== rollout.replicas) rollout.progressedAt = Date.now();
    rollout.replicas = replicas;
    const isLate = Date.now() - rollout.progressedAt > progressDeadlineOf(object ?? null);
    rollout.isStuck ||= isLate || hasPassedDeadline(object ?? null);
  }

  #hasWaveEnded(): boolean {
    return [...this.#byPath.values()].every(({ isStuck }) => isStuck);
  }

  async #save(): Promise<void> {
    const saved = [...this.#byPath.values()].map((rollout) => savedRollout.parse(rollout));
    const note = saved.length > 0 ? JSON.stringify(saved) : '';
    if (note !== this.lease.note) await this.lease.saveNote(note);
  }
}

function parseNote(note: string): z.infer<typeof savedRollout>[] {
  try {
    return z.array(savedRollout).parse(JSON.parse(note));
  } catch {
    return [];
  }
}
