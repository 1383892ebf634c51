import type { Logger } from 'pino';
import type { Policy } from '../../admission/policy.ts';
import { messageOf } from '../../document/errors.ts';
import { valueAt } from '../../document/json.ts';
import { reachesExisting } from '../../rules/existing/asking.ts';
import { Tally } from '../../rules/existing/tally.ts';
import { formatKind, matchesKind } from '../../rules/kinds.ts';
import type { Rule } from '../../rules/rule.ts';
import { collectionPath, type KubeClient } from '../client.ts';
import { discover, type DiscoveredKind } from '../discovery.ts';
import { ReconcileLoop, type Reconcile } from '../installation/reconcile-loop.ts';
import { storedKindsOf } from '../stored-kinds.ts';
import { Collection } from './collection.ts';
import { Judge, type JudgeOptions } from './judge.ts';
import type { Lease } from './lease.ts';
import type { Progress } from './progress.ts';
import { Rollouts } from './rollouts.ts';
import { Writer } from './writer.ts';

/** What a leader works with. */
export interface LeaderOptions extends JudgeOptions {
  readonly client: KubeClient;
  readonly lease: Lease;
  readonly log: Logger;
  readonly onWrite: (result: 'written' | 'failed') => void;
}

/** A rule's progress, less what only its ConfigMap tells. */
export type Counted = Omit<Progress, 'version'>;

const TICK = 500;
const MAX_SWEEPS_AT_ONCE = 3;
const DISCOVERY_TIMEOUT = 5000;
const DISCOVERY_MAX_AGE = 600_000;
/** Fewer failures are usual while the webhook is being registered for a new rule. */
const LASTING_FAILURES = 3;
const MAX_PROBLEMS = 5;
const WHO_AM_I = '/apis/authentication.k8s.io/v1/selfsubjectreviews';

/** All that a replica does while it holds the lease. None of it outlives that. */
export class Leader {
  readonly #stop = new AbortController();
  readonly #judge: Judge;
  readonly #rollouts: Rollouts;
  /** By path. */
  #collections = new Map<string, Collection>();
  #planned: Policy | undefined;
  #served: readonly DiscoveredKind[] = [];
  #discoveredFor: readonly unknown[] = [];
  #discoverAt = 0;
  #misses = 0;
  #counted: Counted[] | undefined;

  constructor(private readonly options: LeaderOptions) {
    const { client, lease, onWrite } = options;
    this.#judge = new Judge(options);
    this.#rollouts = new Rollouts(client, lease);
    this.#every(TICK, 'find the objects that rules match', () => this.#sweep());
    this.#every(2 * TICK, 'follow the rollouts', () => this.#followRollouts());
    const writer = new Writer({
      client,
      lease,
      judge: this.#judge,
      rollouts: this.#rollouts,
      signal: this.#stop.signal,
      queues: () => [...this.#collections.values()].flatMap(({ queues }) => queues),
      onTried: (result) => {
        this.#counted = undefined;
        if (result) onWrite(result);
      },
    });
    void writer.run();
  }

  /** The progress of those rules whose objects have all been looked at. */
  progress(): Counted[] {
    if (this.#planned !== this.options.policy()) return [];
    this.#counted ??= this.#count();
    return this.#counted.map((each) => ({ ...each, paused: this.#rollouts.whyPaused(each.rule) }));
  }

  stop(): void {
    this.#stop.abort();
  }

  get #rules(): Rule[] {
    return this.options.policy().rules.rules.filter(reachesExisting);
  }

  #every(interval: number, task: string, work: () => Promise<void>): void {
    const { signal } = this.#stop;
    const reconcile: Reconcile = () => work().then(() => Date.now() + interval);
    const onError = (error: unknown): void => {
      if (signal.aborted) return;
      this.options.log.error({ error: messageOf(error) }, `could not ${task}, and will try again`);
    };
    new ReconcileLoop(reconcile, onError, signal).trigger();
  }

  async #sweep(): Promise<void> {
    const policy = this.options.policy();
    if (policy !== this.#planned || Date.now() >= this.#discoverAt) await this.#plan(policy);
    const collections = [...this.#collections.values()];
    for (const collection of collections.filter(({ isSweeping }) => !isSweeping)) {
      if (collections.filter(({ isSweeping }) => isSweeping).length >= MAX_SWEEPS_AT_ONCE) return;
      void collection.sweep().then((hasSwept) => {
        if (hasSwept) this.#counted = undefined;
      });
    }
  }

  /** Keeps a collection for each kind that rules ask for. */
  async #plan(policy: Policy): Promise<void> {
    const { client } = this.options;
    const patterns = this.#rules.flatMap(({ match }) => match.kinds ?? []);
    const wanted = [patterns.map(formatKind).join(), policy.schemas];
    const isNew = wanted.some((each, index) => each !== this.#discoveredFor[index]);
    if (isNew || Date.now() >= this.#discoverAt) {
      if (isNew) this.#misses = 0;
      await this.#discover(new Set(patterns.map(({ group }) => group)));
      this.#discoveredFor = wanted;
      // A kind that is missing may be of a CRD that discovery does not show yet.
      const isWhole = storedKindsOf(patterns, this.#served).unmatched.length === 0;
      const wait = isWhole ? Infinity : 1000 * 2 ** this.#misses++;
      this.#discoverAt = Date.now() + Math.min(wait, DISCOVERY_MAX_AGE);
    }

    const before = this.#collections;
    this.#collections = new Map();
    for (const kind of storedKindsOf(patterns, this.#served).kinds) {
      const path = collectionPath(kind);
      const options = { client, judge: this.#judge, signal: this.#stop.signal };
      const collection = before.get(path) ?? new Collection(kind, options);
      const rules = policy.rules.rules.filter(({ match }) =>
        match.kinds?.some((pattern) => matchesKind(pattern, kind)),
      );
      collection.use(rules, policy.schemas);
      this.#collections.set(path, collection);
    }
    this.#planned = policy;
    this.#counted = undefined;
  }

  /** Finds out the kinds in some groups, of which undefined is any, and who graft is. */
  async #discover(groups: ReadonlySet<string | undefined>): Promise<void> {
    if (groups.size === 0) return;
    const { client } = this.options;
    const signal = AbortSignal.timeout(DISCOVERY_TIMEOUT);
    // Every user may ask, unless the cluster took that right away.
    const review = await client.request('POST', WHO_AM_I, { body: {}, signal }).catch(() => null);
    this.#judge.userInfo = valueAt(review, ['status', 'userInfo']) ?? this.#judge.userInfo;
    const isWanted = (group: string): boolean => groups.has(undefined) || groups.has(group);
    this.#served = (await discover(client, isWanted, signal)).kinds;
  }

  #followRollouts(): Promise<void> {
    const rolling = this.#rules.filter(
      ({ existing, mode }) => existing === 'rollout' && mode === 'enforce',
    );
    return this.#rollouts.check(new Set(rolling.map(({ name }) => name)));
  }

  #count(): Counted[] {
    const collections = [...this.#collections.values()];
    const tally = new Tally();
    const failing = new Map<string, number>();
    for (const collection of collections) {
      collection.addTo(tally);
      for (const { failures, standings } of collection.queues.flatMap((queue) => [...queue])) {
        for (const { rule, state } of failures >= LASTING_FAILURES ? standings : []) {
          if (state === 'pending') failing.set(rule, (failing.get(rule) ?? 0) + 1);
        }
      }
    }
    return this.#rules.flatMap((rule) => {
      const { name, mode, match } = rule;
      const own = collections.filter(({ askedBy }) => askedBy.includes(rule));
      if (!own.every(({ isSwept }) => isSwept)) return [];
      const { unmatched } = storedKindsOf(match.kinds ?? [], this.#served);
      const problems = [
        ...own.flatMap(({ problem }) => problem ?? []),
        ...unmatched.map((kind) => `${kind} is no kind that the cluster stores and sends to graft`),
      ].slice(0, MAX_PROBLEMS);
      return { rule: name, mode, ...tally.of(name), failing: failing.get(name) ?? 0, problems };
    });
  }
}
