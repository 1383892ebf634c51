import { Counter, Gauge, Registry, type Metric } from 'prom-client';
import type { Answer } from '../admission/answer.ts';
import type { HotLoops } from '../admission/hot-loops.ts';
import type { Policy, PolicySource } from '../admission/policy.ts';
import type { Reconciler } from '../cluster/existing/index.ts';
import type { Counted } from '../cluster/existing/leader.ts';
import type { Installation } from '../cluster/installation/index.ts';
import { ClusterPolicy } from '../cluster/policy.ts';
import type { Tenants } from '../cluster/tenants/index.ts';
import type { RuleResult } from '../rules/outcome.ts';
import { RequestTimes } from './request-times.ts';
import type { ServingCertificate } from './tls.ts';

type Sample = readonly [labels: Partial<Record<string, string | number>>, value: number];

/** A metric whose value is read when it is scraped: one number, or a sample for each label set. */
interface Reading {
  readonly type: typeof Counter | typeof Gauge;
  readonly name: string;
  readonly help: string;
  readonly labelNames?: readonly string[];
  readonly read: () => number | readonly Sample[];
}

/** What `/metrics` shows. */
export class Metrics {
  readonly registry = new Registry();
  readonly #times = new RequestTimes();
  /** By rule. It holds only the rules that are loaded, so that a deleted rule's series end. */
  #results = new Map<string, Partial<Record<RuleResult, number>>>();

  constructor(
    source: PolicySource,
    certificate: Pick<ServingCertificate, 'expiresAt'>,
    loops: Pick<HotLoops, 'has'>,
    installation: () => Installation | undefined,
  ) {
    this.registry.registerMetric(this.#times as unknown as Metric);
    this.#add({
      type: Counter,
      name: 'graft_requests_total',
      help: 'AdmissionReviews answered',
      labelNames: ['webhook', 'kind', 'operation', 'outcome'],
      read: () => this.#times.series.map(({ labels, count }) => [labels, count]),
    });
    this.#add({
      type: Counter,
      name: 'graft_rule_results_total',
      help: 'What matching rules did',
      labelNames: ['rule', 'result'],
      read: () =>
        [...this.#results].flatMap(([rule, counts]) =>
          Object.entries(counts).map(([result, count]): Sample => [{ rule, result }, count]),
        ),
    });
    this.#add({
      type: Gauge,
      name: 'graft_rule_looping',
      help: "Rules that have lately kept changing one object, or one owner's children",
      labelNames: ['rule'],
      read: () =>
        (source.current?.rules.rules ?? []).map(({ name }) => [
          { rule: name },
          Number(loops.has(name)),
        ]),
    });
    this.#add({
      type: Gauge,
      name: 'graft_rules_loaded',
      help: "The platform's rules that are serving",
      read: () =>
        source.current?.rules.rules.filter(({ tenant }) => tenant === undefined).length ?? 0,
    });
    this.#add({
      type: Gauge,
      name: 'graft_rules_rejected',
      help: 'Rules that did not load',
      read: () => source.current?.rejected.length ?? 0,
    });
    this.#add({
      type: Gauge,
      name: 'graft_watch_age_seconds',
      help: 'Time since the API server last confirmed a cache',
      labelNames: ['watch'],
      read: () => {
        const ages = [...source.watchAges(), ...(installation()?.watchAges() ?? [])];
        return ages.map(([watch, age]) => [{ watch }, age]);
      },
    });
    this.#add({
      type: Gauge,
      name: 'graft_webhook_registered',
      help: 'Whether a webhook asks for what the rules match',
      labelNames: ['webhook'],
      read: () => {
        const webhooks = installation()?.registered() ?? [];
        return webhooks.map(([webhook, isCurrent]) => [{ webhook }, Number(isCurrent)]);
      },
    });
    this.#add({
      type: Gauge,
      name: 'graft_certificate_expiry_timestamp_seconds',
      help: 'When the serving certificate expires',
      read: () => (certificate.expiresAt?.getTime() ?? 0) / 1000,
    });
    this.#add({
      type: Gauge,
      name: 'process_resident_memory_bytes',
      help: 'Resident memory',
      read: () => process.memoryUsage.rss(),
    });
    this.#add({
      type: Counter,
      name: 'process_cpu_seconds_total',
      help: 'User and system CPU time',
      read: () => {
        const { user, system } = process.cpuUsage();
        return (user + system) / 1e6;
      },
    });
    if (source instanceof ClusterPolicy) this.#addCachesOf(source);
    source.onLoad((policy) => this.#keepCountsOf(policy));
  }

  /** Counts an answered review, and what its rules did. */
  count({ labels, results }: Answer, seconds: number): void {
    this.#times.observe(labels, seconds);
    for (const { rule, result } of results) {
      const counts = this.#results.get(rule);
      if (counts) counts[result] = (counts[result] ?? 0) + 1;
    }
  }

  #addTeams({ teams }: Tenants): void {
    this.#add({
      type: Gauge,
      name: 'graft_tenant_rules',
      help: "Teams' rules, by their namespace and by whether they loaded",
      labelNames: ['tenant', 'state'],
      read: () =>
        [...teams].flatMap(([tenant, team]): Sample[] => [
          [{ tenant, state: 'loaded' }, team.rules.length],
          [{ tenant, state: 'rejected' }, team.rejectedCount],
        ]),
    });
  }

  /** Only the leader has the series that are by rule. */
  addReconciler(reconciler: Reconciler): void {
    const byRule = (name: string, help: string, read: (progress: Counted) => number): void => {
      this.#add({
        type: Gauge,
        name,
        help,
        labelNames: ['rule', 'mode'],
        read: () =>
          reconciler.progress().map((each) => [{ rule: each.rule, mode: each.mode }, read(each)]),
      });
    };
    this.#add({
      type: Gauge,
      name: 'graft_existing_objects',
      help: 'Stored objects that a rule matches, by where they stand',
      labelNames: ['rule', 'mode', 'state'],
      read: () =>
        reconciler.progress().flatMap(({ rule, mode, ...counts }): Sample[] => [
          [{ rule, mode, state: 'in_line' }, counts.inLine],
          [{ rule, mode, state: 'pending' }, counts.pending],
          [{ rule, mode, state: 'held_back' }, counts.heldBack],
          [{ rule, mode, state: 'left_alone' }, counts.leftAlone],
        ]),
    });
    byRule(
      'graft_existing_pods_to_restart',
      'Pods of the objects that are pending or held back',
      ({ restarts }) => restarts,
    );
    byRule(
      'graft_existing_failures',
      'Objects that keep failing to be written, and kinds that cannot be listed',
      ({ failing, problems }) => failing + problems.length,
    );
    byRule(
      'graft_existing_rollout_paused',
      'Whether a rule waits for a workload that did not become available',
      ({ paused }) => Number(paused !== undefined),
    );
    this.#add({
      type: Counter,
      name: 'graft_existing_writes_total',
      help: 'Tries at bringing a stored object into line',
      labelNames: ['result'],
      read: () => Object.entries(reconciler.writes).map(([result, count]) => [{ result }, count]),
    });
    this.#add({
      type: Gauge,
      name: 'graft_existing_leader',
      help: 'Whether this replica is the one that writes stored objects',
      read: () => Number(reconciler.isLeader),
    });
  }

  #addCachesOf(source: ClusterPolicy): void {
    if (source.tenants) this.#addTeams(source.tenants);
    this.#add({
      type: Gauge,
      name: 'graft_cache_bytes',
      help: 'About how much memory a cache takes',
      labelNames: ['watch'],
      read: () => source.cacheSizes().map(([watch, bytes]) => [{ watch }, bytes]),
    });
    this.#add({
      type: Gauge,
      name: 'graft_cache_budget_bytes',
      help: 'The memory that look-ups and Namespaces may take together',
      read: () => source.budget.limit,
    });
    this.#add({
      type: Gauge,
      name: 'graft_lookups_failing',
      help: 'Look-ups of loaded rules that cannot be had, by reason',
      labelNames: ['reason'],
      read: () => {
        const problems = (source.platform?.rules.rules ?? []).flatMap((rule) =>
          source.lookupProblems(rule),
        );
        return ['forbidden', 'over_budget', 'unavailable'].map((reason): Sample => [
          { reason },
          problems.filter((problem) => problem.reason === reason).length,
        ]);
      },
    });
  }

  #keepCountsOf({ rules }: Policy): void {
    this.#results = new Map(rules.rules.map(({ name }) => [name, this.#results.get(name) ?? {}]));
  }

  #add({ type: Type, read, ...description }: Reading): void {
    const collect = (): void => {
      const reading = read();
      const samples: readonly Sample[] = typeof reading === 'number' ? [[{}, reading]] : reading;
      metric.reset();
      for (const [labels, value] of samples) metric.inc(labels, value);
    };
    const metric: Counter | Gauge = new Type({
      ...description,
      registers: [this.registry],
      collect,
    });
  }
}
