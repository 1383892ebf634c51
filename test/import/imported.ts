import { expect } from '@jest/globals';
import { loadRules } from '../../src/index.ts';
import { graft } from '../cli/graft.ts';
import { yaml } from '../support/rules.ts';

/** Runs `graft import` on a text, or on documents. */
export function runImport(...policies) {
  const texts = policies.map((each) => (typeof each === 'string' ? each : JSON.stringify(each)));
  return graft(['import'], { input: texts.map((text) => `---\n${text}\n`).join('') });
}

/** What some rules make of an object. They must not fail, and must leave their result as it is. */
export function settledResult(rules, object, options?) {
  const first = rules.mutate(object, options);
  expect([...first.failures, ...first.denials]).toEqual([]);
  expect(rules.mutate(first.object, options)).toMatchObject({ patch: [], failures: [] });
  return first.object;
}

/** Imports policies that must all be translated. */
export async function imported(...policies) {
  const { code, stdout, stderr } = await runImport(...policies);
  expect({ code, stderr: code === 0 ? '' : stderr }).toEqual({ code: 0, stderr: '' });
  const rules = loadRules(stdout);
  return {
    text: stdout,
    stderr,
    rules,
    run: (object, options?) => settledResult(rules, object, options),
  };
}

/** Imports a policy that must be refused, and gives the message. */
export async function refusalOf(...policies) {
  const { code, stdout, stderr } = await runImport(...policies);
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
  return stderr;
}

/** A Pod in the namespace `shop`. Its spec and metadata are given as YAML. */
export const pod = (spec = '{containers: [{name: app, image: nginx}]}', metadata = '{}') => ({
  apiVersion: 'v1',
  kind: 'Pod',
  metadata: { name: 'web', namespace: 'shop', ...yaml(metadata) },
  spec: yaml(spec),
});

/** A workload of some kind, around a Pod. */
export function workload(kind, { metadata, spec } = pod()) {
  const { name, namespace, ...rest } = metadata;
  const template = { spec, ...(Object.keys(rest).length > 0 && { metadata: rest }) };
  return {
    apiVersion: kind.endsWith('Job') ? 'batch/v1' : 'apps/v1',
    kind,
    metadata: { name, namespace },
    spec: kind === 'CronJob' ? { jobTemplate: { spec: { template } } } : { template },
  };
}

/** A ConfigMap in the namespace `shop`. */
export const configMap = (data = {}, metadata = {}) => ({
  apiVersion: 'v1',
  kind: 'ConfigMap',
  metadata: { name: 'settings', namespace: 'shop', ...metadata },
  data,
});

/** A ClusterPolicy whose rules are for Pods, unless they say otherwise. */
export const clusterPolicy = (...rules) => ({
  apiVersion: 'kyverno.io/v1',
  kind: 'ClusterPolicy',
  metadata: { name: 'policy' },
  spec: {
    rules: rules.map((rule, at) => ({
      name: `rule${at}`,
      match: { any: [{ resources: { kinds: ['Pod'] } }] },
      ...(typeof rule === 'string' ? yaml(rule) : rule),
    })),
  },
});

/** A mutation of a CEL policy. Its expression tells its type. */
const mutation = (expression) =>
  expression.includes('JSONPatch')
    ? { patchType: 'JSONPatch', jsonPatch: { expression } }
    : { patchType: 'ApplyConfiguration', applyConfiguration: { expression } };

/** A MutatingAdmissionPolicy for new Pods, unless `spec` says otherwise. */
export const admissionPolicy = (expressions, spec = {}, name = 'policy') => ({
  apiVersion: 'admissionregistration.k8s.io/v1',
  kind: 'MutatingAdmissionPolicy',
  metadata: { name },
  spec: {
    matchConstraints: {
      resourceRules: [
        { apiGroups: [''], apiVersions: ['v1'], operations: ['CREATE'], resources: ['pods'] },
      ],
    },
    reinvocationPolicy: 'Never',
    mutations: [expressions].flat().map(mutation),
    ...spec,
  },
});

export const binding = (spec = {}, name = 'policy') => ({
  apiVersion: 'admissionregistration.k8s.io/v1',
  kind: 'MutatingAdmissionPolicyBinding',
  metadata: { name },
  spec: { policyName: name, ...spec },
});
