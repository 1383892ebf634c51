// The cluster tests compare these checks with the API server's. Here they run as rules meet them.
import { describe, expect, test } from '@jest/globals';
import { overlayState } from '../../../src/kubernetes/validation/cluster-state.ts';
import { surroundingsOf } from '../../../src/rules/surroundings.ts';
import { admitted, pod, run, yaml } from '../../support/rules.ts';

const ruleOf = (step) => `match: {kinds: [Pod, Deployment, Namespace]}\npipeline: [${step}]`;

/** The warnings of one step at admission, among these objects. `known` adds to what they tell. */
function warningsOf(step, object, objects, { request, ...known } = {}) {
  const { context } = surroundingsOf({ context: objects });
  const clusterState = (namespace) => ({ ...context.clusterState(namespace), ...known });
  const options = { request, context: { ...context, clusterState } };
  return admitted(ruleOf(step), object, options).warnings.join('\n');
}

const namespaceOf = (level, version = 'latest') =>
  yaml(`{apiVersion: v1, kind: Namespace, metadata: {name: shop, labels: {
    pod-security.kubernetes.io/enforce: ${level}, pod-security.kubernetes.io/enforce-version: ${version}}}}`);

const limitRangeOf = (item, namespace = 'shop') =>
  yaml(`{apiVersion: v1, kind: LimitRange, metadata: {name: caps, namespace: ${namespace}},
    spec: {limits: [${item}]}}`);

describe('Pod Security', () => {
  const HOST_PID = '{set: {$pod.spec.hostPID: true}}';

  test('fails the rule, and names the field and the level', () => {
    expect(warningsOf(HOST_PID, pod(), [namespaceOf('baseline')])).toMatch(
      /r0.*spec\.hostPID: the namespace's Pod Security level "baseline" forbids the host's/,
    );
    expect(warningsOf(HOST_PID, pod(), [namespaceOf('privileged')])).toBe('');
  });

  test('does not blame a rule for what the Pod came with', () => {
    const step = '{set: {spec.hostname: a}}';
    expect(warningsOf(step, pod({ hostPID: true }), [namespaceOf('restricted')])).toBe('');
  });

  test('goes by the older of the pinned version and the cluster’s', () => {
    const step = '{set: {$containers.livenessProbe.tcpSocket: {port: 80, host: a}}}';
    const isRefused = (pinned, version) =>
      warningsOf(step, pod(), [namespaceOf('baseline', pinned)], { version }) !== '';
    expect(isRefused('latest', 34)).toBe(true);
    expect(isRefused('v1.33', 34)).toBe(false);
    expect(isRefused('v1.34', 33)).toBe(false);
    expect(isRefused('latest', undefined)).toBe(false);
  });

  test('judges an update only if it starts a container', () => {
    const step =
      '{set: {metadata.annotations.seccomp.security.alpha.kubernetes.io/pod: unconfined}}';
    const context = [namespaceOf('baseline', 'v1.18')];
    const request = { operation: 'UPDATE', oldObject: pod() };
    expect(warningsOf(step, pod(), context, { request })).toBe('');
    const newImage = pod({ containers: [{ name: 'app', image: 'app:2' }] });
    expect(warningsOf(step, newImage, context, { request })).toContain('forbids this profile');
  });

  test('refuses a level that does not exist', () => {
    const step = '{set: {metadata.labels.pod-security.kubernetes.io/warn: strict}}';
    expect(warningsOf(step, namespaceOf('baseline'), [])).toContain('expected one of privileged');
  });

  test('only warns on files, where a Namespace among the inputs counts', () => {
    const outcome = run(
      ruleOf(HOST_PID),
      pod(),
      surroundingsOf({ inputs: [namespaceOf('baseline')] }),
    );
    expect(outcome.object.spec.hostPID).toBe(true);
    expect(outcome.serverWarnings.join()).toContain('Pod Security');
  });
});

describe('a LimitRange', () => {
  const MAX = '{type: Container, max: {cpu: 1}}';
  const sized = pod({
    containers: [{ name: 'app', image: 'a', resources: { limits: { cpu: '500m' } } }],
  });

  test('bounds the Pods of its own namespace', () => {
    const step = "{set: {$containers.resources.limits.cpu: '2'}}";
    expect(warningsOf(step, sized, [limitRangeOf(MAX)])).toContain(
      'spec.containers[0].resources.limits.cpu: the LimitRange "caps" requires a limit of at most 1',
    );
    expect(warningsOf(step, sized, [limitRangeOf(MAX, 'other')])).toBe('');
  });

  test('gives an added container its defaults before it judges', () => {
    const add = (resources) =>
      `{ensure: {spec.containers: [{name: b, image: a, resources: ${resources}}]}}`;
    expect(warningsOf(add('{}'), sized, [limitRangeOf(MAX)])).toBe('');
    expect(
      warningsOf(add("{requests: {cpu: '2'}}"), sized, [
        limitRangeOf('{type: Container, default: {cpu: 1}}'),
      ]),
    ).toContain("once the namespace's LimitRange has filled in its defaults");
  });

  test("cannot fit default requests into a Pod's own, which were summed before", () => {
    const step = `{ensure: {spec.containers: [{name: b, image: a}]}}, {set: {spec.resources.limits.cpu: '4'}}`;
    expect(warningsOf(step, sized, [limitRangeOf(MAX)])).toContain('spec.resources.requests.cpu: ');
  });

  test('cannot give back a limit that a rule removes each time', () => {
    const step = '{remove: [$containers.resources.limits]}';
    expect(warningsOf(step, sized, [limitRangeOf(MAX)])).toContain('requires a limit of at most 1');
  });
});

describe('a class', () => {
  const SANDBOX = yaml(`{apiVersion: node.k8s.io/v1, kind: RuntimeClass, metadata: {name: sandbox},
    scheduling: {nodeSelector: {pool: sandbox}}}`);
  const step = '{set: {spec.runtimeClassName: sandbox}}';

  test('must agree with the Pod', () => {
    expect(warningsOf(step, pod({ nodeSelector: { pool: 'general' } }), [SANDBOX])).toContain(
      'spec.nodeSelector.pool: the RuntimeClass "sandbox" requires "sandbox" here',
    );
  });

  test('is missed only where all classes are known', () => {
    const none = { items: [], isComplete: true };
    expect(warningsOf(step, pod(), [])).toBe('');
    expect(warningsOf(step, pod(), [], { runtimeClasses: none })).toContain(
      'there is no RuntimeClass "sandbox"',
    );
    expect(
      warningsOf('{set: {spec.priorityClassName: high}}', pod(), [], { priorityClasses: none }),
    ).toContain('there is no PriorityClass "high"');
  });
});

test("a dry run's own objects take the place of the cluster's of the same name", () => {
  const stateOf = (...context) => surroundingsOf({ context }).context.clusterState('shop');
  const ours = limitRangeOf('{type: Pod}');
  const cluster = {
    ...stateOf(limitRangeOf('{type: Container}'), namespaceOf('baseline')),
    version: 36,
  };
  expect(overlayState(stateOf(ours), cluster)).toEqual({ ...cluster, limitRanges: [ours] });
});
