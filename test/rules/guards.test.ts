import { describe, expect, test } from '@jest/globals';
import { parseJson } from '../../src/formats/json.ts';
import { contextOf } from '../../src/rules/context.ts';
import { SchemaCatalog } from '../../src/kubernetes/schema/catalog.ts';
import { kindSchemasOf } from '../../src/kubernetes/schema/openapi.ts';
import { admitted, pod, run, yaml } from '../support/rules.ts';

// What the API server and its controllers make of these results is tested in test/e2e/guards.test.ts.
const rule = (steps) => `pipeline: [${steps}]`;
const paths = ({ patch }) => patch.map(({ op, path }) => `${op} ${path}`);
const updated = (rules, object, oldObject = object, options = {}) =>
  admitted(rules, object, {
    request: { operation: 'UPDATE', oldObject: yaml(oldObject) },
    ...options,
  });

describe('a rule has failed when it writes', () => {
  test.each([
    ['{set: {kind: Other}}', 'it changes kind'],
    ['{set: {metadata.name: other}}', 'it changes metadata.name'],
    ['{remove: [metadata.namespace]}', 'it changes metadata.namespace'],
    ['{set: {metadata.uid: x}}', 'which the API server owns'],
    ['{set: {status.phase: Running}}', 'only through the status subresource'],
    ['{set: {metadata.labels.tier: 2}}', 'metadata.labels.tier: expected a string, got a number'],
    ['{set: {metadata.labels.owner: "a b"}}', 'metadata.labels.owner: expected up to 63 letters'],
    ['{merge: {metadata.annotations: {"a b": c}}}', 'expected a key of'],
    ['{set: {spec.priority: "1"}}', 'spec.priority: expected an integer, got a string'],
    ['{set: {spec.priority: 3000000000}}', 'expected an integer of 32 bits'],
    [
      '{set: {spec.nodeSelecter.a: b}}',
      'spec.nodeSelecter: unknown field; did you mean "nodeSelector"?',
    ],
    ['{set: {$containers.imagePullPolicy: always}}', 'expected one of Always, IfNotPresent, Never'],
    ['{set: {$containers.resources.limits.memory: 1GB}}', 'expected a quantity'],
    [
      '{ensure: {spec.containers: [{image: x}]}}',
      'spec.containers[1]: the required field "name" is missing',
    ],
    ['{remove: [spec.containers]}', 'the required field "containers" is missing'],
  ])('%s', (steps, message) => {
    const admission = admitted(
      [rule(`{set: {spec.hostname: h}}, ${steps}`), rule('{set: {spec.subdomain: s}}')],
      pod(),
    );
    expect(paths(admission)).toEqual(['add /spec/subdomain']);
    expect(admission.warnings).toEqual([expect.stringContaining(message)]);
  });
});

test('only what the rule wrote is checked', () => {
  const admission = admitted(
    rule('{set: {$containers.tty: true}}'),
    pod({ future: 1, containers: [{ name: 5, newer: {} }] }),
  );
  expect(admission).toMatchObject({ patch: [{ path: '/spec/containers/0/tty' }], warnings: [] });
});

test('on files, renaming is ordinary, and the other guards hold', () => {
  expect(run(rule('{set: {metadata.name: other}}'), pod()).object.metadata.name).toBe('other');
  expect(run(rule('{set: {metadata.labels.tier: 2}}'), pod()).failures).toHaveLength(1);
});

describe('on UPDATE, only the change to an immutable field is dropped', () => {
  test.each([
    ['v1 Service', '{spec: {clusterIP: a}}', 'spec.clusterIP: b, spec.ipFamilies: [IPv6]'],
    ['v1 Secret', '{type: Opaque}', 'type: other'],
    ['v1 ConfigMap', '{immutable: true, data: {a: b}}', 'data.a: c, data.d: e'],
    [
      'v1 PersistentVolumeClaim',
      '{spec: {resources: {requests: {storage: 5Gi}}}}',
      'spec.storageClassName: x, spec.resources.requests.storage: 1Gi',
    ],
    [
      'apps/v1 StatefulSet',
      '{spec: {volumeClaimTemplates: [{spec: {}}]}}',
      'spec.serviceName: x, "spec.volumeClaimTemplates[*].spec.storageClassName": x',
    ],
    ['rbac.authorization.k8s.io/v1 RoleBinding', '{roleRef: {name: a}}', 'roleRef.name: b'],
    ['storage.k8s.io/v1 StorageClass', '{}', 'parameters.a: b'],
    [
      'v1 Pod',
      '{spec: {tolerations: [{key: a}], activeDeadlineSeconds: 5}}',
      '"spec.tolerations[0].key": b, spec.activeDeadlineSeconds: 9',
    ],
  ])('%s', (type, body, writes) => {
    const [apiVersion, kind] = type.split(' ');
    const admission = updated(rule(`{set: {${writes}, metadata.labels.a: b}}`), {
      apiVersion,
      kind,
      metadata: {},
      ...yaml(body),
    });
    expect([paths(admission), admission.warnings]).toEqual([['add /metadata/labels'], []]);
  });

  test('a part that the request changed lets no other change through', () => {
    const stored = pod({ dnsConfig: { searches: ['a'] } });
    const sent = pod({ dnsConfig: { searches: ['a'], options: [] }, hostname: '' });
    const request = { operation: 'UPDATE', oldObject: stored };
    const steps = '{remove: spec.dnsConfig}, {set: {spec.hostname: b}}';
    expect(paths(admitted(rule(steps), sent, { request }))).toEqual([
      'remove /spec/dnsConfig/options',
    ]);
  });

  test('a pending claim may be given the class that it lacks, but no other', () => {
    const claim = (spec) =>
      `{apiVersion: v1, kind: PersistentVolumeClaim, spec: ${spec}, status: {phase: Pending}}`;
    const fast = rule('{set: {spec.storageClassName: fast}}');
    expect(paths(updated(fast, claim('{}')))).toEqual(['add /spec/storageClassName']);
    expect(paths(updated(fast, claim('{storageClassName: slow}')))).toEqual([]);
  });

  test('and what may change does', () => {
    const claim =
      '{apiVersion: v1, kind: PersistentVolumeClaim, spec: {resources: {requests: {storage: 5Gi}}}}';
    expect(
      paths(updated(rule('{set: {spec.volumeAttributesClassName: gold}}'), claim)),
    ).toHaveLength(1);
    expect(
      paths(updated(rule('{set: {data.a: c}}'), '{apiVersion: v1, kind: ConfigMap, data: {a: b}}')),
    ).toHaveLength(1);
    expect(
      paths(
        updated(
          rule('{ensure: {spec.tolerations: [{key: b}]}}'),
          pod({ tolerations: [{ key: 'a' }] }),
        ),
      ),
    ).toEqual(['add /spec/tolerations/1']);
  });

  test('two rules in a chain bring a field back to what is stored, and a newer rule does not spoil it', () => {
    const job = (spec) => ({ apiVersion: 'batch/v1', kind: 'Job', spec: { template: { spec } } });
    const stored = job({
      containers: [
        { name: 'a', image: 'mirror/a:2' },
        { name: 'side', tty: false },
      ],
      nodeSelector: { old: 'x' },
    });
    const rules = [
      rule(
        '{rewrite: {$containers.image: {regex: ^hub, with: mirror}}}, {ensure: {$pod.spec.containers: [{name: side}]}}',
      ),
      rule(
        '{rewrite: {$containers.image: {regex: ":1$", with: ":2"}}}, {merge: {$pod.spec.nodeSelector: {old: x, new: x}}}',
      ),
      rule('{ensure: {$pod.spec.containers: [{name: newer}]}}, {set: {$containers.stdin: true}}'),
    ];
    expect(
      updated(rules, job({ containers: [{ name: 'a', image: 'hub/a:1' }] }), stored).object,
    ).toEqual(stored);
  });

  test("a CRD's self == oldSelf counts, once the field is set", () => {
    const fixed = '{type: string, x-kubernetes-validations: [{rule: self == oldSelf}]}';
    const crd =
      yaml(`{kind: CustomResourceDefinition, spec: {group: x.io, names: {kind: X}, versions: [{name: v1, schema:
      {openAPIV3Schema: {properties: {spec: {properties: {a: ${fixed}, b: ${fixed}, c: {type: string}}}}}}}]}}`);
    const object = '{apiVersion: x.io/v1, kind: X, spec: {a: old, c: old}}';
    const admission = updated(rule('{merge: {spec: {a: new, b: new, c: new}}}'), object, object, {
      schemas: new SchemaCatalog(kindSchemasOf(crd)),
    });
    expect(admission.object.spec).toEqual({ a: 'old', b: 'new', c: 'new' });
  });
});

test('a merged environment variable keeps one source: the one that the rule wrote', () => {
  const containers = [
    { name: 'a', env: [{ name: 'V', valueFrom: { fieldRef: { fieldPath: 'x' } } }] },
  ];
  const { object } = admitted(
    rule('{merge: {$containers.env: [{name: V, value: v}]}}'),
    pod({ containers }),
  );
  expect(object.spec.containers[0].env).toEqual([{ name: 'V', value: 'v' }]);
});

describe('size', () => {
  const configMap = (size) => ({
    apiVersion: 'v1',
    kind: 'ConfigMap',
    data: { a: 'x'.repeat(size) },
  });
  const copying = rule('{set: {data.b: {$cel: object.data.a}}}');

  test('a rule may not grow an object past what a cluster stores', () => {
    expect(admitted(copying, configMap(700_000), { serverChecks: false }).warnings).toEqual([]);
    expect(admitted(copying, configMap(700_000)).warnings[0]).toContain('at most 1 MiB');
    expect(admitted(copying, configMap(900_000)).warnings).toEqual([
      expect.stringContaining('past 1.5 MiB'),
    ]);
  });

  test('an object that is past that already is served', () => {
    expect(paths(updated(rule('{set: {data.b: c}}'), configMap(3_000_000)))).toEqual([
      'add /data/b',
    ]);
  });

  test('a rule that doubles the object at every step is stopped', () => {
    const doubling = Array(60).fill('{set: {a: {$cel: object}, b: {$cel: object}}}').join(', ');
    expect(admitted(rule(doubling), '{}').warnings).toEqual([
      expect.stringContaining('past 1.5 MiB'),
    ]);
  });

  test('a rule may not nest an object past 500 levels', () => {
    const deep = parseJson(`${'{"a":'.repeat(400)}1${'}'.repeat(400)}`);
    expect(
      admitted(rule(`{default: {${'b.'.repeat(200)}c: {$cel: object.a}}}`), deep).warnings,
    ).toEqual([expect.stringContaining('500 levels')]);
  });
});

describe('no value of a Secret reaches a message', () => {
  const encoded = Buffer.from('hunter2-password').toString('base64');
  const secret = {
    apiVersion: 'v1',
    kind: 'Secret',
    metadata: { name: 's', namespace: 'shop' },
    data: { key: encoded },
  };
  const steps = (source) => [
    `{warn: {$cel: '"it is " + ${source}.data.key'}}`,
    `{deny: {$cel: 'string(base64.decode(${source}.data.key))'}}`,
    `{warn: {$cel: '{"a": "b"}[${source}.data.key.substring(2)]'}}`,
    `{warn: {$cel: 'string(fromYaml("*" + string(base64.decode(${source}.data.key)).substring(1)))'}}`,
    `{merge: {metadata: {$cel: '{${source}.data.key: 1}'}}}`,
  ];
  const expectNoLeak = ({ warnings, denials, outcome }) => {
    expect(warnings.length + denials.length).toBe(1);
    const reasons = outcome.trace.flatMap(({ reason, steps }) => [
      reason,
      ...steps.map((step) => step.reason),
    ]);
    expect([...warnings, ...denials, ...reasons].join()).not.toMatch(
      new RegExp(`nter2|${encoded.slice(4, 12)}`),
    );
  };

  test.each(steps('object'))('of its own: %s', (step) =>
    expectNoLeak(admitted(rule(step), secret, { trace: true })),
  );

  test.each(steps('lookups.s'))('of a Pod: %s', (step) => {
    expectNoLeak(
      admitted(`lookups: {s: {kind: Secret, name: s}}\n${rule(step)}`, pod(), {
        trace: true,
        context: contextOf([secret]),
      }),
    );
  });
});

test('a wrong value fails its rule, even where a later rule writes over it', () => {
  const setting = (value) => `pipeline: [{set: {spec.hostname: ${value}}}]`;
  const { object, outcome } = admitted([setting(1), setting('web')], pod());
  expect([object.spec.hostname, outcome.failures.map(({ rule }) => rule)]).toEqual(['web', ['r0']]);
});
