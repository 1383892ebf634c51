import type { Logger } from 'pino';
import { messageOf } from '../../document/errors.ts';
import type { Json } from '../../document/json.ts';
import { printJson } from '../../formats/json.ts';
import { hasStatus } from '../client.ts';
import {
  compress,
  readStatus,
  STATUS_LABEL,
  storedNames,
  storedText,
  type StoredStatus,
} from '../status-config-map.ts';
import type { NamedObject } from './named-object.ts';
import { NO_REQUEUE } from './reconcile-loop.ts';

/** A status in the forms to compare and to store. */
interface Entry {
  readonly status: StoredStatus;
  readonly text: string;
  readonly bytes: Buffer;
}

/** A ConfigMap holds 1 MiB. Some of that is left for other keys. */
const MAX_BYTES = 900 * 1024;
/** How long a replica lets another's differing word stand. The other may be gone. */
const DISAGREEMENT_PAUSE = 30_000;
const FORBIDDEN_PAUSE = 60_000;
const METADATA = { labels: { [STATUS_LABEL]: 'true' } };

/** Keeps one namespace's status ConfigMap equal to what this replica serves. */
export class StatusWriter {
  /** The latest entries, by their text, so that none is compressed twice. */
  #compressed = new Map<string, Buffer>();
  /** The texts that this replica last wrote or found stored. */
  #agreed = new Set<string>();
  #overruleAt = Infinity;
  #retryAt = 0;

  constructor(
    private readonly configMap: NamedObject,
    private readonly log: Logger,
  ) {}

  /** `isLatest` tells whether the statuses are of the rules as the API server has them now. */
  async reconcile(
    statuses: readonly StoredStatus[],
    isLatest: () => Promise<boolean>,
  ): Promise<number> {
    const seen = this.configMap.current;
    if (seen === undefined) return NO_REQUEUE;
    if (Date.now() < this.#retryAt) return this.#retryAt;
    try {
      if (seen !== null) return await this.#update(seen, statuses, isLatest);
      await this.configMap.create({ apiVersion: 'v1', kind: 'ConfigMap', metadata: METADATA });
      return NO_REQUEUE;
    } catch (error) {
      if (!hasStatus(error, 403)) throw error;
      this.log.warn({ error: messageOf(error) }, 'the last good rules are kept in memory only');
      this.#retryAt = Date.now() + FORBIDDEN_PAUSE;
      return this.#retryAt;
    }
  }

  async #update(
    seen: Json,
    statuses: readonly StoredStatus[],
    isLatest: () => Promise<boolean>,
  ): Promise<number> {
    const entries = await this.#entriesThatFit(statuses);
    const differing = entries.filter(({ status, text }) => storedText(seen, status.name) !== text);
    // Replicas can disagree, as when a cache fails in only one. They must not write in turns.
    const disputed = differing.filter(({ status, text }) => {
      if (!this.#agreed.has(text) || Date.now() >= this.#overruleAt) return false;
      return readStatus(seen, status.name)?.resourceVersion === status.resourceVersion;
    });

    const names = new Set(statuses.map(({ name }) => name));
    const gone = storedNames(seen).filter((name) => !names.has(name));
    const changed = differing.filter((entry) => !disputed.includes(entry));
    if (gone.length + changed.length > 0) {
      // A replica that lags would bring back what was deleted. Its next load triggers this again.
      if (!(await isLatest())) return Date.now() + DISAGREEMENT_PAUSE;
      const binaryData = Object.fromEntries<Json>([
        ...gone.map((name) => [name, null] as const),
        ...changed.map(({ status, bytes }) => [status.name, bytes.toString('base64')] as const),
      ]);
      await this.configMap.update(seen, { metadata: METADATA, binaryData });
    }
    this.#agreed = new Set(entries.map(({ text }) => text));
    this.#overruleAt =
      disputed.length > 0 ? Math.min(this.#overruleAt, Date.now() + DISAGREEMENT_PAUSE) : Infinity;
    return this.#overruleAt;
  }

  /** Where all do not fit, the largest go without their last good rules, and say so. */
  async #entriesThatFit(statuses: readonly StoredStatus[]): Promise<Entry[]> {
    const before = this.#compressed;
    this.#compressed = new Map();
    const toEntry = async (status: StoredStatus): Promise<Entry> => {
      const text = printJson(status);
      const bytes = before.get(text) ?? (await compress(text));
      this.#compressed.set(text, bytes);
      return { status, text, bytes };
    };

    const entries: Entry[] = [];
    for (const status of statuses) entries.push(await toEntry(status));
    entries.sort((a, b) => b.bytes.length - a.bytes.length);
    let size = entries.reduce((sum, { bytes }) => sum + bytes.length, 0);
    for (const [index, { status, bytes }] of entries.entries()) {
      if (size <= MAX_BYTES) break;
      const warning =
        `${this.configMap.name} has no room for the last good rules of ${status.name}, ` +
        'so a replica that restarts after a broken edit will lack them';
      const warnings = [warning, ...status.warnings];
      entries[index] = await toEntry({ ...status, warnings, lastGood: [] });
      size += entries[index].bytes.length - bytes.length;
    }
    return entries;
  }
}
