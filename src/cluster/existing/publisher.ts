import { nameOf } from '../../document/resource.ts';
import { reachesExisting } from '../../rules/existing/asking.ts';
import { formatReason } from '../../rules/existing/tally.ts';
import { collectionPath, type KubeClient } from '../client.ts';
import { EVENTS, toEvent } from '../installation/events.ts';
import type { ClusterPolicy } from '../policy.ts';
import { compress, storedText } from '../status-config-map.ts';
import { configMapVersionOf, versionKey, type ConfigMapVersion, type Notice } from '../status.ts';
import type { Counted } from './leader.ts';
import { PROGRESS_KEY, readProgress, summaryOf, type Progress } from './progress.ts';

/** An Event to be. `key` leaves out the counts, so that it is not sent again for each of them. */
interface News extends Notice {
  readonly type: 'Normal' | 'Warning';
  readonly key: string;
}

const MAX_REASONS_AS_EVENTS = 3;

/** Tells the cluster how far each rule has come: in the status ConfigMap, and in Events. */
export class Publisher {
  /** By rule, the keys of the news that held when it was last looked at. */
  #told = new Map<string, Set<string>>();

  constructor(
    private readonly client: KubeClient,
    private readonly source: ClusterPolicy,
  ) {}

  /** A rule that is still being counted keeps what was stored for this version of it. */
  async writeStatus(counted: readonly Counted[]): Promise<void> {
    const { statusConfigMap } = this.source;
    const seen = statusConfigMap?.current;
    if (!statusConfigMap || !seen) return;
    const stored = readProgress(seen);
    const progress = this.#rules().flatMap(({ name, status }): Progress | Progress[] => {
      const version = versionKey(status);
      const fresh = counted.find(({ rule }) => rule === name);
      if (fresh) return { ...fresh, version };
      return stored.filter((each) => each.rule === name && each.version === version);
    });
    const text = JSON.stringify(progress);
    if (text === (storedText(seen, PROGRESS_KEY) ?? '[]')) return;
    const value = (await compress(text)).toString('base64');
    await statusConfigMap.update(seen, { binaryData: { [PROGRESS_KEY]: value } });
  }

  async writeEvents(counted: readonly Counted[]): Promise<void> {
    const rules = this.#rules();
    this.#told = new Map(rules.map(({ name }) => [name, this.#told.get(name) ?? new Set()]));
    for (const { name, status } of rules) {
      const progress = counted.find(({ rule }) => rule === name);
      if (!progress) continue;
      const told = this.#told.get(name)!;
      const current = new Set<string>();
      for (const { type, key, reason, message } of newsOf(progress)) {
        const id = `${versionKey(status)} ${reason} ${key}`;
        current.add(id);
        if (told.has(id)) continue;
        const notice = { reason, message: `the rule "${name}": ${message}` };
        const body = { ...toEvent(status, notice, Date.now()), type };
        await this.client.request('POST', collectionPath(EVENTS, status.namespace), { body });
        told.add(id);
      }
      this.#told.set(name, current);
    }
  }

  /** The rules that ask for stored objects, each with its ConfigMap. */
  #rules(): { name: string; status: ConfigMapVersion }[] {
    const { current, configMaps } = this.source;
    return (current?.rules.rules ?? []).filter(reachesExisting).flatMap(({ name, source }) => {
      const configMap = configMaps.find((each) => source.startsWith(`${nameOf(each)}/`));
      return configMap ? { name, status: configMapVersionOf(configMap) } : [];
    });
  }
}

function newsOf(progress: Counted): News[] {
  const { mode, pending, failing, paused, problems, reasons } = progress;
  const summary = summaryOf(progress);
  const normal = (reason: string, key = ''): News => ({
    type: 'Normal',
    reason,
    key,
    message: summary,
  });
  const warning = (reason: string, message: string, key = message): News => ({
    type: 'Warning',
    reason,
    key,
    message,
  });
  const warningsOf = (state: string, reason: string): News[] =>
    reasons
      .filter((each) => each.state === state)
      .slice(0, MAX_REASONS_AS_EVENTS)
      .map((each) => warning(reason, formatReason(each), each.reason));

  const news = problems.map((problem) => warning('ExistingUnreachable', problem));
  if (mode === 'audit') {
    return [
      ...news,
      normal('ExistingAudited', summary),
      ...warningsOf('heldBack', 'ExistingAudited'),
    ];
  }
  if (pending > 0) news.push(normal('ExistingPending'));
  else if (problems.length === 0) news.push(normal('ExistingReconciled'));
  if (paused) news.push(warning('RolloutPaused', paused));
  if (failing > 0) news.push(...warningsOf('pending', 'ExistingFailed'));
  return [...news, ...warningsOf('heldBack', 'ExistingHeldBack')];
}
