import { expect, test } from '@jest/globals';
import { isAvailable, isRolledOut, replicasOf } from '../../src/kubernetes/rollout.ts';

const workload = (kind, spec, status) => ({
  apiVersion: 'apps/v1',
  kind,
  metadata: { generation: 2 },
  spec,
  status: { observedGeneration: 2, ...status },
});
const done = { replicas: 3, updatedReplicas: 3, availableReplicas: 3 };

test.each([
  ['all are new and available', {}, true],
  ['the status is of the spec before', { observedGeneration: 1 }, false],
  ['an old Pod is left', { replicas: 4 }, false],
  ['some are not replaced', { updatedReplicas: 2 }, false],
  ['fewer are available than before', { availableReplicas: 2 }, false],
])('a Deployment in which %s', (_, status, expected) => {
  const deployment = workload('Deployment', { replicas: 3 }, { ...done, ...status });
  expect(isRolledOut(deployment, 3)).toBe(expected);
});

test('a Pod that was missing before is not waited for', () => {
  const conditions = [{ type: 'Available', status: 'True' }];
  const status = { ...done, availableReplicas: 2, conditions };
  expect(isAvailable(workload('Deployment', { replicas: 3 }, status))).toBe(true);
  expect(isRolledOut(workload('Deployment', { replicas: 3 }, status), 2)).toBe(true);
});

test.each([
  [{ updateStrategy: { rollingUpdate: { partition: 2 } } }, 1],
  [{ updateStrategy: { type: 'OnDelete' } }, 0],
  [{ paused: true }, 0],
])('with %j, only the Pods that roll by themselves are waited for', (spec, rolling) => {
  const set = workload(
    'StatefulSet',
    { replicas: 3, ...spec },
    { ...done, updatedReplicas: rolling },
  );
  expect(replicasOf(set).rolling).toBe(rolling);
  expect(isRolledOut(set, 3)).toBe(true);
});

test('a custom workload that does not count its new Pods is judged by the rest', () => {
  const builtin = workload('Deployment', { replicas: 3 }, { replicas: 3, readyReplicas: 3 });
  expect(isRolledOut(builtin, 3)).toBe(false);
  expect(isRolledOut({ ...builtin, apiVersion: 'example.com/v1' }, 3)).toBe(true);
});

test('a DaemonSet has its own counts', () => {
  const status = { desiredNumberScheduled: 5, updatedNumberScheduled: 4, numberAvailable: 5 };
  expect(isAvailable(workload('DaemonSet', {}, status))).toBe(true);
  expect(isRolledOut(workload('DaemonSet', {}, status), 5)).toBe(false);
  expect(isRolledOut(workload('DaemonSet', {}, { ...status, updatedNumberScheduled: 5 }), 5)).toBe(
    true,
  );
});
