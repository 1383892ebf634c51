import { Counter, Gauge, Registry, type Metric } from 'prom-client';
import type { Policy, PolicySource } from '../admission/policy.ts';
import type { Installation } from '../cluster/installation/index.ts';
import type { Outcome, RuleResult } from '../rules/outcome.ts';
import { Histogram } from './histogram.ts';
import type { ServingCertificate } from './tls.ts';

/** Kinds come from requests, so past this many they share one label. */
const MAX_KINDS = 100;
const BUCKETS = [0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.5, 2];

export type RequestLabels = {
  readonly webhook: 'mutate' | 'validate';
  readonly kind: string;
  readonly operation: string;
  readonly outcome: 'mutated' | 'unchanged' | 'denied';
};

/** What `/metrics` shows. */
export class Metrics {
  readonly registry = new Registry();
  readonly #duration = new Histogram(
    'graft_request_duration_seconds',
    'Time taken to answer AdmissionReviews',
    BUCKETS,
  );
  readonly #kinds = new Set<string>();
  /** Plain counts, since the library's labelled counters cost more than a rule does. */
  #results = new Map<string, Partial<Record<RuleResult, number>>>();

  constructor(
    source: PolicySource,
    certificate: Pick<ServingCertificate, 'expiresAt'>,
    installation: () => Installation | undefined,
  ) {
    const labelNames = ['webhook', 'kind', 'operation', 'outcome'];
    this.registry.registerMetric(this.#duration as unknown as Metric);
    this.#read(Counter, 'graft_requests_total', 'AdmissionReviews answered', labelNames, () =>
      this.#duration.counts(),
    );
    this.#read(
      Counter,
      'graft_rule_results_total',
      'What matching rules did',
      ['rule', 'result'],
      () =>
        [...this.#results].flatMap(([rule, counts]) =>
          Object.entries(counts).map(([result, count]): Sample => [{ rule, result }, count]),
        ),
    );
    this.#read(Gauge, 'graft_rules_loaded', 'Rules that are serving', [], () => [
      [{}, source.current?.rules.rules.length ?? 0],
    ]);
    this.#read(Gauge, 'graft_rules_rejected', 'Rules that did not load', [], () => [
      [{}, source.current?.rejected.length ?? 0],
    ]);
    this.#read(
      Gauge,
      'graft_watch_age_seconds',
      'Time since the API server last confirmed a cache',
      ['watch'],
      () =>
        [...source.watchAges(), ...(installation()?.watchAges() ?? [])].map(([watch, age]) => [
          { watch },
          age,
        ]),
    );
    this.#read(
      Gauge,
      'graft_webhook_registered',
      'Whether a webhook asks for what the rules match',
      ['webhook'],
      () =>
        (installation()?.registered() ?? []).map(([webhook, isCurrent]) => [
          { webhook },
          Number(isCurrent),
        ]),
    );
    this.#read(
      Gauge,
      'graft_certificate_expiry_timestamp_seconds',
      'When the serving certificate expires',
      [],
      () => [[{}, (certificate.expiresAt?.getTime() ?? 0) / 1000]],
    );
    this.#read(Gauge, 'process_resident_memory_bytes', 'Resident memory', [], () => [
      [{}, process.memoryUsage.rss()],
    ]);
    this.#read(Counter, 'process_cpu_seconds_total', 'User and system CPU time', [], () => {
      const { user, system } = process.cpuUsage();
      return [[{}, (user + system) / 1e6]];
    });
    source.onLoad((policy) => this.#keepCountsOf(policy));
  }

  countRequest({ webhook, kind, operation, outcome }: RequestLabels, seconds: number): void {
    if (!this.#kinds.has(kind)) {
      if (this.#kinds.size < MAX_KINDS && /^\w{1,63}$/.test(kind)) this.#kinds.add(kind);
      else kind = 'other';
    }
    this.#duration.observe(
      `${webhook} ${kind} ${operation} ${outcome}`,
      { webhook, kind, operation, outcome },
      seconds,
    );
  }

  countResults({ results }: Outcome): void {
    for (const { rule, result } of results) {
      const counts = this.#results.get(rule);
      if (counts) counts[result] = (counts[result] ?? 0) + 1;
    }
  }

  #keepCountsOf({ rules }: Policy): void {
    this.#results = new Map(rules.rules.map(({ name }) => [name, this.#results.get(name) ?? {}]));
  }

  /** A metric whose samples are read when it is scraped. */
  #read(
    Type: typeof Counter | typeof Gauge,
    name: string,
    help: string,
    labelNames: string[],
    read: () => Sample[],
  ): void {
    const collect = (): void => {
      metric.reset();
      for (const [labels, value] of read()) metric.inc(labels, value);
    };
    const metric: Counter | Gauge = new Type({
      name,
      help,
      labelNames,
      registers: [this.registry],
      collect,
    });
  }
}

type Sample = [labels: Partial<Record<string, string | number>>, value: number];
