import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { pod, rulesText } from '../../support/rules.ts';
import { describeShared, sharedPath } from '../../support/shared-data.ts';
import { eventually, projectPath, useCluster } from '../harness/index.ts';
import {
  createCrd,
  createNamespace,
  EVERYTHING_OUTSIDE,
  RULE_MAPS,
  rulesConfigMap,
  useWebhook,
} from './webhook.ts';

const cluster = useCluster();
const webhook = useWebhook(cluster, async () => {
  await cluster.kubectl(['create', 'serviceaccount', 'graft', '-n', 'graft']);
  for (const [name, resources] of Object.entries({
    own: 'configmaps,namespaces,customresourcedefinitions',
    lookups: 'serviceaccounts',
  })) {
    await cluster.kubectl([
      'create',
      'clusterrole',
      name,
      '--verb=get,list,watch',
      `--resource=${resources}`,
    ]);
    await cluster.kubectl([
      'create',
      'clusterrolebinding',
      name,
      `--clusterrole=${name}`,
      '--serviceaccount=graft:graft',
    ]);
  }
  return cluster.kubeconfigFor({ token: await cluster.serviceAccountToken('graft', 'graft') });
});

const example = (name) => readFileSync(projectPath(`examples/${name}`), 'utf8');
const dryRunPod = (namespace = 'default') =>
  cluster.api('POST', `/api/v1/namespaces/${namespace}/pods?dryRun=All`, pod({}, { namespace }));

describe('kubectl apply of a Collector', () => {
  const sinksOf = ({ object }) => object.spec.mec.customConfig.sif;
  const collector = (name) => example('collector.yaml').replace('name: logs', `name: ${name}`);
  beforeAll(async () => {
    await createCrd(cluster, 'Collector');
    await webhook.setRulesText(example('prod-sink.yaml'));
  });

  test.each(['client', 'server'])(
    '%s-side stores the sink beside the one that was there, twice over',
    async (name) => {
      const flags = [`--server-side=${name === 'server'}`];
      const first = await cluster.apply(collector(name), ...flags);
      const stored = await cluster.must(
        'GET',
        `/apis/example.com/v1/namespaces/default/collectors/${name}`,
      );
      const sinks = sinksOf({ object: stored });
      expect(Object.keys(sinks)).toEqual(['prom_exporter', 'snk_dev', 'snk_prod']);
      expect(sinks.snk_prod).toEqual(sinks.snk_dev);
      expect((await cluster.apply(collector(name), ...flags)).object.metadata.generation).toBe(
        first.object.metadata.generation,
      );
    },
  );

  test('--dry-run=server shows the sink, and stores nothing', async () => {
    expect(sinksOf(await cluster.apply(collector('dry'), '--dry-run=server'))).toHaveProperty(
      'snk_prod',
    );
    expect(
      (await cluster.api('GET', '/apis/example.com/v1/namespaces/default/collectors/dry')).status,
    ).toBe(404);
  });

  test('an edit of the ConfigMap changes the next apply', async () => {
    await webhook.setRulesText(example('prod-sink.yaml').replace('index: us', 'index: eu'));
    expect(sinksOf(await cluster.apply(collector('edited'))).snk_prod.index).toBe('eu');
  });

  test('a broken edit keeps the last good rule, and is counted', async () => {
    await webhook.setRulesText(example('prod-sink.yaml').replace('default:', 'defualt:'));
    expect(sinksOf(await cluster.apply(collector('broken'))).snk_prod.index).toBe('eu');
    expect(await webhook.graft.metrics()).toContain('graft_rules_rejected 1');
    expect(webhook.graft.logs).toContain('rules/rules.yaml:8:5: unknown field');
  });
});

describeShared('a real CRD', 'corpus/vectorpipeline-crd.yaml', (crd) => {
  test('gets a sink in its free-form map, and refuses a misspelt field', async () => {
    await cluster.apply(crd);
    await eventually(() => cluster.kubectl(['get', 'vectorpipelines']));
    await webhook.setRules(
      `match: {kinds: [VectorPipeline]}\npipeline: [{default: {spec.sinks.audit: {type: console, inputs: {$cel: 'object.spec.sources.map(k, k)'}}}}]`,
      'match: {kinds: [VectorPipeline]}\npipeline: [{set: {spec.sinkz.audit.type: console}}]',
    );
    const { stdout, stderr } = await cluster.kubectl([
      'apply',
      '-f',
      sharedPath('corpus/vectorpipeline-samples.yaml'),
      '-o',
      'json',
    ]);
    expect(JSON.parse(stdout).items.map(({ spec }) => spec.sinks.audit.inputs)).toEqual([
      ['kubernetes_logs'],
      ['kubernetes_logs'],
      ['logs'],
    ]);
    expect(stderr).toContain('spec.sinkz: unknown field; did you mean "sinks"?');
  });
});

test('a Pod created a moment after its Namespace sees that Namespace', async () => {
  await webhook.setRules(
    'match: {kinds: [Pod], namespaceLabels: team}\npipeline: [{set: {metadata.labels.team: {$cel: namespaceObject.metadata.labels.team}}}]',
  );
  for (let index = 0; index < 20; index++) {
    await createNamespace(cluster, `new-${index}`, { team: `t${index}` });
    expect((await dryRunPod(`new-${index}`)).body.metadata.labels).toEqual({ team: `t${index}` });
  }
});

describe('schemas from the cluster', () => {
  test("a CRD's list keys, types and immutable fields count, and follow its edits", async () => {
    const route = {
      type: 'object',
      required: ['host'],
      properties: { host: { type: 'string' }, weight: { type: 'integer' } },
    };
    const properties = {
      routes: {
        type: 'array',
        items: route,
        'x-kubernetes-list-type': 'map',
        'x-kubernetes-list-map-keys': ['host'],
      },
      zone: { type: 'string', 'x-kubernetes-validations': [{ rule: 'self == oldSelf' }] },
    };
    const router = (name, labels = {}) => ({
      apiVersion: 'example.com/v1',
      kind: 'Router',
      metadata: { name, labels },
      spec: { zone: 'old', routes: [{ host: 'a' }, { host: 'b' }] },
    });
    await createCrd(cluster, 'Router', { type: 'object', properties });
    await cluster.apply(router('r'));
    await webhook.setRules(
      'match: {kinds: [Router]}\npipeline: [{merge: {spec: {zone: new, routes: [{host: b, weight: 2}]}}}]',
      'match: {kinds: [Router]}\npipeline: [{set: {spec.later: true}}]',
    );
    const { object, stderr } = await cluster.apply(router('r', { touched: 'yes' }));
    expect(object.spec).toEqual({ zone: 'old', routes: [{ host: 'a' }, { host: 'b', weight: 2 }] });
    expect(stderr).toContain('spec.later: unknown field');

    await createCrd(cluster, 'Router', {
      type: 'object',
      properties: { ...properties, later: { type: 'boolean' } },
    });
    await eventually(async () =>
      expect((await cluster.apply(router('s'), '--dry-run=server')).object.spec.later).toBe(true),
    );
  });
});

describe('look-ups', () => {
  const copying = (lookup) => `match: {kinds: [Pod]}\nlookups: {found: ${lookup}}
pipeline: [{set: {metadata.labels.found: {$cel: 'lookups.found == null ? "none" : lookups.found.metadata.labels.v'}}}]`;
  const found = async () => (await dryRunPod()).body.metadata.labels?.found;

  test('follow their object, from a watch that lasts only as long as the rule', async () => {
    const accounts = '/api/v1/namespaces/kube-system/serviceaccounts';
    await cluster.must('POST', accounts, { metadata: { name: 'source', labels: { v: 'one' } } });
    await webhook.setRules(copying('{kind: ServiceAccount, namespace: kube-system, name: source}'));
    expect(await found()).toBe('one');
    expect(await webhook.graft.metrics()).toContain(`watch="${accounts} metadata.name=source"`);
    await cluster.must('PATCH', `${accounts}/source`, { metadata: { labels: { v: 'two' } } });
    await eventually(async () => expect(await found()).toBe('two'));
    await cluster.must('DELETE', `${accounts}/source`);
    await eventually(async () => expect(await found()).toBe('none'));

    await webhook.setRules();
    expect(await webhook.graft.metrics()).not.toContain(accounts);
  });

  test('that are forbidden say which value to set', async () => {
    await webhook.setRules(copying('{kind: Secret, name: source}'));
    const { status, headers } = await dryRunPod();
    expect(status).toBe(201);
    expect(headers.warning).toContain(`resources: [secrets]} to the chart's value \\"lookups\\"`);
  });
});

describe('/validate', () => {
  test('makes kubectl apply of broken rules fail, with line and column', async () => {
    const configMaps = [
      {
        apiGroups: [''],
        apiVersions: ['v1'],
        resources: ['configmaps'],
        operations: ['CREATE', 'UPDATE'],
      },
    ];
    await webhook.register('validating', 'rules', '/validate', { rules: configMaps });
    const broken = rulesConfigMap(
      'more',
      rulesText('match: {kinds: [Pod]}\npipeline: [{sett: {a: 1}}]'),
    );
    await eventually(() =>
      expect(cluster.apply(broken, '--dry-run=server')).rejects.toThrow(
        'more/rules.yaml:5:13: unknown field "sett"',
      ),
    );
    expect(
      (
        await cluster.api(
          'POST',
          `${RULE_MAPS}?dryRun=All`,
          rulesConfigMap('more', example('prod-sink.yaml')),
        )
      ).status,
    ).toBe(201);
  });

  test('checks deny steps against the final object', async () => {
    // The name is made up after every mutating webhook has run, so only the final check can see it.
    await webhook.setRules(
      `match: {kinds: [Pod]}\npipeline: [{if: 'object.metadata.?name.orValue("") != ""', deny: it has a name}]`,
    );
    const create = () =>
      cluster.api('POST', '/api/v1/namespaces/default/pods?dryRun=All', {
        ...pod(),
        metadata: { generateName: 'p-' },
      });
    expect((await create()).status).toBe(201);
    await webhook.register('validating', 'deny', '/validate', EVERYTHING_OUTSIDE);
    await eventually(async () =>
      expect((await create()).body.message).toContain('r0: it has a name'),
    );
  });
});

test('a rule reads the managedFields of the old object and of the new', async () => {
  const keysOf = (object) =>
    `${object}.metadata.managedFields[0].fieldsV1['f:data'].filter(key, key != '.').join(' ')`;
  await webhook.setRulesText(
    rulesText(`
      match: {kinds: [ConfigMap], names: [managed], operations: [UPDATE]}
      pipeline:
        - set:
            metadata.annotations.before: {$cel: "${keysOf('oldObject')}"}
            metadata.annotations.after: {$cel: "${keysOf('object')}"}`),
  );
  const configMap = (data) => ({
    apiVersion: 'v1',
    kind: 'ConfigMap',
    metadata: { name: 'managed' },
    data,
  });
  await cluster.must('POST', '/api/v1/namespaces/default/configmaps', configMap({ a: '' }));
  const { metadata } = await cluster.must(
    'PUT',
    '/api/v1/namespaces/default/configmaps/managed',
    configMap({ b: '' }),
  );
  expect(metadata.annotations).toEqual({ before: 'f:a', after: 'f:b' });
});

test('two managers that apply one value conflict, if a rule changes it', async () => {
  await webhook.setRules(
    'match: {kinds: [ConfigMap], names: [shared]}\npipeline: [{set: {data.level: info}}]',
  );
  const apply = (manager, level, ...flags) =>
    cluster.apply(
      { apiVersion: 'v1', kind: 'ConfigMap', metadata: { name: 'shared' }, data: { level } },
      '--server-side',
      `--field-manager=${manager}`,
      ...flags,
    );
  await apply('first', 'debug');
  expect((await apply('first', 'debug')).object.data).toEqual({ level: 'info' });
  await expect(apply('second', 'debug')).rejects.toThrow('conflict with "first"');

  expect((await apply('second', 'debug', '--force-conflicts')).object.data.level).toBe('info');
  await expect(apply('first', 'debug')).rejects.toThrow('conflict with "second"');
  for (const manager of ['first', 'second']) await apply(manager, 'info');
});
