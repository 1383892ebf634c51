// What graft remembers about a value that is written in a rule must not outlast its reason.
import { expect, test } from '@jest/globals';
import { admit } from '../../src/admission/admit.ts';
import { loadRules } from '../../src/index.ts';
import { EMPTY_CONTEXT } from '../../src/rules/context.ts';
import { clusterStateIn } from '../../src/kubernetes/validation/cluster-state.ts';
import { pod, rulesOf, rulesText } from '../support/rules.ts';

const adding = (container) =>
  rulesOf(`pipeline: [{ensure: {$pod.spec.containers: [${container}]}}]`);
const warningsOf = (rules, object, version) => {
  const clusterState = () => ({ ...clusterStateIn([])(''), version });
  return admit(rules, { object }, { context: { ...EMPTY_CONTEXT, clusterState } }).warnings.join();
};

test.each([
  ['{name: Sidecar, image: a}', 'spec.containers[1].name'],
  ['{name: sidecar, image: a, imagee: b}', 'unknown field'],
])('%s fails every time', (container, warning) => {
  const rules = adding(container);
  for (let time = 0; time < 3; time++) expect(warningsOf(rules, pod())).toContain(warning);
});

test('a container that one version takes is checked again for another', () => {
  const rules = adding('{name: sidecar, image: a, env: [{name: 1st, value: a}]}');
  expect(warningsOf(rules, pod(), 36)).toBe('');
  expect(warningsOf(rules, pod(), 31)).toContain('env[0].name');
});

test('a container that a template may have is checked again for a Pod', () => {
  const rules = adding('{name: sidecar, image: " a"}');
  const { metadata, spec } = pod();
  const template = { apiVersion: 'v1', kind: 'PodTemplate', metadata, template: { spec } };
  expect(warningsOf(rules, template)).toBe('');
  expect(warningsOf(rules, pod())).toContain('spec.containers[1].image');
});

test('a container that suited one Pod is still compared with the rest of the next', () => {
  const rules = adding('{name: sidecar, image: a, volumeMounts: [{name: logs, mountPath: /l}]}');
  expect(warningsOf(rules, pod({ volumes: [{ name: 'logs', emptyDir: {} }] }))).toBe('');
  expect(warningsOf(rules, pod())).toContain('no volume "logs"');
});

test.each(['set', 'ensure', 'merge'])(
  "changing the library's result of %s does not change the rule",
  (verb) => {
    const rules = loadRules(rulesText(`pipeline: [{${verb}: {list: [{name: a, in: {b: 1}}]}}]`));
    rules.mutate({}).object.list[0].in.b = 2;
    expect(rules.mutate({}).object).toEqual({ list: [{ name: 'a', in: { b: 1 } }] });
  },
);
