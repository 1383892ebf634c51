import { describe, expect, test } from '@jest/globals';
import { yaml } from '../../support/rules.ts';
import { clusterPolicy, configMap, imported, pod, refusalOf, workload } from '../imported.ts';

const mutate = { patchStrategicMerge: { metadata: { annotations: { seen: 'yes' } } } };
const OBJECTS = {
  pod: pod(undefined, '{labels: {tier: front}}'),
  settings: configMap({}, { annotations: { 'example.com/owner': 'a' } }),
  other: configMap({}, { name: 'other', namespace: 'dev' }),
};
const OPTIONS = {
  request: { userInfo: { username: 'system:serviceaccount:ci:builder', groups: ['admins'] } },
  context: ['shop', 'dev'].map((name) => ({
    apiVersion: 'v1',
    kind: 'Namespace',
    metadata: { name, labels: { stage: name } },
  })),
};

async function changedBy(...policies) {
  const { run } = await imported(...policies);
  const names = Object.keys(OBJECTS);
  return names.filter((name) => run(OBJECTS[name], OPTIONS) !== OBJECTS[name]).join(' ');
}

test.each([
  ['{match: {resources: {kinds: ["*"], namespaces: [sh*]}}}', 'pod settings'],
  [
    '{match: {any: [{resources: {kinds: [v1/Pod]}}, {resources: {kinds: [ConfigMap], names: [oth*]}}]}}',
    'pod other',
  ],
  [
    '{match: {all: [{resources: {kinds: [Pod, ConfigMap]}}, {resources: {kinds: [ConfigMap], name: s*}}]}}',
    'settings',
  ],
  ['{match: {resources: {kinds: ["*"], selector: {matchLabels: {tier: "fr*"}}}}}', 'pod'],
  ['{match: {resources: {kinds: ["*"], annotations: {"example.com/*": "?"}}}}', 'settings'],
  [
    '{match: {resources: {kinds: [ConfigMap], namespaceSelector: {matchLabels: {stage: dev}}}}}',
    'other',
  ],
  [
    '{match: {any: [{resources: {kinds: [Pod], operations: [UPDATE]}}, {resources: {kinds: [ConfigMap]}}]}}',
    'settings other',
  ],
  [
    '{match: {any: [{resources: {kinds: [Pod]}, subjects: [{kind: ServiceAccount, namespace: ci, name: "*"}]}]}}',
    'pod',
  ],
  ['{exclude: {any: [{subjects: [{kind: Group, name: admins}]}]}}', ''],
  [
    '{match: {resources: {kinds: ["*"]}}, exclude: {any: [{resources: {kinds: [Pod]}}, {resources: {namespaces: [dev]}}]}}',
    'settings',
  ],
  [
    '{match: {resources: {kinds: ["*"]}}, exclude: {all: [{resources: {kinds: [ConfigMap]}}, {resources: {namespaces: [shop]}}]}}',
    'pod other',
  ],
  ['{exclude: {resources: {}}}', 'pod'],
  ['{match: {resources: {kinds: [Pod/status]}}}', ''],
])('%s', async (rule, changed) => {
  expect(await changedBy(clusterPolicy({ ...yaml(rule), mutate }))).toBe(changed);
});

const FOR_CONFIG_MAPS = clusterPolicy({ match: { resources: { kinds: ['ConfigMap'] } }, mutate });

test('a Policy acts in its own namespace', async () => {
  const metadata = { name: 'policy', namespace: 'dev' };
  expect(await changedBy({ ...FOR_CONFIG_MAPS, kind: 'Policy', metadata })).toBe('other');
});

test('what a PolicyException exempts is excluded', async () => {
  const exception = yaml(`
    apiVersion: kyverno.io/v2
    kind: PolicyException
    metadata: {name: e}
    spec:
      exceptions: [{policyName: policy, ruleNames: [rule*]}]
      match: {any: [{resources: {namespaces: [dev]}}]}`);
  expect(await changedBy(FOR_CONFIG_MAPS, exception)).toBe('settings');
});

test('roles are refused', async () => {
  const policy = clusterPolicy({ exclude: { any: [{ clusterRoles: ['admin'] }] }, mutate });
  expect(await refusalOf(policy)).toContain('which roles');
});

describe('a rule for Pods', () => {
  const rule = {
    preconditions: [
      { key: '{{ request.object.metadata.labels.tier }}', operator: 'Equals', value: 'front' },
    ],
    mutate: {
      patchStrategicMerge: { spec: { hostname: '{{ request.object.spec.containers[0].name }}' } },
    },
  };
  const after = { ...OBJECTS.pod, spec: { ...OBJECTS.pod.spec, hostname: 'app' } };

  async function extendedTo(policy) {
    const { run } = await imported(policy);
    return ['Deployment', 'Job', 'CronJob'].filter((kind) => {
      const before = workload(kind, OBJECTS.pod);
      expect([before, workload(kind, after)]).toContainEqual(run(before));
      return run(before) !== before;
    });
  }

  test('extends to the Pod templates of workloads', async () => {
    expect(await extendedTo(clusterPolicy(rule))).toEqual(['Deployment', 'Job', 'CronJob']);
  });

  test.each([
    ['none', []],
    ['Deployment,CronJob', ['Deployment', 'CronJob']],
  ])('follows the annotation %s', async (controllers, kinds) => {
    const annotations = { 'pod-policies.kyverno.io/autogen-controllers': controllers };
    expect(
      await extendedTo({ ...clusterPolicy(rule), metadata: { name: 'policy', annotations } }),
    ).toEqual(kinds);
  });

  test.each([
    '{mutate: {patchesJson6902: "[{op: remove, path: /a}]"}}',
    '{match: {resources: {kinds: [Pod], names: [a]}}, validate: {}}',
  ])('does not extend beside the rule %s', async (other) => {
    expect(await extendedTo(clusterPolicy(rule, other))).toEqual([]);
  });

  test('runs on a workload after the rules that name it', async () => {
    const forDeployments = `{match: {resources: {kinds: [Deployment]}},
      mutate: {patchStrategicMerge: {spec: {template: {spec: {hostname: early}}}}}}`;
    const { run } = await imported(clusterPolicy(rule, forDeployments));
    expect(run(workload('Deployment', OBJECTS.pod))).toEqual(workload('Deployment', after));
  });
});
