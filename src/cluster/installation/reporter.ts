import type { Logger } from 'pino';
import type { KubeClient } from '../client.ts';
import type { ClusterPolicy } from '../policy.ts';
import type { StoredStatus } from '../status-config-map.ts';
import { LoadEvents } from './events.ts';
import { whyNeverCalled } from './exclusions.ts';
import { areLatest } from './latest-rules.ts';
import { NO_REQUEUE } from './reconcile-loop.ts';
import type { Registration } from './registration.ts';
import { StatusWriter } from './status-writer.ts';
import { TeamReporter } from './team-reporter.ts';

/** Tells the cluster what became of each rule: in Events, and in the status ConfigMap. */
export class Reporter {
  readonly #events: LoadEvents;
  readonly #teams: TeamReporter | undefined;
  readonly #writer: StatusWriter | undefined;
  /** By rule. Each replica sees its own loops, so these go into Events and not into the status. */
  readonly loops = new Map<string, string>();
  #logged = new Set<string>();

  constructor(
    private readonly client: KubeClient,
    private readonly source: ClusterPolicy,
    /** Absent where someone else registers the webhook. */
    private readonly mutating: Registration | undefined,
    private readonly log: Logger,
  ) {
    this.#events = new LoadEvents(client);
    const { tenants, statusConfigMap } = source;
    if (tenants && statusConfigMap) {
      this.#teams = new TeamReporter(client, tenants.teams, statusConfigMap.name, log);
    }
    this.#writer = source.statusConfigMap && new StatusWriter(source.statusConfigMap, log);
  }

  async writeEvents(): Promise<number> {
    const statuses = this.#statuses(this.loops);
    return statuses ? this.#events.reconcile(statuses) : NO_REQUEUE;
  }

  async writeStatus(): Promise<number> {
    const statuses = this.#statuses();
    if (!statuses || !this.#writer) return NO_REQUEUE;
    const { namespace, configMaps } = this.source;
    return this.#writer.reconcile(statuses, () => areLatest(this.client, namespace, configMaps));
  }

  async writeToTeams(): Promise<number> {
    if (!this.#teams || !this.#knowsWebhook) return NO_REQUEUE;
    return this.#teams.reconcile((rule) => {
      const loop = this.loops.get(rule.name);
      if (loop) return [{ reason: 'RuleLooping', message: `${rule.source}: ${loop}` }];
      const why = whyNeverCalled(rule, this.mutating?.webhook);
      return why
        ? [
            {
              reason: 'RuleWarning',
              message: `${rule.source}: the rule "${rule.name}" can never act: ${why}`,
            },
          ]
        : [];
    });
  }

  get #knowsWebhook(): boolean {
    return !this.mutating || this.mutating.configuration.current !== undefined;
  }

  /** Undefined until the rules and the registration are known. */
  #statuses(loops?: ReadonlyMap<string, string>): StoredStatus[] | undefined {
    if (!this.source.current || !this.#knowsWebhook) return undefined;
    const logged = this.#logged;
    this.#logged = new Set();
    return this.source.statuses((rule) => {
      const loop = loops?.get(rule.name);
      if (loop) return [{ reason: 'RuleLooping', message: `${rule.source}: ${loop}` }];
      const why = rule.mode !== 'disabled' && whyNeverCalled(rule, this.mutating?.webhook);
      if (!why) return [];
      const message = `${rule.source}: the rule "${rule.name}" can never act: ${why}`;
      if (!logged.has(message)) {
        this.log.warn({ problem: message }, 'a rule may not do what is meant');
      }
      this.#logged.add(message);
      return [{ reason: 'RuleWarning', message }];
    });
  }
}
