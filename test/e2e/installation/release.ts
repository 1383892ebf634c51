import { setTimeout as sleep } from 'node:timers/promises';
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

/** Repeats a probe at an interval until some work has ended, and fails as that work does. */
export async function repeatDuring(work: Promise<unknown>, interval: number, probe) {
  let hasEnded = false;
  void Promise.allSettled([work]).then(() => {
    hasEnded = true;
  });
  while (!hasEnded) await Promise.all([probe(), sleep(interval)]);
  await work;
}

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

  /** The values of a metric's series whose labels hold the text, over the serving replicas. */
  async function series(metric, labels) {
    const texts = await Promise.all<string>(kubelet.serving.map((graft) => graft.metrics()));
    return texts
      .flatMap((text) => text.split('\n'))
      .filter((line) => line.split(/[{ ]/)[0] === metric && line.includes(labels))
      .map((line) => Number(line.split(' ').at(-1)));
  }

  return {
    probe,
    settled,
    series,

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

    /** Keeps three requests in flight while something happens. Each must be mutated. */
    async withoutInterruption(action) {
      const failures: string[] = [];
      let sent = 0;
      const send = async () => {
        const labels = await probe().catch((error) => ({ error: error.message }));
        if (!labels.grafted) failures.push(labels.error ?? 'not mutated');
        sent++;
      };
      const work = action();
      await Promise.all(Array.from({ length: 3 }, () => repeatDuring(work, 30, send)));
      expect(failures).toEqual([]);
      expect(sent).toBeGreaterThan(3);
    },

    /** The sum of `series`. */
    total: async (metric, labels = '') =>
      (await series(metric, labels)).reduce((sum, value) => sum + value, 0),
  };
}
