import { expect, test } from '@jest/globals';
import { Histogram as Reference, Registry } from 'prom-client';
import { Histogram } from '../../src/server/histogram.ts';

test("a scrape reads as that of the library's own histogram", async () => {
  const buckets = [0.25, 1, 2];
  const ours = new Histogram('seconds', 'Help', buckets);
  const reference = new Reference({
    name: 'seconds',
    help: 'Help',
    buckets,
    labelNames: ['kind'],
    registers: [],
  });
  for (const [kind, values] of Object.entries({ Pod: [0, 0.25, 0.5, 2, 7], 'a "b"': [1.5] })) {
    for (const value of values) {
      ours.observe(kind, { kind }, value);
      reference.observe({ kind }, value);
    }
  }
  const scrape = (metric) => new Registry().getMetricsAsString(metric);
  expect(await scrape(ours)).toBe(await scrape(reference));
  expect(ours.counts()).toEqual([
    [{ kind: 'Pod' }, 5],
    [{ kind: 'a "b"' }, 1],
  ]);
});
