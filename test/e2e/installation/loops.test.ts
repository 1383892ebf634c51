import { beforeAll, expect, jest, test } from '@jest/globals';
import { eventually, useClusterWithKubelet } from '../harness/index.ts';
import { marking, releaseIn } from './release.ts';

jest.setTimeout(180_000);

const { cluster, kubelet } = useClusterWithKubelet();
const release = releaseIn({ cluster, kubelet });
const DEFAULT = '/api/v1/namespaces/default';

beforeAll(async () => {
  const rules = { marker: marking({ kinds: ['ConfigMap', 'Pod'] }) };
  await release.install({ rules, replicas: 1 });
  await eventually(async () => expect(await release.probe()).toEqual({ grafted: 'yes' }));
}, 180_000);

test("with the chart's rights, the very first Pod is spared a label that its owner shuns", async () => {
  const matchExpressions = [{ key: 'grafted', operator: 'DoesNotExist' }];
  await cluster.must('POST', '/apis/apps/v1/namespaces/default/replicasets', {
    metadata: { name: 'web' },
    spec: {
      selector: { matchLabels: { app: 'web' }, matchExpressions },
      template: {
        metadata: { labels: { app: 'web' } },
        spec: { containers: [{ name: 'app', image: 'app' }] },
      },
    },
  });
  await eventually(async () => {
    const { items } = await cluster.must('GET', `${DEFAULT}/pods`);
    expect(items.map(({ metadata }) => metadata.labels)).toEqual([{ app: 'web' }]);
  });
});

test('a fight with an operator is told by an Event and a metric that name the rule', async () => {
  await cluster.must('POST', `${DEFAULT}/configmaps`, { metadata: { name: 'fought' } });
  for (let round = 0; round < 200; round++) {
    await cluster.must('PATCH', `${DEFAULT}/configmaps/fought`, { metadata: { labels: null } });
  }
  expect(await release.series('graft_rule_looping', 'rule="marker"')).toEqual([1]);
  await eventually(async () => {
    const path = '/api/v1/namespaces/graft/events?fieldSelector=reason=RuleLooping';
    const { items } = await cluster.must('GET', path);
    expect(items.map(({ message }) => message)).toEqual([
      expect.stringContaining('"marker" changed ConfigMap default/fought'),
    ]);
  });
});
