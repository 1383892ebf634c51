import { afterAll, beforeAll, expect, jest, test } from '@jest/globals';
import { selfSignedPair } from '../../../src/cluster/installation/certificates.ts';
import { rulesText } from '../../support/rules.ts';
import { eventually, projectPath, startGraft, useCluster } from '../harness/index.ts';
import { run } from '../harness/processes.ts';
import { createNamespace, EVERYTHING_OUTSIDE, RULE_MAPS, rulesConfigMap } from './webhook.ts';

jest.setTimeout(180_000);

const cluster = useCluster();
const ACCOUNTS = '/api/v1/namespaces/default/serviceaccounts';
const API = '/apis/admissionregistration.k8s.io/v1';
const SLOWLY = { timeout: 90_000, interval: 250 };
const RULE = `
  existing: update
  match: {kinds: [ServiceAccount], namespaces: [default]}
  pipeline: [{set: {metadata.labels.grafted: 'yes'}}]`;
let graft;
let caBundle;

async function reasons() {
  const env = { ...process.env, KUBECONFIG: cluster.kubeconfig };
  const args = [projectPath('dist/cli/main.js'), 'status', '-o', 'json'];
  return JSON.parse((await run(process.execPath, args, { env })).stdout).rules[0].reasons.join(
    '\n',
  );
}

beforeAll(async () => {
  await createNamespace(cluster, 'graft');
  await cluster.must('POST', RULE_MAPS, rulesConfigMap('rules', rulesText(RULE)));
  for (const name of ['a', 'b', 'gone', 'refused']) {
    await cluster.must('POST', ACCOUNTS, { metadata: { name } });
  }
  const { cert, key } = await selfSignedPair(['127.0.0.1']);
  caBundle = btoa(cert);
  const tls = [
    `--tls-cert=${cluster.write('crt', cert)}`,
    `--tls-key=${cluster.write('key', key)}`,
  ];
  graft = await startGraft(['--namespace=graft', '--reconcile', ...tls], {
    kubeconfig: cluster.kubeconfig,
  });
}, 180_000);
afterAll(() => graft?.stop());

test('until someone registers the webhook, writes are retried, and that is told', async () => {
  await eventually(async () => {
    expect(await reasons()).toMatch(/4 pending, such as .*webhook may not be registered/);
  }, SLOWLY);
  await eventually(async () => {
    const path = '/api/v1/namespaces/graft/events?fieldSelector=reason=ExistingFailed';
    expect((await cluster.must('GET', path)).items).not.toEqual([]);
  });
});

test('then an object that is refused holds up no other, and one that is gone is done', async () => {
  await cluster.must('DELETE', `${ACCOUNTS}/gone`);
  await cluster.must('POST', `${API}/validatingadmissionpolicies`, {
    metadata: { name: 'refuse' },
    spec: {
      matchConstraints: { resourceRules: EVERYTHING_OUTSIDE.rules },
      validations: [{ expression: 'request.name != "refused"', message: 'not this one' }],
    },
  });
  await cluster.must('POST', `${API}/validatingadmissionpolicybindings`, {
    metadata: { name: 'refuse' },
    spec: { policyName: 'refuse', validationActions: ['Deny'] },
  });
  await eventually(
    async () => (await cluster.api('PATCH', `${ACCOUNTS}/refused`, {})).status > 400,
  );
  await cluster.must('POST', `${API}/mutatingwebhookconfigurations`, {
    metadata: { name: 'by-hand' },
    webhooks: [
      {
        name: 'by-hand.example.com',
        clientConfig: { url: `${graft.url}/mutate`, caBundle },
        admissionReviewVersions: ['v1'],
        sideEffects: 'None',
        ...EVERYTHING_OUTSIDE,
      },
    ],
  });
  await eventually(async () => {
    expect(await reasons()).toMatch(/2 in line, 1 pending.*\n.*default\/refused .*not this one/);
  }, SLOWLY);
});

test('an object is held back if something else would restart its Pods on the write', async () => {
  const path = '/apis/apps/v1/namespaces/default/deployments';
  const labels = { app: 'web' };
  const template = { metadata: { labels }, spec: { containers: [{ name: 'app', image: 'app' }] } };
  const spec = { selector: { matchLabels: labels }, template };
  await cluster.must('POST', path, { metadata: { name: 'web' }, spec });
  const expression = '[JSONPatch{op: "add", path: "/spec/template/spec/hostname", value: "other"}]';
  const resourceRules = [
    { ...EVERYTHING_OUTSIDE.rules[0], resources: ['deployments'], operations: ['UPDATE'] },
  ];
  await cluster.must('POST', `${API}/mutatingadmissionpolicies`, {
    metadata: { name: 'other' },
    spec: {
      matchConstraints: { resourceRules },
      reinvocationPolicy: 'Never',
      mutations: [{ patchType: 'JSONPatch', jsonPatch: { expression } }],
    },
  });
  await cluster.must('POST', `${API}/mutatingadmissionpolicybindings`, {
    metadata: { name: 'other' },
    spec: { policyName: 'other' },
  });
  await eventually(async () => {
    const tried = await cluster.must('PATCH', `${path}/web?dryRun=All`, {});
    expect(tried.spec.template.spec.hostname).toBe('other');
  });

  const rule = rulesText(RULE.replace('ServiceAccount', 'Deployment'));
  await cluster.must('PUT', `${RULE_MAPS}/rules`, rulesConfigMap('rules', rule));
  await eventually(async () => {
    expect(await reasons()).toContain('is held back: Pods would restart through another webhook');
  }, SLOWLY);
  expect((await cluster.must('GET', `${path}/web`)).metadata.generation).toBe(1);
});

test('without --reconcile, a rule that asks is told what to set', async () => {
  const other = await startGraft(['--namespace=graft'], { kubeconfig: cluster.kubeconfig });
  await other.stop();
  expect(other.logs).toMatch(/r0.* in vain; .*--reconcile/);
  expect(graft.logs).not.toContain('in vain');
});
