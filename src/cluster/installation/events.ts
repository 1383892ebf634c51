import { createHash } from 'node:crypto';
import type { Logger } from 'pino';
import { formatProblem } from '../../document/errors.ts';
import type { Policy } from '../../admission/policy.ts';
import { asMap, field, type Json, type JsonMap } from '../../document/json.ts';
import { nameOf, namespaceOf } from '../../document/resource.ts';
import { configMapWarnings } from '../../rules/load/config-map.ts';
import { collectionPath, hasStatus, type KubeClient } from '../client.ts';
import { whyNeverCalled } from './exclusions.ts';
import { NO_REQUEUE } from './reconcile-loop.ts';

/** What there is to say about the load of one ConfigMap. */
interface Notice {
  readonly reason: 'RulesLoaded' | 'RuleRejected' | 'RuleWarning';
  readonly message: string;
}

const MAX_NOTICES = 20;
const MAX_MESSAGE = 1024;

/** The policy's rules that the webhook, as it is registered, can never be called for. */
const idleRules = (
  { rules }: Policy,
  webhook: Json | undefined,
): { source: string; message: string }[] =>
  rules.rules.flatMap((rule) => {
    const why = rule.mode !== 'disabled' && whyNeverCalled(rule, webhook);
    return why
      ? {
          source: rule.source,
          message: `${rule.source}: the rule "${rule.name}" can never act: ${why}`,
        }
      : [];
  });

function noticesAbout(
  configMap: Json,
  policy: Policy,
  idle: ReturnType<typeof idleRules>,
): Notice[] {
  const isHere = (source: string): boolean => source.startsWith(`${nameOf(configMap)}/`);
  const loaded = policy.rules.rules.filter(({ source }) => isHere(source)).map(({ name }) => name);
  const errors = policy.rejected
    .filter(({ source }) => isHere(source))
    .flatMap(({ errors }) => errors);
  const warnings = [
    ...configMapWarnings(configMap),
    ...policy.warnings.filter(({ file }) => isHere(file)).map(formatProblem),
    ...idle.flatMap(({ source, message }) => (isHere(source) ? message : [])),
  ];
  const serving = `Serving ${loaded.length} ${loaded.length === 1 ? 'rule' : 'rules'}: ${loaded.join(', ')}`;
  const notices: Notice[] = [
    ...(loaded.length > 0 ? [{ reason: 'RulesLoaded', message: serving } as const] : []),
    ...errors.map((error): Notice => ({ reason: 'RuleRejected', message: formatProblem(error) })),
    ...warnings.map((message): Notice => ({ reason: 'RuleWarning', message })),
  ];
  return notices.slice(0, MAX_NOTICES);
}

/** Reports each load in Events on the rules' ConfigMaps. */
export class LoadEvents {
  #sent = new Set<string>();
  #logged: readonly string[] = [];

  constructor(
    private readonly client: KubeClient,
    private readonly log: Logger,
  ) {}

  async reconcile(
    configMaps: readonly Json[],
    policy: Policy,
    webhook: Json | undefined,
  ): Promise<number> {
    const idle = idleRules(policy, webhook);
    for (const { message } of idle) {
      if (this.#logged.includes(message)) continue;
      this.log.warn({ problem: message }, 'a rule may not do what is meant');
    }
    this.#logged = idle.map(({ message }) => message);

    const events = configMaps.flatMap((each) =>
      noticesAbout(each, policy, idle).map((notice) => toEvent(each, notice)),
    );
    for (const event of events.filter((each) => !this.#sent.has(nameOf(each)))) {
      const path = collectionPath(
        { group: '', version: 'v1', resource: 'events' },
        namespaceOf(event),
      );
      await this.client.request('POST', path, { body: event }).catch((error: unknown) => {
        if (!hasStatus(error, 409)) throw error;
      });
      this.#sent.add(nameOf(event));
    }
    this.#sent = new Set(events.map(nameOf));
    return NO_REQUEUE;
  }
}

/** An Event's name is a hash of its content, so replicas that say the same make only one. */
function toEvent(configMap: Json, { reason, message }: Notice): JsonMap {
  const name = nameOf(configMap);
  const namespace = namespaceOf(configMap);
  const { uid = '', resourceVersion = '' } = asMap(field(configMap, 'metadata'));
  const digest = createHash('sha256')
    .update(JSON.stringify([uid, resourceVersion, reason, message]))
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
