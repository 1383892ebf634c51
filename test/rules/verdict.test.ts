import { describe, expect, test } from '@jest/globals';
import { admitted, pod, remarksOn, run, yaml } from '../support/rules.ts';

const rule = (steps, more = '') => `${more}\npipeline: [${steps}]`;
const LABEL = rule('{set: {metadata.labels.team: shop}}');
const MOUNT = '{ensure: {$containers.volumeMounts: [{name: ca, mountPath: /ca}]}}';
const VOLUME = '{ensure: {$pod.spec.volumes: [{name: ca, configMap: {name: ca}}]}}';
const limit = (memory, more) =>
  rule(`{set: {$containers.resources.limits.memory: ${memory}}}`, more);
const withResources = (resources) => pod({ containers: [{ name: 'app', image: 'a', resources }] });
const HUNGRY = withResources({ requests: { memory: '1Gi' } });

const failed = ({ outcome }) => outcome.failures.map(({ rule }) => rule).sort();
const paths = ({ patch }) => patch.map(({ op, path }) => `${op} ${path}`);
const updated = (rules, object, oldObject) =>
  admitted(rules, object, { request: { operation: 'UPDATE', oldObject: yaml(oldObject) } });

const workload = (kind, spec, podSpec = pod().spec) => ({
  apiVersion: kind === 'Job' ? 'batch/v1' : 'apps/v1',
  kind,
  metadata: { name: 'web', namespace: 'shop' },
  spec: {
    selector: { matchLabels: { app: 'web' } },
    template: { metadata: { labels: { app: 'web' } }, spec: podSpec },
    ...spec,
  },
});

describe('a rule whose result the API server would refuse', () => {
  test('fails alone, and is told the field, the reason and the way out', () => {
    const admission = admitted([LABEL, limit('256Mi')], HUNGRY);
    expect(paths(admission)).toEqual(['add /metadata/labels']);
    expect(admission.warnings).toEqual([
      expect.stringMatching(
        /^rule "r1" failed.* spec.containers\[0\].resources.*limit.*serverChecks: false/,
      ),
    ]);
  });

  test('follows onError', () => {
    expect(admitted(limit('256Mi', 'onError: deny'), HUNGRY).denials).toHaveLength(1);
  });

  test('is saved by another that completes it, in either order', () => {
    expect(failed(admitted([rule(MOUNT), rule(VOLUME)], pod()))).toEqual([]);
    expect(failed(admitted([rule(VOLUME), rule(MOUNT)], pod()))).toEqual([]);
    expect(failed(admitted(rule(MOUNT), pod()))).toEqual(['r0']);
  });

  test('is not blamed for what was sent', () => {
    const invalid = withResources({ requests: { memory: '2Gi' }, limits: { memory: '1Gi' } });
    expect(admitted(LABEL, invalid)).toMatchObject({ warnings: [], patch: [{ op: 'add' }] });
  });

  test('works on reinvocation, once a later webhook has added the other half', () => {
    const completed = pod({ volumes: [{ name: 'ca', emptyDir: {} }] });
    expect(paths(admitted(rule(MOUNT), completed))).toEqual([
      'add /spec/containers/0/volumeMounts',
    ]);
  });

  test('is let through by its own switch, which excuses no other rule', () => {
    const unchecked = rule(MOUNT, 'serverChecks: false');
    expect(failed(admitted(unchecked, pod()))).toEqual([]);
    const admission = admitted([unchecked, limit('256Mi')], HUNGRY);
    expect([failed(admission), paths(admission)]).toEqual([
      ['r1'],
      ['add /spec/containers/0/volumeMounts'],
    ]);
  });

  test('is let through by the switch for all rules', () => {
    expect(admitted(rule(MOUNT), pod(), { serverChecks: false }).patch).toHaveLength(1);
  });

  test('keeps its change on files, with a warning', () => {
    const { object, warnings, failures } = run([LABEL, limit('256Mi')], HUNGRY);
    expect(object.spec.containers[0].resources.limits).toEqual({ memory: '256Mi' });
    expect([failures, warnings]).toEqual([
      [],
      [expect.stringMatching(/^r1: the API server would refuse/)],
    ]);
  });

  test('still loads if its test expects that result, with a warning', () => {
    const tests = `tests: [{object: ${JSON.stringify(HUNGRY)}, expect: {has: {$containers.resources.limits.memory: 256Mi}}}]`;
    expect(
      remarksOn(limit('256Mi', `match: {kinds: [Pod]}\n${tests}`), { admission: true }),
    ).toEqual({
      errors: [],
      warnings: [expect.stringContaining('the API server would refuse')],
    });
  });

  test('gets the same verdict in audit mode, where it denies nothing', () => {
    const admission = admitted(limit('256Mi', 'mode: audit\nonError: deny'), HUNGRY);
    expect([failed(admission), admission.denials]).toEqual([['r0'], []]);
    const pair = [rule(MOUNT, 'mode: audit'), rule(VOLUME, 'mode: audit')];
    expect(failed(admitted(pair, pod()))).toEqual([]);
  });
});

describe('the fewest rules fail', () => {
  const request = (more) => rule('{set: {$containers.resources.requests.memory: 1Gi}}', more);

  test.each([
    ['each of two with its own fault', [rule(MOUNT), LABEL, request(), limit('1Mi')], ['r0', 'r3']],
    ['both of two with the same fault', [rule(MOUNT), LABEL, rule(MOUNT)], ['r0', 'r2']],
    [
      'not a rule that would deny, if another will do',
      [request(), limit('1Mi', 'onError: deny')],
      ['r0'],
    ],
    [
      'the one that spoils a sidecar, not the one that adds it',
      [
        rule('{set: {"spec.initContainers[*].lifecycle.preStop.sleep.seconds": 1}}'),
        rule('{ensure: {spec.initContainers: [{name: init, image: a}]}}'),
      ],
      ['r0'],
    ],
    [
      'not a sound pair beside them',
      [
        rule(MOUNT),
        rule(VOLUME),
        rule('{set: {spec.hostname: A_}}'),
        rule('{set: {spec.hostname: B_}}'),
      ],
      ['r2', 'r3'],
    ],
  ])('%s', (_, rules, expected) => {
    expect(failed(admitted(rules, pod()))).toEqual(expected);
  });
});

describe('a default gives way', () => {
  const rolling = (maxSurge) =>
    workload('Deployment', {
      strategy: { type: 'RollingUpdate', rollingUpdate: { maxSurge, maxUnavailable: '25%' } },
    });
  const RECREATE = rule('{set: {spec.strategy.type: Recreate}}');

  test("to another strategy, but a user's own value does not", () => {
    expect(admitted(RECREATE, rolling('25%')).object.spec.strategy).toEqual({ type: 'Recreate' });
    expect(failed(admitted(RECREATE, rolling(3)))).toEqual(['r0']);
  });

  test('to a lower limit, and stays under a higher one', () => {
    const copied = withResources({ limits: { memory: '4Gi' }, requests: { memory: '4Gi' } });
    expect(paths(admitted(limit('2Gi'), copied))).toContain(
      'remove /spec/containers/0/resources/requests/memory',
    );
    expect(admitted(limit('8Gi'), copied).patch).toHaveLength(1);
  });

  test('to another type of Service', () => {
    const service = `{apiVersion: v1, kind: Service, metadata: {name: web}, spec: {type: LoadBalancer,
      ports: [{port: 80}], externalTrafficPolicy: Cluster, allocateLoadBalancerNodePorts: true, internalTrafficPolicy: Cluster}}`;
    expect(admitted(rule('{set: {spec.type: ClusterIP}}'), service).object.spec).toEqual({
      type: 'ClusterIP',
      ports: [{ port: 80 }],
      internalTrafficPolicy: 'Cluster',
    });
  });
});

describe('on UPDATE', () => {
  const deployment = (more) =>
    workload('Deployment', {}, { containers: [{ name: 'app', image: 'a', ...more }] });

  test('a dropped claim template takes its mount with it, and nothing else', () => {
    const claim =
      '{metadata: {name: logs}, spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Gi}}}}';
    const steps = `{by: [metadata], ensure: {spec.volumeClaimTemplates: [${claim}]}}, ${VOLUME},
      {ensure: {$containers.volumeMounts: [{name: logs, mountPath: /logs}, {name: ca, mountPath: /ca}]}}`;
    const set = workload('StatefulSet', { serviceName: 'web' });
    const { object, warnings } = updated(rule(steps), set, set);
    expect(object.spec.template.spec.containers[0].volumeMounts).toEqual([
      { name: 'ca', mountPath: '/ca' },
    ]);
    expect([object.spec.volumeClaimTemplates, warnings]).toEqual([undefined, []]);
  });

  test.each([
    [pod(), 'metadata.annotations.container.apparmor.security.beta.kubernetes.io/app: unconfined'],
    [
      yaml(
        '{apiVersion: v1, kind: PersistentVolumeClaim, spec: {resources: {requests: {storage: 1Gi}}}, status: {phase: Bound}}',
      ),
      'spec.resources.requests.storage: 4Gi',
    ],
    [
      yaml('{apiVersion: v1, kind: PersistentVolume, spec: {rbd: {image: a, monitors: [m]}}}'),
      'spec.rbd.image: b',
    ],
    [
      pod({ schedulingGates: [{ name: 'a' }], nodeSelector: { pool: 'a' } }),
      'spec.nodeSelector.pool: b',
    ],
    [workload('Job', { suspend: false }), '$pod.spec.nodeSelector.pool: b'],
  ])('%#: a change that the server forbids is dropped', (object, entry) => {
    expect(updated(rule(`{set: {${entry}}}`), object, object)).toMatchObject({
      patch: [],
      warnings: [],
    });
  });

  test.each([
    [pod({ schedulingGates: [{ name: 'a' }] }), 'spec.nodeSelector.pool: b'],
    [workload('Job', { suspend: true }), '$pod.spec.nodeSelector.pool: b'],
    [
      yaml(
        '{apiVersion: v1, kind: Service, spec: {ports: [{port: 80}], ipFamilyPolicy: SingleStack}}',
      ),
      'spec.ipFamilyPolicy: PreferDualStack',
    ],
  ])('%#: a change that it allows is made', (object, entry) => {
    expect(updated(rule(`{set: {${entry}}}`), object, object).patch).toHaveLength(1);
  });

  test("what a rule once wrote gives way to the manifest's own", () => {
    const probing = rule('{default: {$containers.readinessProbe: {tcpSocket: {port: 80}}}}');
    const ours = { tcpSocket: { port: 80 } };
    const sent = deployment({ readinessProbe: { ...ours, httpGet: { port: 81 } } });
    const admission = updated(probing, sent, deployment({ readinessProbe: ours }));
    expect(paths(admission)).toEqual([
      'remove /spec/template/spec/containers/0/readinessProbe/tcpSocket',
    ]);
    expect(admission.warnings).toEqual([expect.stringMatching(/^r0: what it wrote earlier/)]);
  });

  test("an earlier default limit gives way to the manifest's higher request", () => {
    const defaulting = rule('{default: {$containers.resources.limits.memory: 256Mi}}');
    const limits = { memory: '256Mi' };
    const sent = deployment({ resources: { limits, requests: { memory: '1Gi' } } });
    const admission = updated(defaulting, sent, deployment({ resources: { limits } }));
    expect(admission.object).toEqual(deployment({ resources: { requests: { memory: '1Gi' } } }));
  });

  test('what no rule wrote is left for the server to refuse', () => {
    const theirs = { tcpSocket: { port: 99 } };
    const sent = deployment({ readinessProbe: { ...theirs, httpGet: { port: 81 } } });
    const probing = rule('{default: {$containers.readinessProbe: {tcpSocket: {port: 80}}}}');
    expect(updated(probing, sent, deployment({ readinessProbe: theirs })).patch).toEqual([]);
  });
});

describe('a variable with valueFrom', () => {
  const valueFrom = { secretKeyRef: { name: 'db', key: 'url' } };
  const referring = pod({
    containers: [{ name: 'app', image: 'a', env: [{ name: 'URL', valueFrom }] }],
  });
  const given = (value) =>
    admitted(rule(`{set: {$containers.env.URL.value: "${value}"}}`), referring);

  test('loses it to a value, with a warning', () => {
    expect(given('x').object.spec.containers[0].env).toEqual([{ name: 'URL', value: 'x' }]);
    expect(given('x').warnings).toEqual([
      expect.stringContaining('URL at spec.containers[0].env[0] loses its valueFrom'),
    ]);
  });

  test('keeps it beside an empty value', () => {
    expect(given('').object.spec.containers[0].env[0].valueFrom).toEqual(valueFrom);
    expect(given('').warnings).toEqual([expect.stringContaining('keeps its valueFrom')]);
  });
});

test('claim templates that are changed only on CREATE get a warning on load', () => {
  const steps = '{default: {"spec.volumeClaimTemplates[*].spec.storageClassName": fast}}';
  const warningsWith = (more) =>
    remarksOn(rule(steps, `match: {kinds: [StatefulSet]${more}}`)).warnings;
  expect(warningsWith(', operations: [CREATE]')).toEqual([expect.stringContaining('add UPDATE')]);
  expect(warningsWith('')).toEqual([]);
});
