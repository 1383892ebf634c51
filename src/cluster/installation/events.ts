import { createHash } from 'node:crypto';
import type { JsonMap } from '../../document/json.ts';
import { collectionPath, hasStatus, type KubeClient } from '../client.ts';
import { versionKey, type ConfigMapStatus, type ConfigMapVersion, type Notice } from '../status.ts';
import { NO_REQUEUE } from './reconcile-loop.ts';

/** The resource that Events are written to. */
export const EVENTS = { group: '', version: 'v1', resource: 'events' };
const MAX_NOTICES = 20;
const MAX_MESSAGE = 1024;

/** What has been told of one version of a ConfigMap. */
interface Told {
  /** The notices that held when it was last looked at. */
  current: Set<string>;
  /** How often each has come to hold. A look-up can fail and recover with no edit. */
  readonly times: Map<string, number>;
}

/** Reports what becomes of rules in Events on their ConfigMaps, in whichever namespace. */
export class LoadEvents {
  #told = new Map<string, Told>();

  constructor(private readonly client: KubeClient) {}

  async reconcile(statuses: readonly ConfigMapStatus[]): Promise<number> {
    const before = this.#told;
    this.#told = new Map(
      statuses.map((status) => {
        const nothing: Told = { current: new Set(), times: new Map() };
        return [versionKey(status), before.get(versionKey(status)) ?? nothing];
      }),
    );
    for (const status of statuses) await this.#report(status, this.#told.get(versionKey(status))!);
    return NO_REQUEUE;
  }

  async #report(status: ConfigMapStatus, told: Told): Promise<void> {
    const notices = new Map(
      noticesOf(status).map((notice) => [`${notice.reason} ${notice.message}`, notice]),
    );
    for (const [key, notice] of [...notices].slice(0, MAX_NOTICES)) {
      if (told.current.has(key)) continue;
      const time = (told.times.get(key) ?? 0) + 1;
      const body = toEvent(status, notice, time);
      try {
        await this.client.request('POST', collectionPath(EVENTS, status.namespace), { body });
      } catch (error) {
        if (!hasStatus(error, 409)) throw error;
      }
      told.times.set(key, time);
      told.current.add(key);
    }
    told.current = new Set([...told.current].filter((key) => notices.has(key)));
  }
}

/** The gravest come first, since only so many are sent. */
function noticesOf({ rules, warnings }: ConfigMapStatus): Notice[] {
  const serving = rules.filter(({ isServing }) => isServing).map(({ name }) => name);
  const count = `${serving.length} ${serving.length === 1 ? 'rule' : 'rules'}`;
  const loaded = { reason: 'RulesLoaded', message: `Serving ${count}: ${serving.join(', ')}` };
  const ofRules = rules.flatMap(({ notices }) => notices);
  return [
    ...(serving.length > 0 ? [loaded] : []),
    ...ofRules.filter(({ reason }) => reason !== 'RuleWarning'),
    ...warnings.map((message) => ({ reason: 'RuleWarning', message })),
    ...ofRules.filter(({ reason }) => reason === 'RuleWarning'),
  ];
}

/** An Event's name is a hash of its content, so replicas that say the same make only one. */
export function toEvent(
  status: ConfigMapVersion,
  { reason, message }: Notice,
  time: number,
): JsonMap {
  const { name, namespace, uid, resourceVersion } = status;
  const digest = createHash('sha256')
    .update(JSON.stringify([uid, resourceVersion, reason, message, time]))
    .digest('hex');
  const now = new Date().toISOString();
  return {
    metadata: { name: `graft.${digest.slice(0, 24)}`, namespace },
    involvedObject: { apiVersion: 'v1', kind: 'ConfigMap', name, namespace, uid, resourceVersion },
    type: reason === 'RulesLoaded' ? 'Normal' : 'Warning',
    reason,
    message: message.length > MAX_MESSAGE ? `${message.slice(0, MAX_MESSAGE - 1)}…` : message,
    source: { component: 'graft' },
    firstTimestamp: now,
    lastTimestamp: now,
    count: 1,
  };
}
