// A served graft foresees the verdicts of CRDs and of the later admission plugins, from its caches.
import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from '@jest/globals';
import { crdOf, gadget, GADGET_SCHEMA } from '../../support/gadget.ts';
import { pod, rulesText, yaml } from '../../support/rules.ts';
import { call, Child, eventually, projectPath, useCluster } from '../harness/index.ts';
import { createNamespace, useWebhook } from '../webhook/webhook.ts';

const cluster = useCluster();

async function grant(name, resources) {
  const verbs = '--verb=get,list,watch';
  await cluster.kubectl(['create', 'clusterrole', name, verbs, `--resource=${resources}`]);
  const binding = [`--clusterrole=${name}`, '--serviceaccount=graft:graft'];
  await cluster.kubectl(['create', 'clusterrolebinding', name, ...binding]);
}

const webhook = useWebhook(cluster, async () => {
  await cluster.kubectl(['create', 'serviceaccount', 'graft', '-n', 'graft']);
  await grant('earlier-release', 'configmaps,namespaces,customresourcedefinitions');
  return cluster.kubeconfigFor({ token: await cluster.serviceAccountToken('graft', 'graft') });
});

/** The answer to a dry run of a creation, with its warnings as one text. */
async function create(object, collection = '/api/v1/namespaces/shop/pods') {
  const { status, headers, body } = await cluster.api('POST', `${collection}?dryRun=All`, object);
  return { status, body, warning: headers.warning?.replaceAll('\\', '') ?? '' };
}

const onPods = (step) => `match: {kinds: [Pod]}\npipeline: [${step}]`;
const LABEL = onPods('{set: {metadata.labels.seen: "yes"}}');
const BIG_LIMIT = onPods("{set: {$containers.resources.limits.cpu: '2'}}");
const HOST_PID = onPods('{set: {spec.hostPID: true}}');

beforeAll(async () => {
  await createNamespace(cluster, 'shop', { 'pod-security.kubernetes.io/enforce': 'baseline' });
  await cluster.apply(crdOf('Gadget', GADGET_SCHEMA));
  await cluster.apply(`{apiVersion: v1, kind: LimitRange, metadata: {name: caps, namespace: shop},
    spec: {limits: [{type: Container, max: {cpu: 1}}]}}`);
  await cluster.apply(`{apiVersion: node.k8s.io/v1, kind: RuntimeClass, metadata: {name: prodclass},
    handler: a, overhead: {podFixed: {cpu: 10m}}, scheduling: {nodeSelector: {pool: sandbox}}}`);
  await cluster.must('POST', '/api/v1/namespaces/shop/pods', pod({}, { name: 'stored' }));
});

test('without the rights, graft works on and says once what it cannot check', async () => {
  await webhook.setRules(LABEL, HOST_PID);
  expect(await create(pod())).toMatchObject({
    body: { metadata: { labels: { seen: 'yes' } } },
    warning: expect.stringMatching(/r1.*spec\.hostPID.*Pod Security level "baseline"/),
  });
  await webhook.setRules(BIG_LIMIT);
  expect((await create(pod())).status).toBe(403);

  await grant('plugins', 'limitranges,runtimeclasses,priorityclasses');
  await eventually(async () => {
    const metrics = await webhook.graft.metrics();
    return ['limitranges', 'runtimeclasses', 'priorityclasses'].every((name) =>
      metrics.includes(`watch="${name}"`),
    );
  });
  const lines = webhook.graft.logs.split('\n').filter((line) => line.includes('limitranges'));
  expect(lines).toEqual([expect.stringContaining('cannot check')]);
});

test.each([
  [BIG_LIMIT, 'the LimitRange "caps" requires a limit of at most 1'],
  [onPods('{remove: [$containers.resources.limits]}'), 'the LimitRange "caps"'],
  [onPods('{set: {spec.runtimeClassName: absent}}'), 'there is no RuntimeClass "absent"'],
  [onPods('{set: {spec.priorityClassName: absent}}'), 'there is no PriorityClass "absent"'],
  // Only a cluster of 1.34 or later forbids this.
  [onPods('{set: {$containers.livenessProbe.tcpSocket: {port: 1, host: a}}}'), 'a host in a probe'],
])('a rule fails alone: %j', async (rule, reason) => {
  await webhook.setRules(LABEL, rule);
  const { status, body, warning } = await create(pod());
  expect({ status, labels: body.metadata.labels }).toEqual({
    status: 201,
    labels: { seen: 'yes' },
  });
  expect(warning).toContain(reason);
});

test('what the plugins complete in their second round is let through', async () => {
  const sidecar = '{ensure: {spec.containers: [{name: side, image: a}]}}';
  await webhook.setRules(onPods(`${sidecar}, {set: {spec.runtimeClassName: prodclass}}`));
  expect(await create(pod())).toMatchObject({
    warning: '',
    body: {
      spec: { overhead: { cpu: '10m' }, containers: [{}, { resources: { limits: { cpu: '1' } } }] },
    },
  });
});

const GADGETS = '/apis/example.com/v1/namespaces/shop/gadgets';
const HIGH_MIN = 'match: {kinds: [Gadget]}\npipeline: [{set: {spec.min: 4}}]';

test("a CRD's rule fails a rule, unless another rule makes the result right", async () => {
  await webhook.setRules(HIGH_MIN);
  expect(await create(gadget('{min: 1}'), GADGETS)).toMatchObject({
    body: { spec: { min: 1 } },
    warning: expect.stringMatching(/r0.*spec\.min: min is above max/),
  });
  await webhook.setRules(HIGH_MIN, 'match: {kinds: [Gadget]}\npipeline: [{set: {spec.max: 5}}]');
  expect(await create(gadget('{min: 1}'), GADGETS)).toMatchObject({
    body: { spec: { min: 4 } },
    warning: '',
  });
});

test('a dry run gives the same verdicts', async () => {
  await webhook.setRules(BIG_LIMIT, HOST_PID);
  const { body } = await call(`${webhook.graft.dryRunUrl}/dry-run`, {
    body: { manifests: JSON.stringify(pod()) },
  });
  expect(body.results[0]).toMatchObject({
    patch: [],
    warnings: [expect.stringContaining('LimitRange'), expect.stringContaining('Pod Security')],
  });
});

test('so does a preview', async () => {
  await webhook.setRules();
  await cluster.must('POST', GADGETS, gadget('{min: 1}'));
  const flags = ['--rules', '-', '-n', 'shop', '--operation', 'CREATE'];
  const child = new Child(
    process.execPath,
    [projectPath('dist/cli/main.js'), 'preview', ...flags],
    {
      input: rulesText(BIG_LIMIT, HOST_PID, HIGH_MIN),
      env: { KUBECONFIG: cluster.kubeconfig },
    },
  );
  await child.exited;
  for (const reason of ['LimitRange "caps"', 'Pod Security level', 'min is above max']) {
    expect(child.stdout + child.stderr).toContain(reason);
  }
});

const HOST_PATH = 'volumes: [{name: host, hostPath: {path: /mnt}}]';
const WINDOWS = '{os: {name: windows}}';

async function withExample(name, spec) {
  const text = readFileSync(projectPath(`examples/${name}.yaml`), 'utf8');
  await webhook.setRulesText(`${text}# ${spec.replaceAll('\n', '')}`);
  const sent = pod(yaml(spec), { namespace: 'default' });
  if (name !== 'resources/default-requests') return create(sent, '/api/v1/namespaces/default/pods');
  // A Pod has its requests before any rule runs, and a template has not.
  const template = { metadata: { name: 'web' }, template: { spec: sent.spec } };
  return create(template, '/api/v1/namespaces/default/podtemplates');
}

test.each([
  [
    'resources/default-requests',
    '{containers: [{name: a, image: a, resources: {limits: {cpu: 50m}}}]}',
  ],
  ['resources/default-requests', '{resources: {requests: {cpu: 50m}}}'],
  ['security/default-user', WINDOWS],
  ['security/restricted-profile', WINDOWS],
  [
    'security/restricted-profile',
    '{securityContext: {seccompProfile: {type: Localhost, localhostProfile: a}}}',
  ],
  [
    'security/remove-host-paths',
    `{${HOST_PATH}, initContainers: [{name: a, image: a, volumeMounts: [{name: host, mountPath: /a}]}]}`,
  ],
])('the example %s suits %s', async (name, spec) => {
  expect(await withExample(name, spec)).toMatchObject({ status: 201, warning: '' });
});

test.each([
  [
    'security/runtime-class',
    '{nodeSelector: {pool: general}}',
    /runtime-class.*nodeSelector\.pool/,
  ],
  [
    'security/restricted-profile',
    `{${HOST_PATH}, containers: [{name: a, image: a, securityContext: {privileged: true},
      volumeMounts: [{name: host, mountPath: /a, mountPropagation: Bidirectional}]}]}`,
    /restricted-profile.*mountPropagation/,
  ],
])('the example %s denies what it cannot suit', async (name, spec, message) => {
  const { body } = await withExample(name, spec);
  expect(body.message).toMatch(/denied the request/);
  expect(body.message).toMatch(message);
});
