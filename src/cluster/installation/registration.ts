import type { Policy } from '../../admission/policy.ts';
import { asList, asString, equal, field, valueAt, type Json } from '../../document/json.ts';
import { annotationsOf } from '../../document/resource.ts';
import type { Rule } from '../../rules/rule.ts';
import { hasStatus } from '../client.ts';
import { Leftovers } from './leftovers.ts';
import type { NamedObject } from './named-object.ts';
import { isTarget, parseTarget, targetsOf } from './targets.ts';
import { certificatesIn, fromBase64, isValid, toBase64 } from './tls-secret.ts';
import { fillWebhooks } from './webhooks.ts';

/** What the replicas have asked for between them. The webhooks' rules and conditions follow from it. */
const TARGETS = 'graft.dev/targets';

/** Long enough for every replica to have dropped a rule, so that none puts its targets back. */
const TARGET_GRACE = 2000;
/** Long enough for a rollout, during which old replicas may serve another certificate. */
const AUTHORITY_GRACE = 600_000;

/** Keeps one webhook configuration asking for what some of the rules match, and trusting the replicas' certificates. */
export class Registration {
  /** `absent` is how graft is switched off, and so no fault. */
  state: 'unknown' | 'absent' | 'current' | 'failed' = 'unknown';
  readonly #targets = new Leftovers(TARGET_GRACE);
  readonly #authorities = new Leftovers(AUTHORITY_GRACE);

  constructor(
    readonly configuration: NamedObject,
    readonly webhookName: string,
    readonly rulesOf: (policy: Policy) => readonly Rule[],
  ) {}

  get webhook(): Json | undefined {
    return this.#webhooks.find((each) => field(each, 'name') === this.webhookName);
  }

  /** Whether an API server that has read the configuration would accept certificates from these authorities. */
  trusts(authorities: readonly string[]): boolean {
    if (this.configuration.current === undefined) return false;
    return (
      !this.webhook || authorities.filter(isValid).every((each) => this.#trusted.includes(each))
    );
  }

  /** `isLatest` asks the API server whether the policy is from the rules as they are now. */
  async round(
    policy: Policy,
    authorities: readonly string[],
    isLatest: () => Promise<boolean>,
  ): Promise<number> {
    const { current } = this.configuration;
    if (!current || !this.webhook) {
      this.state = current === undefined ? 'unknown' : 'absent';
      return Infinity;
    }
    const noted = asString(annotationsOf(current)[TARGETS]) ?? '';
    const present = noted.split(' ').filter(isTarget);
    // Another replica may still serve the last good version of a rule that this one has rejected.
    const wanted = [
      ...targetsOf(this.rulesOf(policy)),
      ...(policy.rejected.length > 0 ? present : []),
    ];
    let targets = this.#targets.settle(present, wanted, Date.now());
    // A replica that lags behind an edit would remove what the others have just added.
    if (present.some((each) => !targets.includes(each)) && !(await isLatest())) {
      targets = this.#targets.settle(present, wanted, Date.now());
    }
    const bundle = this.#authorities
      .settle(this.#trusted, authorities, Date.now())
      .filter(isValid)
      .join('');
    const webhooks = fillWebhooks(
      this.#webhooks,
      this.webhookName,
      targets.map(parseTarget),
      toBase64(bundle),
    );

    if (noted !== targets.join(' ') || !equal(webhooks, this.#webhooks)) {
      const metadata = { annotations: { [TARGETS]: targets.join(' ') || null } };
      await this.configuration.update(current, { metadata, webhooks }).catch((error: unknown) => {
        if (!hasStatus(error, 409)) this.state = 'failed';
        throw error;
      });
    }
    this.state = 'current';
    return Math.min(this.#targets.nextDeadline, this.#authorities.nextDeadline);
  }

  get #webhooks(): readonly Json[] {
    return asList(field(this.configuration.current, 'webhooks'));
  }

  get #trusted(): string[] {
    return certificatesIn(fromBase64(valueAt(this.webhook, ['clientConfig', 'caBundle'])));
  }
}
