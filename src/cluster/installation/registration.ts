import type { Logger } from 'pino';
import type { Policy } from '../../admission/policy.ts';
import { messageOf } from '../../document/errors.ts';
import { asList, asMap, asString, equal, field, valueAt } from '../../document/json.ts';
import type { Json, JsonMap } from '../../document/json.ts';
import { annotationsOf } from '../../document/resource.ts';
import type { Rule } from '../../rules/rule.ts';
import { hasStatus } from '../client.ts';
import type { NamedObject } from './named-object.ts';
import { NO_REQUEUE } from './reconcile-loop.ts';
import { findRefused, isRefusal } from './refusals.ts';
import { DISCOVERY_MAX_AGE, type ServedKinds } from './served-kinds.ts';
import { SharedList } from './shared-list.ts';
import { isTarget, isWildcard, parseTarget, targetsOf } from './targets.ts';
import { TeamWebhooks } from './team-webhooks.ts';
import { certificatesIn, fromBase64, isValid, toBase64 } from './tls-secret.ts';
import { fillWebhooks, withCaBundle } from './webhooks.ts';

/** The annotation in which replicas pool their targets. The webhooks are derived from it. */
const TARGETS = 'graft.dev/targets';
/** The annotation that is there from the first write until the Service leads to a replica. */
const STARTING = 'graft.dev/starting';

/** How long a refused target is left out before it is tried again. */
const REFUSAL_MEMORY = 60_000;
/** Long enough for every replica to have dropped a rule, so that none puts its targets back. */
const TARGET_GRACE = 2000;
/** Long enough for a rollout, during which old replicas may serve another certificate. */
const AUTHORITY_GRACE = 600_000;

/** One of graft's two webhooks. */
export interface WebhookType {
  readonly name: 'mutating' | 'validating';
  readonly webhookName: string;
  /** The rules whose objects it must be sent. */
  readonly rulesOf: (policy: Policy) => readonly Rule[];
}

/** The webhook that runs every rule. */
export const MUTATING: WebhookType = {
  name: 'mutating',
  webhookName: 'mutate.graft.dev',
  rulesOf: ({ rules }) => rules.rules,
};

/** The webhook that runs `deny` steps once more, on the final object. */
export const VALIDATING: WebhookType = {
  name: 'validating',
  webhookName: 'deny.graft.dev',
  rulesOf: ({ rules }) => rules.denying.rules,
};

/** What a replica knows when it reconciles a registration. */
export interface Replica {
  readonly policy: Policy;
  /** The certificates that it must be trusted by, now and after its next switch. */
  readonly authorities: readonly string[];
  /** Whether the Service leads to it. */
  readonly isReachable: boolean;
  /** Asks the API server whether the policy is from the rules as they are now. */
  readonly isLatest: () => Promise<boolean>;
}

/** Keeps a webhook configuration asking for what the rules match, and trusting the replicas. */
export class Registration {
  /** `absent` is no fault: deleting the configuration is how graft is switched off. */
  state: 'unknown' | 'absent' | 'current' | 'failed' = 'unknown';
  readonly #targets = new SharedList(TARGET_GRACE);
  readonly #teams = new TeamWebhooks(TARGET_GRACE);
  readonly #authorities = new SharedList(AUTHORITY_GRACE);
  /** The targets that the cluster does not allow, as GKE Autopilot does not allow wildcards. */
  readonly #refused = new Set<string>();
  #forgetRefusalsAt = Infinity;

  constructor(
    readonly configuration: NamedObject,
    readonly type: WebhookType,
    private readonly kinds: ServedKinds,
    private readonly log: Logger,
  ) {}

  get webhook(): Json | undefined {
    return this.#webhooks.find((each) => field(each, 'name') === this.type.webhookName);
  }

  /** Whether `caBundle` holds these authorities. */
  trusts(authorities: readonly string[]): boolean {
    if (this.configuration.current === undefined) return false;
    return (
      !this.webhook || authorities.filter(isValid).every((each) => this.#trusted.includes(each))
    );
  }

  async reconcile(replica: Replica): Promise<number> {
    const { current } = this.configuration;
    if (!current || !this.webhook) {
      this.state = current === undefined ? 'unknown' : 'absent';
      return NO_REQUEUE;
    }
    if (Date.now() >= this.#forgetRefusalsAt) {
      this.#refused.clear();
      this.#forgetRefusalsAt = Infinity;
    }
    const authorities = this.#authorities.merge(this.#trusted, replica.authorities, Date.now());
    const caBundle = toBase64(authorities.filter(isValid).join(''));
    try {
      const isComplete = await this.#register(current, replica, caBundle);
      this.state = isComplete ? 'current' : 'failed';
    } catch (error) {
      if (hasStatus(error, 409)) throw error;
      this.state = 'failed';
      // Whatever is wrong with the rest, the certificate must not be stuck behind it.
      const webhooks = withCaBundle(asList(field(current, 'webhooks')), {
        name: this.type.webhookName,
        caBundle,
      });
      await this.#write(current, { webhooks });
      throw error;
    }
    return Math.min(
      this.#targets.nextRemoval,
      this.#teams.nextRemoval,
      this.#authorities.nextRemoval,
      this.#forgetRefusalsAt,
      Date.now() + DISCOVERY_MAX_AGE,
    );
  }

  /** Writes all the targets that the cluster allows, and says whether none had to be left out. */
  async #register(current: Json, replica: Replica, caBundle: string): Promise<boolean> {
    const annotations = annotationsOf(current);
    const present = (asString(annotations[TARGETS]) ?? '').split(' ').filter(isTarget);
    const isNew = this.#trusted.length === 0 || annotations[STARTING] !== undefined;
    const isStarting = isNew && !replica.isReachable;
    const { policy } = replica;
    const ofTeams = this.type.rulesOf(policy).filter(({ tenant }) => tenant !== undefined);
    const served = ofTeams.length > 0 ? await this.kinds.list(policy, DISCOVERY_MAX_AGE) : [];
    const webhooksFor = (targets: readonly string[]): Json[] => {
      const { name: installation } = this.configuration;
      const name = this.type.webhookName;
      const filling = {
        installation,
        name,
        targets: targets.map(parseTarget),
        caBundle,
        isStarting,
      };
      const before = asList(field(current, 'webhooks'));
      const filled = fillWebhooks(before, filling);
      const model = asMap(filled.find((each) => field(each, 'name') === name));
      const wanted = this.#teams.wantedBy(ofTeams, served, targets);
      return [...filled, ...this.#teams.fill(wanted, before, model, filling)];
    };
    const changesFor = (targets: readonly string[]): JsonMap => ({
      metadata: {
        annotations: {
          [TARGETS]: targets.join(' ') || null,
          [STARTING]: isStarting ? 'true' : null,
        },
      },
      webhooks: webhooksFor(targets),
    });

    for (;;) {
      const wanted = await this.#pooledTargets(present, replica);
      const allowed = wanted.filter((target) => !this.#refused.has(target));
      try {
        await this.#write(current, changesFor(allowed));
        return allowed.length === wanted.length;
      } catch (error) {
        if (!isRefusal(error)) throw error;
        const refused = await findRefused(allowed, present, (targets) =>
          this.configuration.dryRun(changesFor(targets.toSorted())),
        );
        if (refused.length === 0) throw error;
        this.#rememberRefusal(refused, error);
      }
    }
  }

  /** What this replica's rules match, and what other replicas may still need. */
  async #pooledTargets(present: readonly string[], replica: Replica): Promise<string[]> {
    const { policy } = replica;
    const rules = this.type.rulesOf(policy).filter(({ tenant }) => tenant === undefined);
    const needsDiscovery = targetsOf(rules).some(isWildcard);
    const wantedBy = async (discoveryAge: number): Promise<string[]> => {
      const served = needsDiscovery ? await this.kinds.list(policy, discoveryAge) : [];
      const wanted = targetsOf(rules, served, this.#refused);
      // Another replica may still serve the last good version of a rule that this one has rejected.
      if (policy.rejected.length > 0) wanted.push(...present);
      return wanted;
    };
    const targets = this.#targets.merge(present, await wantedBy(DISCOVERY_MAX_AGE), Date.now());
    if (present.every((target) => targets.includes(target))) return targets;

    // A replica that lags behind an edit, or a new API, would remove what the others just added.
    const wanted = await wantedBy(0);
    if (!(await replica.isLatest())) return this.#targets.merge(present, wanted, Date.now());
    const inGrace = targets.filter((target) => present.includes(target));
    return [...new Set([...wanted, ...inGrace])].sort();
  }

  #rememberRefusal(targets: readonly string[], error: unknown): void {
    for (const target of targets) this.#refused.add(target);
    this.#forgetRefusalsAt = Date.now() + REFUSAL_MEMORY;
    this.log.error(
      { webhook: this.type.webhookName, targets, error: messageOf(error) },
      'the cluster refuses to register some targets; the others are registered',
    );
  }

  /** Sends a merge patch, unless it would change nothing. */
  async #write(current: Json, changes: JsonMap): Promise<void> {
    const annotations = Object.entries(annotationsOf(changes));
    const isDone =
      equal(changes['webhooks'], field(current, 'webhooks')) &&
      annotations.every(([key, value]) => (annotationsOf(current)[key] ?? null) === value);
    if (!isDone) await this.configuration.update(current, changes);
  }

  get #webhooks(): readonly Json[] {
    return asList(field(this.configuration.current, 'webhooks'));
  }

  get #trusted(): string[] {
    return certificatesIn(fromBase64(valueAt(this.webhook, ['clientConfig', 'caBundle'])));
  }
}
