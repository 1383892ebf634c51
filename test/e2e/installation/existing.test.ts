import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, jest, test } from '@jest/globals';
import { eventually, projectPath, useClusterWithKubelet } from '../harness/index.ts';
import { run } from '../harness/processes.ts';
import { createCrd, createNamespace } from '../webhook/webhook.ts';
import { marking, releaseIn, rulesConfigMap } from './release.ts';

jest.setTimeout(180_000);

const { cluster, kubelet } = useClusterWithKubelet();
const release = releaseIn({ cluster, kubelet });
const SLOWLY = { timeout: 90_000, interval: 250 };

const collectors = (namespace) => `/apis/example.com/v1/namespaces/${namespace}/collectors`;
const deployments = (namespace) => `/apis/apps/v1/namespaces/${namespace}/deployments`;
const list = async (path) => (await cluster.must('GET', path)).items;
const labelled = async (path, selector) =>
  (await list(`${path}?labelSelector=${selector}`)).map(({ metadata }) => metadata.name);
const setRules = (rules) => cluster.apply(rulesConfigMap('rules', rules));

const addCollector = (namespace, name, metadata = {}) =>
  cluster.must('POST', collectors(namespace), {
    apiVersion: 'example.com/v1',
    kind: 'Collector',
    metadata: { name, ...metadata },
    spec: { size: 1 },
  });

const addDeployment = (namespace, name, pod = {}, spec = {}) =>
  cluster.must('POST', deployments(namespace), {
    metadata: { name },
    spec: {
      selector: { matchLabels: { app: name } },
      template: {
        metadata: { labels: { app: name } },
        spec: { containers: [{ name: 'app', image: 'app:1' }], ...pod },
      },
      ...spec,
    },
  });

/** Plays the kubelet for the Pods that a selector picks. */
async function startPods(namespace, selector) {
  const path = `/api/v1/namespaces/${namespace}/pods`;
  for (const { metadata, status } of await list(`${path}?labelSelector=${selector}`)) {
    if (status.phase === 'Running') continue;
    const ready = { type: 'Ready', status: 'True', lastTransitionTime: '2020-01-01T00:00:00Z' };
    await cluster.api('PATCH', `${path}/${metadata.name}/status`, {
      status: { phase: 'Running', conditions: [ready] },
    });
  }
}

const graft = async (...args) => {
  const env = { ...process.env, KUBECONFIG: cluster.kubeconfig };
  return (await run(process.execPath, [projectPath('dist/cli/main.js'), ...args], { env })).stdout;
};
const statusOf = async (rule) =>
  JSON.parse(await graft('status', '-o', 'json')).rules.find(({ name }) => name === rule);

/** Waits until the leader counts so many of a rule's objects in a state. */
const counted = (rule, state, count) =>
  eventually(async () => {
    const labels = `rule="${rule}",mode="enforce",state="${state}"`;
    expect(await release.series('graft_existing_objects', labels)).toEqual([count]);
  }, SLOWLY);

const events = async (reason) =>
  (await list(`/api/v1/namespaces/graft/events?fieldSelector=reason=${reason}`))
    .map(({ message }) => message)
    .join('\n');

/** How many PATCHes of a resource the API server has had, dry runs too. */
async function patchesOf(resource) {
  const lines: string[] = (await cluster.must('GET', '/metrics')).split('\n');
  return lines
    .filter((line) => line.startsWith('apiserver_request_total{') && line.includes('verb="PATCH"'))
    .filter((line) => line.includes(`resource="${resource}"`) && line.includes('subresource=""'))
    .reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
}

/** Ends the leader, and has the Deployment replace its Pod. */
async function endLeader(signal) {
  for (const [name, { graft: replica }] of kubelet.replicas) {
    if (!replica.running || !(await replica.metrics()).includes('graft_existing_leader 1'))
      continue;
    await replica.stop(signal);
    Object.assign(kubelet.replicas.get(name), { ready: false });
    return cluster.must('DELETE', `/api/v1/namespaces/graft/pods/${name}`);
  }
  throw new Error('no replica leads');
}

beforeAll(async () => {
  await createCrd(cluster, 'Collector');
  const reconcile = [
    { apiGroups: ['example.com'], resources: ['collectors'] },
    { apiGroups: ['apps'], resources: ['deployments'] },
    { apiGroups: [''], resources: ['serviceaccounts'], namespaces: ['default'] },
  ];
  const lookups = [{ apiGroups: [''], resources: ['configmaps'] }];
  await release.install({ reconcile, lookups });
}, 180_000);

describe('existing: update', () => {
  const sink = {
    existing: 'update',
    match: { kinds: ['Collector'], namespaceLabels: 'logs=on' },
    lookups: { sinks: { kind: 'ConfigMap', namespace: 'default', name: 'sinks' } },
    pipeline: [{ set: { 'spec.sink': { $cel: 'lookups.sinks.data.url' } } }],
  };
  const sinksIn = async (namespace) =>
    (await list(collectors(namespace))).map(({ spec }) => spec.sink ?? 'none');
  const applied = {
    apiVersion: 'example.com/v1',
    kind: 'Collector',
    metadata: { name: 'applied', namespace: 'shop' },
    spec: { size: 1 },
  };

  beforeAll(async () => {
    await createNamespace(cluster, 'shop', { logs: 'on' });
    await createNamespace(cluster, 'later');
    await createNamespace(cluster, 'spared', { logs: 'on' });
    await cluster.must('PATCH', '/api/v1/namespaces/kube-system', {
      metadata: { labels: { logs: 'on' } },
    });
    const sinks = { metadata: { name: 'sinks' }, data: { url: 'one' } };
    const { metadata } = await cluster.must('POST', '/api/v1/namespaces/default/configmaps', sinks);
    for (let index = 0; index < 19; index++) await addCollector('shop', `c${index}`);
    await cluster.apply(applied, '--server-side');
    await addCollector('later', 'c');
    await addCollector('kube-system', 'c');
    const owner = await cluster.must('GET', '/api/v1/namespaces/spared');
    const reference = { apiVersion: 'v1', kind: 'Namespace', name: 'spared', controller: true };
    await addCollector('spared', 'owned', {
      ownerReferences: [{ ...reference, uid: owner.metadata.uid }],
    });
    await addCollector('spared', 'ending', { finalizers: [`example.com/${metadata.name}`] });
    await cluster.must('DELETE', `${collectors('spared')}/ending`);
  });

  test('audit mode and a preview count the objects, and write none', async () => {
    await setRules({ sink: { ...sink, mode: 'audit' } });
    await eventually(async () => {
      expect((await statusOf('sink')).existing).toMatchObject({ inLine: 0, pending: 20 });
    }, SLOWLY);
    const file = cluster.write('sink.yaml', rulesConfigMap('', { sink }).data['sink.yaml']);
    expect(await graft('preview', '-r', file, '-n', 'shop')).toContain(
      'sink: existing objects: 0 in line, 20 pending, 0 held back',
    );
    expect(await sinksIn('shop')).toEqual(Array(20).fill('none'));
  });

  test('a new rule reaches them, but for the owned, the ending and the excluded', async () => {
    await setRules({ sink });
    await counted('sink', 'in_line', 20);
    expect(await sinksIn('shop')).toEqual(Array(20).fill('one'));
    expect(await sinksIn('spared')).toEqual(['none', 'none']);
    await eventually(async () => {
      expect((await statusOf('sink')).reasons.toSorted()).toEqual([
        "Collector kube-system/c is left alone: the webhook's selectors leave it out",
        'Collector spared/owned is left alone: a controller owns it',
        'existing objects: 20 in line, 0 pending, 0 held back, 2 left alone',
      ]);
    }, SLOWLY);
    await eventually(async () =>
      expect(await events('ExistingReconciled')).toContain('20 in line'),
    );
  });

  test('they follow a look-up, and the labels of their Namespace', async () => {
    await cluster.must('PATCH', '/api/v1/namespaces/default/configmaps/sinks', {
      data: { url: 'two' },
    });
    await eventually(async () => expect(await sinksIn('shop')).toEqual(Array(20).fill('two')));
    expect(await sinksIn('later')).toEqual(['none']);
    await cluster.must('PATCH', '/api/v1/namespaces/later', {
      metadata: { labels: { logs: 'on' } },
    });
    await eventually(async () => expect(await sinksIn('later')).toEqual(['two']));
  });

  test("graft owns no field, so the owner's apply meets no conflict", async () => {
    const { metadata } = await cluster.must('GET', `${collectors('shop')}/applied`);
    expect(metadata.managedFields.map(({ manager }) => manager)).toEqual(['kubectl']);
    await cluster.apply({ ...applied, spec: { size: 2, sink: 'mine' } }, '--server-side');
  });

  test('objects that are in line are judged again without a write', async () => {
    await counted('sink', 'in_line', 21);
    const before = await patchesOf('collectors');
    await setRules({ again: sink });
    await counted('again', 'in_line', 21);
    expect(await patchesOf('collectors')).toBe(before);
  });

  test('rights are for the listed resources alone, and a rule is told what it lacks', async () => {
    const existing = 'update';
    await setRules({
      accounts: { existing, ...marking({ kinds: ['ServiceAccount'], namespaces: ['default'] }) },
      services: { existing, ...marking({ kinds: ['Service'] }) },
    });
    await counted('accounts', 'in_line', 1);
    await eventually(async () => {
      expect(await events('ExistingUnreachable')).toContain(
        `add {apiGroups: [""], resources: [services]} to the chart's value "reconcile"`,
      );
    });
  });

  test('a rule that is too costly for the main thread reaches them too', async () => {
    const costly = 'string(size(lists.range(50000)))';
    const pipeline = [{ set: { 'spec.count': { $cel: costly } } }];
    const match = { kinds: ['Collector'], namespaces: ['later'] };
    await setRules({ costly: { existing: 'update', match, pipeline } });
    await counted('costly', 'in_line', 1);
    expect((await list(collectors('later')))[0].spec.count).toBe('50000');
  });

  test('the other replica takes over from a killed leader, and no edit is lost', async () => {
    await createNamespace(cluster, 'many');
    for (let index = 0; index < 300; index++) await addCollector('many', `c${index}`);
    const match = { kinds: ['Collector'], namespaces: ['many'] };
    await setRules({ many: { existing: 'update', ...marking(match) } });
    await eventually(async () => (await labelled(collectors('many'), 'grafted')).length > 30);
    await endLeader('SIGKILL');
    expect((await labelled(collectors('many'), 'grafted')).length).toBeLessThan(300);

    await eventually(async () => (await release.total('graft_existing_leader')) === 1, SLOWLY);
    for (let index = 280; index < 300; index++) {
      await cluster.must('PATCH', `${collectors('many')}/c${index}`, { spec: { size: 2 } });
    }
    await counted('many', 'in_line', 300);
    expect(await labelled(collectors('many'), '!grafted')).toEqual([]);
    expect((await list(collectors('many'))).filter(({ spec }) => spec.size === 2)).toHaveLength(20);
  });
});

describe('workloads', () => {
  const NAMES = ['a', 'b', 'c', 'd', 'e'];
  const match = { kinds: ['Deployment'], namespaces: ['apps'] };
  const versioning = (version) => ({
    match,
    pipeline: [{ set: { 'spec.template.metadata.labels.version': version } }],
  });
  const at = async (version) =>
    (await list(deployments('apps')))
      .filter(({ spec }) => spec.template.metadata.labels.version === version)
      .map(({ metadata }) => metadata.name);

  beforeAll(async () => {
    await setRules({});
    await createNamespace(cluster, 'apps');
    for (const name of [...NAMES, 'down']) await addDeployment('apps', name);
    await eventually(async () => {
      await startPods('apps', 'app!=down');
      const available = (await list(deployments('apps'))).filter(
        (each) => each.status.readyReplicas,
      );
      return available.length === NAMES.length;
    }, SLOWLY);
  });

  test('an update is held back if another rule would restart Pods with it', async () => {
    await setRules({ label: { existing: 'update', ...marking(match) }, other: versioning('1') });
    await eventually(async () => {
      expect((await statusOf('label')).reasons).toEqual([
        'existing objects: 0 in line, 0 pending, 6 held back; 6 Pods would restart',
        '6 held back, such as Deployment apps/a: Pods would restart through the rule "other", ' +
          'which lacks "existing: rollout"',
      ]);
    }, SLOWLY);
    expect(await labelled(deployments('apps'), 'grafted')).toEqual([]);
  });

  test('what the API server would fill in again is no restart, and no reason to write', async () => {
    const pipeline = [{ remove: 'spec.template.spec.dnsPolicy' }];
    await setRules({
      label: { existing: 'update', ...marking(match) },
      undone: { existing: 'update', match, pipeline },
    });
    await counted('undone', 'in_line', 6);
    await counted('label', 'in_line', 6);
    const generations = (await list(deployments('apps'))).map(
      ({ metadata }) => metadata.generation,
    );
    expect(generations).toEqual(Array(6).fill(1));
  });

  test('a rollout takes three at a time, pauses even past its leader, and goes on', async () => {
    await setRules({ roll: { existing: 'rollout', ...versioning('2') } });
    await eventually(async () => expect(await at('2')).toHaveLength(4), SLOWLY);
    const wave = await at('2');
    expect(wave).toContain('down');

    await cluster.must('PATCH', `${deployments('apps')}/${wave[0]}`, {
      spec: { progressDeadlineSeconds: 1 },
    });
    await eventually(async () => {
      expect(await events('RolloutPaused')).toContain(`Deployment apps/${wave[0]} did not become`);
    }, SLOWLY);
    await endLeader('SIGTERM');
    await eventually(async () => {
      await startPods('apps', `app in (${wave[1]},${wave[2]})`);
      const lease = '/apis/coordination.k8s.io/v1/namespaces/graft/leases/graft';
      const { annotations } = (await cluster.must('GET', lease)).metadata;
      expect(JSON.parse(annotations['graft.dev/rollouts'])).toHaveLength(1);
    }, SLOWLY);
    await counted('roll', 'pending', 2);
    expect(await release.series('graft_existing_rollout_paused', 'roll')).toEqual([1]);
    expect(await at('2')).toEqual(wave);

    await eventually(async () => {
      await startPods('apps', 'app!=down');
      expect(await at('2')).toHaveLength(6);
    }, SLOWLY);
  });

  test('the ready rule rolls a Deployment when its ConfigMap changes', async () => {
    await createNamespace(cluster, 'web');
    const path = '/api/v1/namespaces/web/configmaps';
    const metadata = { name: 'settings', labels: { 'graft.dev/roll': 'true' } };
    await cluster.must('POST', path, { metadata, data: { level: 'info' } });
    await addDeployment('web', 'web', {
      volumes: [{ name: 'v', configMap: { name: 'settings' } }],
    });
    await addDeployment('web', 'without');
    const file = projectPath('examples/environment/roll-on-config-change.yaml');
    await setRules({ ready: readFileSync(file, 'utf8') });

    const hashes = async () =>
      (await list(deployments('web'))).map(
        ({ spec }) => spec.template.metadata.annotations?.['graft.dev/config-hash'],
      );
    const first = await eventually(async () => (await hashes())[0] ?? false, SLOWLY);
    await cluster.must('PATCH', `${path}/settings`, { data: { level: 'debug' } });
    await eventually(async () => (await hashes())[0] !== first);
    expect(await hashes()).toEqual([expect.stringMatching(/^[0-9a-f]{64}$/), undefined]);
  });
});

test('the alerts use only metrics that graft has', async () => {
  const values =
    '--set=alerts.enabled=true,reconcile[0].apiGroups[0]=a,reconcile[0].resources[0]=b';
  const { stdout } = await cluster.helm(['template', projectPath('charts/graft'), values]);
  const used = new Set<string>(stdout.match(/\bgraft_existing_\w+/g));
  expect(used.size).toBe(3);
  for (const metric of used) expect(await release.series(metric, '')).not.toEqual([]);
});
