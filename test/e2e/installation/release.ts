import { expect } from '@jest/globals';
import { eventually, projectPath } from '../harness/index.ts';

export const WEBHOOKS = '/apis/admissionregistration.k8s.io/v1';
export const MUTATING = `${WEBHOOKS}/mutatingwebhookconfigurations/graft`;
export const VALIDATING = `${WEBHOOKS}/validatingwebhookconfigurations/graft`;
export const SECRET = '/api/v1/namespaces/graft/secrets/graft-tls';
export const RULE_MAPS = '/api/v1/namespaces/graft/configmaps';

/** The fields of a rule that labels whatever it matches. */
export const marking = (match, label = 'grafted') => ({
  match,
  pipeline: [{ set: { [`metadata.labels.${label}`]: 'yes' } }],
});

export const rulesConfigMap = (name, rules) => ({
  apiVersion: 'v1',
  kind: 'ConfigMap',
  metadata: { name, namespace: 'graft', labels: { 'graft.dev/rules': 'true' } },
  data: Object.fromEntries(
    Object.entries<object | string>(rules).map(([name, rule]) => [
      `${name}.yaml`,
      typeof rule === 'string'
        ? rule
        : JSON.stringify({ apiVersion: 'graft.dev/v1', kind: 'Rule', metadata: { name }, ...rule }),
    ]),
  ),
});

/** What tests do to, and ask of, the installation `graft` in the namespace `graft`. */
export function releaseIn({ cluster, kubelet }) {
  /** The labels that a new ConfigMap would be stored with. */
  const probe = async (namespace = 'default') => {
    const path = `/api/v1/namespaces/${namespace}/configmaps?dryRun=All`;
    return (
      (await cluster.must('POST', path, { metadata: { name: 'probe' } })).metadata.labels ?? {}
    );
  };

  /** Waits until the old Pods are gone too, which `--wait` does not. */
  const settled = (replicas = 2) =>
    eventually(
      async () =>
        (await cluster.must('GET', '/api/v1/namespaces/graft/pods')).items.length === replicas,
      {
        timeout: 90_000,
      },
    );

  return {
    probe,
    settled,

    install: (values, ...flags) =>
      cluster.helm(
        [
          'upgrade',
          '--install',
          'graft',
          projectPath('charts/graft'),
          '-n',
          'graft',
          '--create-namespace',
          '--wait',
          '--values=-',
          ...flags,
        ],
        { input: JSON.stringify(values) },
      ),

    async restart() {
      await cluster.kubectl(['rollout', 'restart', 'deployment/graft', '-n', 'graft']);
      await cluster.kubectl(['rollout', 'status', 'deployment/graft', '-n', 'graft']);
      await settled();
    },

    /** Keeps three requests in flight through the API server while something happens; each must be mutated. */
    async withoutInterruption(action) {
      const failures: string[] = [];
      let [sent, isDone] = [0, false];
      const senders = Array.from({ length: 3 }, async () => {
        for (; !isDone; sent++) {
          const labels = await probe().catch((error) => ({ error: error.message }));
          if (!labels.grafted) failures.push(labels.error ?? 'not mutated');
          await new Promise((resolve) => setTimeout(resolve, 30));
        }
      });
      await action().finally(() => (isDone = true));
      await Promise.all(senders);
      expect(failures).toEqual([]);
      expect(sent).toBeGreaterThan(3);
    },

    /** The sum of a metric's series whose labels hold the text, over the serving replicas. */
    async total(metric, labels = '') {
      const texts = await Promise.all<string>(kubelet.serving.map((graft) => graft.metrics()));
      const lines = texts.flatMap((text) => text.split('\n'));
      const series = lines.filter(
        (line) => line.split(/[{ ]/)[0] === metric && line.includes(labels),
      );
      return series.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
    },
  };
}
