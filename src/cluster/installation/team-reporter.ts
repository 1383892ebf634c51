import type { Logger } from 'pino';
import { messageOf } from '../../document/errors.ts';
import { printJson } from '../../formats/json.ts';
import type { Rule } from '../../rules/rule.ts';
import { collectionPath, hasStatus, type KubeClient } from '../client.ts';
import { compress, STATUS_LABEL, type StoredStatus } from '../status-config-map.ts';
import type { Notice } from '../status.ts';
import type { Team } from '../tenants/team.ts';
import { LoadEvents } from './events.ts';
import { NO_REQUEUE } from './reconcile-loop.ts';

const CONFIG_MAPS = { group: '', version: 'v1', resource: 'configmaps' };
/** In milliseconds. A namespace may refuse the writes for good, as by its quota. */
const RETRY_AFTER = 30_000;

/** What has been told in one namespace. */
interface Told {
  readonly events: LoadEvents;
  /** The statuses, as they were last written. */
  text: string;
  retryAt: number;
}

/**
 * Tells each team what became of its rules, in its own namespace: by Events and a status ConfigMap.
 */
export class TeamReporter {
  readonly #told = new Map<string, Told>();

  constructor(
    private readonly client: KubeClient,
    private readonly teams: ReadonlyMap<string, Team>,
    private readonly statusName: string,
    private readonly log: Logger,
  ) {}

  /** A namespace that refuses a write holds up no other. */
  async reconcile(noticesOf: (rule: Rule) => readonly Notice[]): Promise<number> {
    for (const namespace of this.#told.keys()) {
      if (this.teams.has(namespace)) continue;
      this.#told.delete(namespace);
      await this.client.request('DELETE', this.#pathIn(namespace)).catch((error: unknown) => {
        if (!hasStatus(error, 404)) this.#warn(namespace, error);
      });
    }
    let requeueAt = NO_REQUEUE;
    for (const [namespace, team] of this.teams) {
      const told = this.#told.get(namespace) ?? {
        events: new LoadEvents(this.client),
        text: '',
        retryAt: 0,
      };
      this.#told.set(namespace, told);
      if (team.hasLoaded && Date.now() >= told.retryAt) {
        await this.#tell(namespace, team.statuses(noticesOf), told);
      }
      if (Date.now() < told.retryAt) requeueAt = Math.min(requeueAt, told.retryAt);
    }
    return requeueAt;
  }

  async #tell(namespace: string, statuses: readonly StoredStatus[], told: Told): Promise<void> {
    const text = printJson(statuses.map((status) => ({ ...status, lastGood: [] })));
    if (text === told.text) return;
    const writes = await Promise.allSettled([
      told.events.reconcile(statuses),
      this.#write(namespace, statuses),
    ]);
    const refusal = writes.find((write) => write.status === 'rejected');
    if (refusal) {
      this.#warn(namespace, refusal.reason);
      told.retryAt = Date.now() + RETRY_AFTER;
    } else {
      told.text = text;
    }
  }

  /** A server-side apply, which also removes the keys of ConfigMaps that are gone. */
  async #write(namespace: string, statuses: readonly StoredStatus[]): Promise<void> {
    const binaryData: Record<string, string> = {};
    for (const status of statuses) {
      binaryData[status.name] = (await compress(printJson(status))).toString('base64');
    }
    const metadata = { name: this.statusName, labels: { [STATUS_LABEL]: 'true' } };
    await this.client.request('PATCH', this.#pathIn(namespace), {
      body: { apiVersion: 'v1', kind: 'ConfigMap', metadata, binaryData },
      query: { fieldManager: 'graft', force: 'true' },
      contentType: 'application/apply-patch+yaml',
    });
  }

  #pathIn(namespace: string): string {
    return `${collectionPath(CONFIG_MAPS, namespace)}/${this.statusName}`;
  }

  #warn(tenant: string, error: unknown): void {
    this.log.warn({ tenant, error: messageOf(error) }, "could not report on a team's rules");
  }
}
