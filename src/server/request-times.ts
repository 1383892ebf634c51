import type { Answer } from '../admission/answer.ts';

type Labels = Answer['labels'];

/** In seconds. */
const BOUNDS = [0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.5, 2, Infinity];
/** Kinds come from requests, so past this many they share one label. */
const MAX_KINDS = 100;

/** The reviews that had one set of labels. */
interface Series {
  readonly labels: Labels;
  /** For each bound, the reviews that were within it and above the one before. */
  readonly buckets: number[];
  count: number;
  sum: number;
}

/**
 * The histogram of reviews' durations, as a metric for prom-client's registry. That library's own
 * histogram would check and hash the labels of every review.
 */
export class RequestTimes {
  readonly name = 'graft_request_duration_seconds';
  readonly #byKind = new Map<string, Series[]>();

  get series(): readonly Readonly<Series>[] {
    return [...this.#byKind.values()].flat();
  }

  observe(labels: Labels, seconds: number): void {
    const series = this.#seriesOf(labels);
    series.buckets[BOUNDS.findIndex((bound) => seconds <= bound)]!++;
    series.count++;
    series.sum += seconds;
  }

  /** What the registry prints. */
  get(): object {
    const { name } = this;
    const values = this.series.flatMap(({ labels, buckets, count, sum }) => {
      let within = 0;
      const cumulative = BOUNDS.map((bound, index) => {
        within += buckets[index]!;
        const le = bound === Infinity ? '+Inf' : bound;
        return { metricName: `${name}_bucket`, labels: { le, ...labels }, value: within };
      });
      return [
        ...cumulative,
        { metricName: `${name}_sum`, labels, value: sum },
        { metricName: `${name}_count`, labels, value: count },
      ];
    });
    return { name, type: 'histogram', help: 'Time taken to answer AdmissionReviews', values };
  }

  #seriesOf({ webhook, kind, operation, outcome }: Labels): Series {
    let ofKind = this.#byKind.get(kind);
    if (!ofKind) {
      if (this.#byKind.size >= MAX_KINDS || !/^\w{1,63}$/.test(kind)) kind = 'other';
      ofKind = this.#byKind.get(kind) ?? [];
      this.#byKind.set(kind, ofKind);
    }
    const known = ofKind.find(
      ({ labels }) =>
        labels.webhook === webhook && labels.operation === operation && labels.outcome === outcome,
    );
    if (known) return known;
    const labels = { webhook, kind, operation, outcome };
    const series = { labels, buckets: BOUNDS.map(() => 0), count: 0, sum: 0 };
    ofKind.push(series);
    return series;
  }
}
