import type { Policy } from '../../admission/policy.ts';
import { asList, asString, equal, field, valueAt, type Json } from '../../document/json.ts';
import { annotationsOf } from '../../document/resource.ts';
import type { Rule } from '../../rules/rule.ts';
import { hasStatus } from '../client.ts';
import type { NamedObject } from './named-object.ts';
import { NO_REQUEUE } from './reconcile-loop.ts';
import { SharedList } from './shared-list.ts';
import { isTarget, parseTarget, targetsOf } from './targets.ts';
import { certificatesIn, fromBase64, isValid, toBase64 } from './tls-secret.ts';
import { fillWebhooks } from './webhooks.ts';

/** The annotation in which replicas pool their targets. The webhooks are derived from it. */
const TARGETS = 'graft.dev/targets';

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

/** Keeps a webhook configuration asking for what the rules match, and trusting the replicas. */
export class Registration {
  /** `absent` is no fault: deleting the configuration is how graft is switched off. */
  state: 'unknown' | 'absent' | 'current' | 'failed' = 'unknown';
  readonly #targets = new SharedList(TARGET_GRACE);
  readonly #authorities = new SharedList(AUTHORITY_GRACE);

  constructor(
    readonly configuration: NamedObject,
    readonly type: WebhookType,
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

  /** `isLatest` asks the API server whether the policy is from the rules as they are now. */
  async reconcile(
    policy: Policy,
    authorities: readonly string[],
    isLatest: () => Promise<boolean>,
  ): Promise<number> {
    const { current } = this.configuration;
    if (!current || !this.webhook) {
      this.state = current === undefined ? 'unknown' : 'absent';
      return NO_REQUEUE;
    }
    const annotation = asString(annotationsOf(current)[TARGETS]) ?? '';
    const present = annotation.split(' ').filter(isTarget);
    // Another replica may still serve the last good version of a rule that this one has rejected.
    const wanted = [
      ...targetsOf(this.type.rulesOf(policy)),
      ...(policy.rejected.length > 0 ? present : []),
    ];
    let targets = this.#targets.merge(present, wanted, Date.now());
    // A replica that lags behind an edit would remove what the others have just added.
    if (present.some((each) => !targets.includes(each)) && !(await isLatest())) {
      targets = this.#targets.merge(present, wanted, Date.now());
    }
    const bundle = this.#authorities
      .merge(this.#trusted, authorities, Date.now())
      .filter(isValid)
      .join('');
    const webhooks = fillWebhooks(
      this.#webhooks,
      this.type.webhookName,
      targets.map(parseTarget),
      toBase64(bundle),
    );

    if (annotation !== targets.join(' ') || !equal(webhooks, this.#webhooks)) {
      const metadata = { annotations: { [TARGETS]: targets.join(' ') || null } };
      await this.configuration.update(current, { metadata, webhooks }).catch((error: unknown) => {
        if (!hasStatus(error, 409)) this.state = 'failed';
        throw error;
      });
    }
    this.state = 'current';
    return Math.min(this.#targets.nextRemoval, this.#authorities.nextRemoval);
  }

  get #webhooks(): readonly Json[] {
    return asList(field(this.configuration.current, 'webhooks'));
  }

  get #trusted(): string[] {
    return certificatesIn(fromBase64(valueAt(this.webhook, ['clientConfig', 'caBundle'])));
  }
}
