type Labels = Readonly<Record<string, string>>;

interface Series {
  readonly labels: Labels;
  /** One for each bound, not yet cumulative. */
  readonly counts: number[];
  count: number;
  sum: number;
}

/** A histogram for prom-client's registry. The library's own checks, sorts and joins the labels of every observation. */
export class Histogram {
  readonly #series = new Map<string, Series>();

  constructor(
    readonly name: string,
    private readonly help: string,
    private readonly bounds: readonly number[],
  ) {}

  /** `key` is the same for all observations with these labels, and for no others. */
  observe(key: string, labels: Labels, value: number): void {
    let series = this.#series.get(key);
    if (!series)
      this.#series.set(
        key,
        (series = { labels, counts: this.bounds.map(() => 0), count: 0, sum: 0 }),
      );
    const bucket = this.bounds.findIndex((bound) => value <= bound);
    if (bucket >= 0) series.counts[bucket]!++;
    series.count++;
    series.sum += value;
  }

  /** How many observations each set of labels has had. */
  counts(): [Labels, number][] {
    return [...this.#series.values()].map(({ labels, count }) => [labels, count]);
  }

  /** What the registry calls on a scrape. */
  get(): { name: string; help: string; type: 'histogram'; values: object[] } {
    const { name, help, bounds } = this;
    const values = [...this.#series.values()].flatMap(({ labels, counts, count, sum }) => {
      const bucket = (le: number | string, value: number): object => ({
        metricName: `${name}_bucket`,
        labels: { le, ...labels },
        value,
      });
      let below = 0;
      return [
        ...bounds.map((bound, index) => bucket(bound, (below += counts[index]!))),
        bucket('+Inf', count),
        { metricName: `${name}_sum`, labels, value: sum },
        { metricName: `${name}_count`, labels, value: count },
      ];
    });
    return { name, help, type: 'histogram', values };
  }
}
