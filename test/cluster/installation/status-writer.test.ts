import { randomBytes } from 'node:crypto';
import { afterEach, expect, jest, test } from '@jest/globals';
import { StatusWriter } from '../../../src/cluster/installation/status-writer.ts';
import { readStatus } from '../../../src/cluster/status-config-map.ts';
import { SILENT_LOG } from '../fake-api-server.ts';

afterEach(() => jest.restoreAllMocks());

const status = (name, fields = {}) => ({
  ...{ namespace: 'graft', name, uid: 'u', resourceVersion: '1' },
  ...{ rules: [], warnings: [], lastGood: [] },
  ...fields,
});

function newConfigMap(binaryData = {}) {
  const configMap = {
    name: 'graft-status',
    current: { binaryData },
    writes: 0,
    async update(_, changes) {
      const merged = Object.entries({ ...configMap.current.binaryData, ...changes.binaryData });
      configMap.current = { binaryData: Object.fromEntries(merged.filter(([, value]) => value)) };
      configMap.writes++;
    },
  };
  return configMap;
}

function replicaOf(configMap) {
  const writer = new StatusWriter(configMap, SILENT_LOG);
  return (statuses, isLatest = true) => writer.reconcile(statuses, async () => isLatest);
}

test('only what differs is written, never by a replica that lags, and other keys stay', async () => {
  const configMap = newConfigMap({ gone: 'eA==', _other: 'eA==' });
  await replicaOf(configMap)([status('a')]);
  await replicaOf(configMap)([status('a')]);
  await replicaOf(configMap)([status('deleted')], false);
  expect(Object.keys(configMap.current.binaryData)).toEqual(['_other', 'a']);
  expect(configMap.writes).toBe(1);
});

test('replicas that disagree do not write in turns, but the last one left has its say', async () => {
  const configMap = newConfigMap();
  const first = replicaOf(configMap);
  await first([status('a')]);
  await replicaOf(configMap)([status('a', { warnings: ['only here'] })]);
  const requeueAt = await first([status('a')]);
  expect(readStatus(configMap.current, 'a').warnings).toEqual(['only here']);

  jest.spyOn(Date, 'now').mockReturnValue(requeueAt);
  await first([status('a')]);
  expect(readStatus(configMap.current, 'a').warnings).toEqual([]);
});

test('past what a ConfigMap holds, the largest go without last good rules, and say so', async () => {
  const holding = (name, bytes) => {
    const rules = [{ name, definition: randomBytes(bytes).toString('base64') }];
    return status(name, { lastGood: [{ source: `${name}/a.yaml`, rules, unnamed: [] }] });
  };
  const configMap = newConfigMap();
  await replicaOf(configMap)([holding('small', 400_000), holding('large', 600_000)]);
  expect(readStatus(configMap.current, 'small').lastGood).toHaveLength(1);
  expect(readStatus(configMap.current, 'large')).toMatchObject({
    lastGood: [],
    warnings: [expect.stringContaining('no room')],
  });
});
