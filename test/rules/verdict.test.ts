import { describe, expect, test } from '@jest/globals';
import { surroundingsOf } from '../../src/rules/surroundings.ts';
import { crdOf, gadget } from '../support/gadget.ts';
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

  test("to a limit below a LimitRange's default request", () => {
    const range = yaml(`{apiVersion: v1, kind: LimitRange, metadata: {name: a, namespace: shop},
      spec: {limits: [{type: Container, defaultRequest: {memory: 1Gi}}]}}`);
    const { object } = admitted(limit('256Mi'), HUNGRY, surroundingsOf({ context: [range] }));
    expect(object.spec.containers[0].resources).toEqual({
      limits: { memory: '256Mi' },
      requests: {},
    });
  });

  test("to containers that request more than the sum which became the Pod's request", () => {
    const resources = { limits: { memory: '4Gi' }, requests: { memory: '1Gi' } };
    const sidecar = '{name: b, image: b, resources: {requests: {memory: 1Gi}}}';
    const adding = rule(`{ensure: {spec.containers: [${sidecar}]}}`);
    const { spec } = admitted(adding, pod({ ...HUNGRY.spec, resources })).object;
    expect([spec.containers.length, spec.resources]).toEqual([2, { ...resources, requests: {} }]);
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

  const CLAIM =
    '{metadata: {name: logs}, spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Gi}}}}';
  const CLAIMING = `{set: {spec.volumeClaimTemplates: [${CLAIM}]}}`;

  test('a volume stays if the claim template that was to replace it is dropped', () => {
    const set = workload(
      'StatefulSet',
      {},
      {
        containers: [
          { name: 'app', image: 'a', volumeMounts: [{ name: 'logs', mountPath: '/l' }] },
        ],
        volumes: [
          { name: 'logs', emptyDir: {} },
          { name: 'b', emptyDir: {} },
        ],
      },
    );
    const steps = `${CLAIMING}, {remove: [$pod.spec.volumes.logs]}, {set: {metadata.labels.a: b}}`;
    const admission = updated(rule(steps), set, set);
    expect([paths(admission), admission.warnings]).toEqual([['add /metadata/labels'], []]);
  });

  test("another rule's mount of a dropped claim template is not made", () => {
    const set = workload('StatefulSet');
    const mount = rule('{ensure: {$containers.volumeMounts: [{name: logs, mountPath: /l}]}}');
    expect(updated([rule(CLAIMING), mount], set, set).patch).toEqual([]);
  });

  test('an immutable value that a manifest lacks comes back as stored, not as now written', () => {
    const [claim] = yaml(`[${CLAIM}]`);
    const set = (more) =>
      workload('StatefulSet', {
        volumeClaimTemplates: [{ ...claim, spec: { ...claim.spec, ...more } }],
      });
    const stored = set({ storageClassName: 'fast' });
    const edited = rule(
      '{default: {"spec.volumeClaimTemplates[*].spec.storageClassName": faster}}',
    );
    expect(updated(edited, set(), stored).object).toEqual(stored);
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

  const elastic = (count) =>
    workload('Job', { completionMode: 'Indexed', completions: count, parallelism: count });
  const sized = (size) =>
    yaml(`{apiVersion: v1, kind: PersistentVolumeClaim, status: {phase: Bound},
      spec: {resources: {requests: {storage: ${size}Gi}}}}`);
  const ending = (seconds) => pod({ activeDeadlineSeconds: 10 - seconds });

  test.each([
    [elastic, '{set: {spec.parallelism: 3}}', 0],
    [elastic, '{set: {spec.completions: 3}}', 0],
    [elastic, '{set: {spec.completions: 3, spec.parallelism: 3}}', 2],
    [sized, '{set: {spec.resources.requests.storage: 1Gi}}', 0],
    [sized, '{set: {spec.resources.requests.storage: 3Gi}}', 1],
    [ending, '{set: {spec.activeDeadlineSeconds: 100}}', 0],
    [ending, '{remove: [spec.activeDeadlineSeconds]}', 0],
    [ending, '{set: {spec.activeDeadlineSeconds: 7}}', 1],
  ])("%#: the request's own allowed change is altered only in allowed ways", (at, step, count) => {
    expect(updated(rule(step), at(5), at(2)).patch).toHaveLength(count);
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

  test('keeps it in a running Pod, where no warning says otherwise', () => {
    const admission = updated(rule('{set: {$containers.env.URL.value: x}}'), referring, referring);
    expect([admission.patch, admission.warnings]).toEqual([[], []]);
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

describe('a new element without a required field', () => {
  const ALIAS = rule(
    '{set: {spec.hostAliases: [{hostnames: [db]}]}}',
    'match: {if: "!has(object.spec.hostAliases)"}',
  );
  const ADDRESS = rule('{default: {"spec.hostAliases[*].ip": 10.0.0.1}}');
  const BROKEN = rule('{set: {spec.readinessGates: [{}]}}');
  const hostAliases = [{ hostnames: ['db'], ip: '10.0.0.1' }];

  test('may get it from another rule, in either order and on files too', () => {
    expect(admitted([ALIAS, ADDRESS], pod()).object).toEqual(pod({ hostAliases }));
    expect(run([ADDRESS, ALIAS], pod()).object).toEqual(pod({ hostAliases }));
  });

  test('fails its rule, and no other, if none gives it', () => {
    expect(failed(admitted([ALIAS, LABEL], pod()))).toEqual(['r0']);
    expect(failed(admitted([BROKEN, ALIAS, ADDRESS], pod()))).toEqual(['r0']);
  });
});

test("a count written through scale must suit the custom kind's own field", () => {
  const crd = crdOf(
    'Gadget',
    yaml(`{type: object, properties: {spec: {type: object, properties: {replicas:
    {type: integer, maximum: 5, x-kubernetes-validations: [{rule: self != 4}]}}}}}`),
  );
  const scale = { ...gadget({ replicas: 1 }), apiVersion: 'autoscaling/v1', kind: 'Scale' };
  const resource = { group: 'example.com', version: 'v1', resource: 'gadgets' };
  const request = { operation: 'UPDATE', subResource: 'scale', resource, oldObject: scale };
  const failuresAt = (count) => {
    const body = rule(
      `{set: {spec.replicas: ${count}}}`,
      'match: {kinds: [Gadget], subresources: [scale]}',
    );
    return failed(admitted(body, scale, { request, ...surroundingsOf({ context: [crd] }) }));
  };
  expect([3, 4, 6].map(failuresAt)).toEqual([[], ['r0'], ['r0']]);
});

test('a template whose Pods a plugin would refuse gets a warning, unless a rule mends those', () => {
  const labels = { 'pod-security.kubernetes.io/enforce': 'baseline' };
  const context = [{ apiVersion: 'v1', kind: 'Namespace', metadata: { name: 'shop', labels } }];
  const admission = (...rules) =>
    admitted(rules, workload('Deployment'), surroundingsOf({ context }));
  const sharing = rule('{set: {$pod.spec.hostPID: true}}', 'match: {kinds: [Deployment]}');
  expect(admission(LABEL, sharing)).toMatchObject({
    patch: [{}, {}],
    warnings: [expect.stringMatching(/^r1: .* Deployment's Pods: spec.template.spec.hostPID/)],
  });
  const mending = rule('{remove: [spec.hostPID]}', 'match: {kinds: [Pod]}');
  expect(admission(sharing, mending).warnings).toEqual([]);
});

describe('a stored rule whose test expects what the first guards gave', () => {
  const ownerReferences = [
    { apiVersion: 'apps/v1', kind: 'Deployment', name: 'a', uid: '1', controller: true },
  ];
  const owned = {
    ...workload('ReplicaSet', { replicas: 1 }),
    metadata: { name: 'a', ownerReferences },
  };
  const claim = yaml(`{apiVersion: v1, kind: PersistentVolumeClaim, metadata: {name: a},
    spec: {resources: {requests: {storage: 1Gi}}}, status: {phase: Bound}}`);
  const withToken = pod({ volumes: [{ name: 'kube-api-access-a', projected: {} }] });
  const remarks = (object, operation, entries, expected) => {
    const request = { operation, ...(operation === 'UPDATE' && { oldObject: object }) };
    const tests = `tests: [{object: ${JSON.stringify(object)}, request: ${JSON.stringify(request)}, expect: {${expected}}}]`;
    const body = rule(`{set: {${entries}}}`, `match: {kinds: [${object.kind}]}\n${tests}`);
    return remarksOn(body, { admission: true });
  };

  test.each([
    [
      owned,
      'CREATE',
      'spec.replicas: 2, $containers.image: b',
      'has: {spec.replicas: 2, $containers.image: "docker.io/app:1"}',
    ],
    [
      claim,
      'UPDATE',
      'spec.resources.requests.storage: 4Gi',
      'has: {spec.resources.requests.storage: 4Gi}',
    ],
    [
      withToken,
      'CREATE',
      'spec.automountServiceAccountToken: false',
      'has: {"spec.volumes[0].name": kube-api-access-a}',
    ],
    [
      workload('Job', { suspend: true }),
      'UPDATE',
      '$pod.spec.nodeSelector.a: b',
      'unchanged: true',
    ],
    [
      pod({ schedulingGates: [{ name: 'a' }] }),
      'UPDATE',
      'spec.nodeSelector.a: b',
      'unchanged: true',
    ],
  ])('%#: loads, with a warning', (...given) => {
    const { errors, warnings } = remarks(...given);
    expect(errors).toEqual([]);
    expect(warnings).toContainEqual(expect.stringContaining('the guards of graft 0.1'));
  });

  test('is rejected if those did not give it either', () => {
    const { errors } = remarks(
      owned,
      'CREATE',
      '$containers.image: b',
      'has: {$containers.image: b}',
    );
    expect(errors).toHaveLength(1);
  });
});

test("a container's resize cannot change the class of a Pod with amounts of its own", () => {
  const resized = (memory) => {
    const resources = { requests: { cpu: '1', memory }, limits: { cpu: '1', memory: '2Gi' } };
    return pod({ ...withResources(resources).spec, resources: { requests: { memory: '4Gi' } } });
  };
  const raising = rule(
    '{set: {$containers.resources.requests.memory: 2Gi}}',
    'match: {subresources: [resize]}',
  );
  const request = { operation: 'UPDATE', subResource: 'resize', oldObject: resized('1Gi') };
  expect(admitted(raising, resized('1500Mi'), { request }).object).toEqual(resized('2Gi'));
});
