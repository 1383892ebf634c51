import { expect, test } from '@jest/globals';
import { Histogram, Registry } from 'prom-client';
import { RequestTimes } from '../../src/server/request-times.ts';

const labelsOf = (kind, outcome = 'mutated') => ({
  webhook: 'mutate',
  kind,
  operation: 'CREATE',
  outcome,
});

test("it prints what prom-client's own histogram does", async () => {
  const [ours, theirs] = [new Registry(), new Registry()];
  const times = new RequestTimes();
  ours.registerMetric(times);
  const histogram = new Histogram({
    name: 'graft_request_duration_seconds',
    help: 'Time taken to answer AdmissionReviews',
    labelNames: Object.keys(labelsOf('')),
    buckets: [0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.5, 2],
    registers: [theirs],
  });
  for (const labels of [labelsOf('Pod'), labelsOf('Pod', 'denied'), labelsOf('Job')]) {
    for (const seconds of [0, 0.00025, 0.003, 0.003, 2, 9]) {
      times.observe(labels, seconds);
      histogram.observe(labels, seconds);
    }
  }
  expect(await ours.metrics()).toBe(await theirs.metrics());
});

test('kinds past the hundredth, and odd ones, share a label', () => {
  const times = new RequestTimes();
  for (let index = 0; index < 150; index++) times.observe(labelsOf(`Kind${index}`), 0);
  times.observe(labelsOf('a"b'), 0);
  expect(times.series).toHaveLength(101);
  expect(times.series.at(-1)).toMatchObject({ labels: { kind: 'other' }, count: 51 });
});
