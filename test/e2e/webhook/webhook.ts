import { afterAll, beforeAll } from '@jest/globals';
import { selfSignedPair } from '../../../src/cluster/installation/certificates.ts';
import { rulesText } from '../../support/rules.ts';
import { eventually, startGraft } from '../harness/index.ts';

export const RULE_MAPS = '/api/v1/namespaces/graft/configmaps';

export const rulesConfigMap = (name, text) => ({
  apiVersion: 'v1',
  kind: 'ConfigMap',
  metadata: { name, namespace: 'graft', labels: { 'graft.dev/rules': 'true' } },
  data: { 'rules.yaml': text },
});

export const createNamespace = (cluster, name, labels = {}) =>
  cluster.must('POST', '/api/v1/namespaces', { metadata: { name, labels } });

/** A CRD of `example.com/v1`, established. */
export async function createCrd(
  cluster,
  kind,
  spec = { type: 'object', 'x-kubernetes-preserve-unknown-fields': true },
) {
  const plural = `${kind.toLowerCase()}s`;
  const version = {
    name: 'v1',
    served: true,
    storage: true,
    schema: { openAPIV3Schema: { type: 'object', properties: { spec } } },
  };
  await cluster.apply({
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${plural}.example.com` },
    spec: {
      group: 'example.com',
      scope: 'Namespaced',
      names: { kind, plural },
      versions: [version],
    },
  });
  await eventually(() => cluster.kubectl(['get', `${plural}.example.com`]));
}

/** `graft serve --namespace graft`, which the API server calls for every write and subresource outside that namespace. */
export function useWebhook(cluster, kubeconfig = () => cluster.kubeconfig) {
  const webhook = {
    graft: undefined,
    /** Registers one more webhook entry at a path of graft's. */
    register: undefined,
    /** Replaces the rules with these, given without their heads, and waits until they serve. */
    async setRules(...bodies) {
      const text = rulesText(
        ...bodies,
        `match: {kinds: [LimitRange]}\npipeline: [{warn: '${Math.random()}'}]`,
      );
      await webhook.setRulesText(text);
    },
    async setRulesText(text) {
      const loads = () => webhook.graft.logs.split('rules loaded').length;
      const before = loads();
      await cluster.must('PUT', `${RULE_MAPS}/rules`, rulesConfigMap('rules', text));
      await eventually(() => loads() > before, { interval: 10 });
    },
  };

  beforeAll(async () => {
    await createNamespace(cluster, 'graft');
    await cluster.must('POST', RULE_MAPS, rulesConfigMap('rules', ''));
    const { cert, key } = await selfSignedPair(['127.0.0.1']);
    const tls = [
      `--tls-cert=${cluster.write('graft.crt', cert)}`,
      `--tls-key=${cluster.write('graft.key', key)}`,
    ];
    webhook.graft = await startGraft(['--namespace=graft', ...tls], {
      kubeconfig: await kubeconfig(),
    });

    webhook.register = (type, name, path, settings) =>
      cluster.must('POST', `/apis/admissionregistration.k8s.io/v1/${type}webhookconfigurations`, {
        metadata: { name },
        webhooks: [
          {
            name: `${name}.graft.dev`,
            clientConfig: { url: webhook.graft.url + path, caBundle: btoa(cert) },
            admissionReviewVersions: ['v1'],
            sideEffects: 'None',
            ...settings,
          },
        ],
      });
    await webhook.register('mutating', 'a-graft', '/mutate', {
      ...EVERYTHING_OUTSIDE,
      reinvocationPolicy: 'IfNeeded',
    });
    await eventually(async () => {
      await cluster.api('POST', '/api/v1/namespaces/default/configmaps?dryRun=All', {
        metadata: { name: 'probe' },
      });
      return (await webhook.graft.metrics()).includes('graft_requests_total{');
    });
  }, 180_000);
  afterAll(() => webhook.graft?.stop());
  return webhook;
}

export const EVERYTHING_OUTSIDE = {
  rules: [
    {
      apiGroups: ['*'],
      apiVersions: ['*'],
      resources: ['*/*'],
      operations: ['*'],
      scope: 'Namespaced',
    },
  ],
  namespaceSelector: {
    matchExpressions: [
      { key: 'kubernetes.io/metadata.name', operator: 'NotIn', values: ['graft', 'kube-system'] },
    ],
  },
};
