import type { Policy } from '../../admission/policy.ts';
import type { Gvk } from '../../document/resource.ts';
import { apiPath, type KubeClient } from '../client.ts';
import { discover, type DiscoveredKind } from '../discovery.ts';

/** A kind that the cluster serves, and the resource that it is registered by. */
export interface ServedResource extends Gvk {
  readonly resource: string;
  readonly subresources: readonly string[];
}

/** How long an answer from discovery is used. New CRDs do not wait for the next one. */
export const DISCOVERY_MAX_AGE = 300_000;
/** An aggregated API that hangs must not hold up the registration. */
const DISCOVERY_TIMEOUT = 3000;

/** The kinds that the cluster serves, from discovery and from the CRDs that rules match. */
export class ServedKinds {
  #discovered: readonly DiscoveredKind[] = [];
  #readAt = -Infinity;

  constructor(private readonly client: KubeClient) {}

  /** `maxAge` is how old an answer from discovery will do. */
  async list({ schemas }: Policy, maxAge: number): Promise<ServedResource[]> {
    if (Date.now() - this.#readAt >= maxAge) await this.#discover();
    // The watch on CRDs knows of a new one before discovery does.
    const custom = schemas.given.flatMap(({ gvk, custom }) =>
      custom ? { ...gvk, ...custom } : [],
    );
    const writable = this.#discovered.filter(({ verbs }) => verbs.some(isAdmitted));
    return [...writable, ...custom];
  }

  /** What does not answer keeps the kinds that it had. */
  async #discover(): Promise<void> {
    const signal = AbortSignal.timeout(DISCOVERY_TIMEOUT);
    const answer = await discover(this.client, () => true, signal).catch(() => undefined);
    if (!answer) return;
    this.#readAt = Date.now();
    const silent = answer.failures.map(({ path }) => path);
    const kept = this.#discovered.filter((kind) => silent.includes(apiPath(kind)));
    this.#discovered = [...answer.kinds, ...kept];
  }
}

const isAdmitted = (verb: string): boolean => ['create', 'update', 'delete'].includes(verb);
