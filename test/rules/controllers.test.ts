import { describe, expect, test } from '@jest/globals';
import { contextOf } from '../../src/rules/context.ts';
import { admitted, pod, remarksOn, run, yaml } from '../support/rules.ts';

const rule = (steps, more = '') => `${more}\npipeline: [${steps}]`;
const SEEN = '{set: {metadata.annotations.seen: "yes"}}';
const ownedBy = (kind, apiVersion = 'apps/v1') => ({
  labels: { app: 'web' },
  ownerReferences: [{ apiVersion, kind, name: 'web', uid: '1', controller: true }],
});

const replicaSet = {
  apiVersion: 'apps/v1',
  kind: 'ReplicaSet',
  metadata: {
    name: 'web-1',
    ...ownedBy('Deployment'),
    annotations: { 'deployment.kubernetes.io/revision': '1', copied: 'a' },
  },
  spec: {
    replicas: 0,
    selector: yaml(
      '{matchLabels: {app: web}, matchExpressions: [{key: track, operator: DoesNotExist}]}',
    ),
    template: { metadata: { labels: { app: 'web' } }, spec: pod().spec },
  },
};
const daemon = pod(
  yaml(`
    affinity: {nodeAffinity: {requiredDuringSchedulingIgnoredDuringExecution: {nodeSelectorTerms:
      [{matchFields: [{key: metadata.name, operator: In, values: [n1]}]}]}}}`),
  ownedBy('DaemonSet'),
);
const stateful = pod(
  { volumes: [{ name: 'data', persistentVolumeClaim: { claimName: 'data-web' } }] },
  ownedBy('StatefulSet'),
);
const worker = pod(
  {},
  {
    ...ownedBy('Job', 'batch/v1'),
    finalizers: ['batch.kubernetes.io/job-tracking'],
    annotations: { 'batch.kubernetes.io/job-completion-index': '0' },
  },
);

describe('what a controller reads back', () => {
  test.each([
    [replicaSet, '{set: {spec.replicas: 2}}'],
    [replicaSet, '{set: {spec.minReadySeconds: 5}}'],
    [replicaSet, '{set: {metadata.labels.app: other}}'],
    [replicaSet, '{set: {metadata.labels.track: stable}}'],
    [replicaSet, '{remove: [metadata.labels, metadata.annotations, metadata.ownerReferences]}'],
    [replicaSet, '{set: {$containers.image: other}}'],
    [daemon, '{remove: [spec.affinity]}'],
    [daemon, '{set: {spec.nodeName: n2}}'],
    [stateful, '{remove: [spec.volumes]}'],
    [stateful, '{set: {"spec.volumes[*].persistentVolumeClaim.claimName": other}}'],
    [stateful, '{set: {spec.restartPolicy: Never, spec.activeDeadlineSeconds: 5}}'],
    [worker, '{set: {spec.restartPolicy: Always}}'],
    [worker, '{remove: [metadata.finalizers, metadata.annotations]}'],
    [worker, '{set: {"metadata.ownerReferences[0].uid": "2"}}'],
  ])('%#: stays as it is, with a warning, and the rest applies', (object, step) => {
    const { object: result, warnings } = admitted(rule(`${step}, ${SEEN}`), object);
    const annotations = { ...object.metadata.annotations, seen: 'yes' };
    expect(result).toEqual({ ...object, metadata: { ...object.metadata, annotations } });
    expect(warnings[0]).toMatch(/^r0: .* is dropped/);
  });

  test('stays in a list or map that a rule replaces', () => {
    const scratch = { name: 'scratch', emptyDir: {} };
    const step = `{set: {spec.volumes: [${JSON.stringify(scratch)}], metadata.labels: {team: shop}}}`;
    const { metadata, spec } = admitted(rule(step), stateful).object;
    expect(spec.volumes).toEqual([...stateful.spec.volumes, scratch]);
    expect(metadata.labels).toEqual({ app: 'web', team: 'shop' });
  });

  test("includes a DaemonSet's tolerations of node conditions, and no others", () => {
    const own = { key: 'node.kubernetes.io/not-ready', operator: 'Exists', effect: 'NoExecute' };
    const tolerant = pod({ tolerations: [{ operator: 'Exists' }, own] }, ownedBy('DaemonSet'));
    const replacing = rule('{set: {spec.tolerations: [{key: pool, value: a}]}}');
    expect(admitted(replacing, tolerant).object.spec.tolerations).toEqual([
      { key: 'pool', value: 'a' },
      own,
    ]);
  });

  const deployment = {
    ...replicaSet,
    kind: 'Deployment',
    metadata: { name: 'web', annotations: { 'deployment.kubernetes.io/revision': '2', a: 'b' } },
    status: { replicas: 1, conditions: [{ type: 'Available', status: 'True' }] },
  };
  const updated = (steps, object, subResource = '') =>
    admitted(rule(steps, 'match: {subresources: [status]}'), object, {
      request: { operation: 'UPDATE', oldObject: object, subResource },
    });

  test("includes a stored Deployment's own revision", () => {
    expect(updated('{remove: [metadata.annotations]}', deployment).patch).toEqual([
      { op: 'remove', path: '/metadata/annotations/a' },
    ]);
  });

  test.each([
    [deployment, '{set: {status.replicas: 5, status.collisionCount: 1}}'],
    [deployment, '{remove: [status]}'],
    [{ ...deployment, kind: 'StatefulSet' }, '{set: {status.currentRevision: a}}'],
    [{ ...worker, status: { phase: 'Succeeded' } }, '{set: {status.phase: Running}}'],
  ])('%#: includes the status', (object, step) => {
    const { patch, warnings } = updated(step, object, 'status');
    expect([patch, warnings[0]]).toEqual([[], expect.stringContaining('its controller controls')]);
  });

  test('does not include a condition of a new type', () => {
    const step = '{ensure: {status.conditions: [{type: Checked, status: "True"}]}}';
    expect(updated(step, deployment, 'status').object.status.conditions).toHaveLength(2);
  });

  test('includes the names of rules that a Deployment copied to its ReplicaSet', () => {
    const annotations = { 'graft.dev/mutated-by': 'other' };
    const copied = { ...replicaSet, metadata: { ...replicaSet.metadata, annotations } };
    const { object } = admitted(rule(SEEN), copied, { annotate: true });
    expect(object.metadata.annotations).toEqual({ ...annotations, seen: 'yes' });
  });

  test('may be cleaned from an exported file', () => {
    const exported = { ...replicaSet, status: { replicas: 1 } };
    const cleaning = rule('{remove: [status, metadata.ownerReferences, metadata.annotations]}');
    const metadata = { name: 'web-1', labels: { app: 'web' } };
    expect(run(cleaning, exported).object).toEqual({ ...replicaSet, metadata });
  });

  test("is the rules' to change where there is no controller", () => {
    const free = { ...replicaSet, metadata: { name: 'web' } };
    expect(admitted(rule('{set: {spec.replicas: 2}}'), free).object.spec.replicas).toBe(2);
  });
});

test("a new label on an owned Pod is dropped only if the owner's selector shuns it", () => {
  const selector = yaml(`matchExpressions:
    [{key: legacy, operator: DoesNotExist}, {key: track, operator: NotIn, values: [canary]}]`);
  const owner = {
    kind: 'ReplicaSet',
    metadata: { name: 'web', namespace: 'shop' },
    spec: { selector },
  };
  const labelsWith = (labels, context = contextOf([owner])) =>
    admitted(rule(`{merge: {metadata.labels: ${labels}}}`), pod({}, ownedBy('ReplicaSet')), {
      context,
    }).object.metadata.labels;
  expect(labelsWith('{legacy: a, track: canary, team: b}')).toEqual({ app: 'web', team: 'b' });
  expect(labelsWith('{track: stable}')).toEqual({ app: 'web', track: 'stable' });
  expect(labelsWith('{legacy: a}', contextOf([]))).toEqual({ app: 'web', legacy: 'a' });
});

describe('an update that changes nothing', () => {
  const map = (annotations, data = { a: '1' }) => ({
    apiVersion: 'v1',
    kind: 'ConfigMap',
    metadata: { name: 'web', ...(annotations && { annotations }) },
    data,
  });
  const update = (body, object, oldObject = object) => {
    const request = {
      operation: 'UPDATE',
      uid: 'u-2',
      userInfo: { username: 'bo@a.example' },
      oldObject,
    };
    return admitted(body, object, { request, now: new Date('2026-01-05T10:00:00Z') });
  };
  const stamp = (cel, more) => rule(`{set: {metadata.annotations.stamp: {$cel: "${cel}"}}}`, more);

  test.each([
    stamp('string(now)'),
    stamp('request.uid'),
    stamp("request.userInfo.username.split('@')[0]"),
    stamp('variables.at', 'variables: {at: string(int(now))}'),
    stamp(
      'request.userInfo.username',
      `match: {if: "request.userInfo.username == 'bo@a.example'"}`,
    ),
  ])('stays so under %j, while one that changes something is stamped', (body) => {
    const stored = map({ stamp: 'old' });
    expect(update(body, stored).patch).toEqual([]);
    expect(update(body, map()).patch).toEqual([]);
    expect(update(body, map(), stored).object).toEqual(stored);
    expect(update(body, map({ stamp: 'old' }, { a: '2' }), stored).patch).toHaveLength(1);
  });

  test.each([
    rule(`{if: "now > timestamp('2026-01-01T00:00:00Z')", set: {data.late: "yes"}}`),
    rule(`{if: "request.userInfo.username == 'bo@a.example'", set: {data.seen: "yes"}}`),
    stamp("now > timestamp('2026-01-01T00:00:00Z') ? 'late' : 'early'"),
  ])('becomes a write under %j', (body) => {
    expect(update(body, map()).patch).toHaveLength(1);
  });

  test.each(['object.metadata.resourceVersion', "oldObject.metadata.annotations.stamp + '1'"])(
    'stays so under a value that each write changes: %s',
    (cel) => {
      const stored = map({ stamp: '6' });
      const versioned = { ...stored, metadata: { ...stored.metadata, resourceVersion: '7' } };
      expect(update(stamp(cel), versioned).patch).toEqual([]);
      expect(update(stamp(cel), { ...versioned, data: {} }, versioned).patch).toHaveLength(1);
    },
  );

  test("stays so with a stamp in a parsed text, while the user's change to that text is kept", () => {
    const body = rule('{at: data.conf, parse: yaml, set: {by: {$cel: request.uid}}}');
    const conf = (text) => map(undefined, { conf: text });
    const stored = conf('a: 1\nby: u-1\n');
    expect(update(body, stored).patch).toEqual([]);
    expect(update(body, conf('a: 1\n'), stored).object).toEqual(stored);
    expect(update(body, conf('a: 2\nby: u-1\n'), stored).object).toEqual(conf('a: 2\nby: u-2\n'));
  });

  test('stays so where the stamp is in an element that was stored with defaults', () => {
    const init = (value, cpu) =>
      `name: init, image: a, env: [{name: AT, value: ${value}}], resources: {limits: {cpu: ${cpu}}}`;
    const body = rule(
      `{set: {$pod.spec.initContainers: [{${init('{$cel: request.uid}', '"0.5"')}}]}}`,
    );
    const initContainers = yaml(`[{${init('u-1', '500m')}, imagePullPolicy: Always}]`);
    const template = { ...replicaSet.spec.template, spec: pod({ initContainers }).spec };
    const stored = {
      ...replicaSet,
      metadata: { name: 'a' },
      spec: { ...replicaSet.spec, template },
    };
    const { spec } = update(body, stored).object.spec.template;
    expect(spec.initContainers[0].env).toEqual([{ name: 'AT', value: 'u-1' }]);
  });

  test('stays so when a replaced object gets the names of its rules again', () => {
    const oldObject = map({ stamp: 'old', 'graft.dev/mutated-by': 'r0' });
    const request = { operation: 'UPDATE', oldObject };
    expect(admitted(stamp('string(now)'), map(), { request, annotate: true }).object).toEqual(
      oldObject,
    );
  });

  test('is stamped if another rule makes it a write', () => {
    const rules = [stamp('string(now)'), rule('{set: {data.b: "2"}}')];
    expect(update(rules, map({ stamp: 'old' })).patch).toHaveLength(2);
  });
});

describe('shedding a label', () => {
  const denying = (condition) => rule('{deny: locked}', `match: {kinds: [Pod], ${condition}}`);
  const locked = pod({}, { labels: { locked: 'yes' } });
  const isDenied = (condition, object, oldObject) =>
    admitted(denying(condition), object, { request: { operation: 'UPDATE', oldObject } }).denials
      .length > 0;

  test('escapes labels, but not objectSelector', () => {
    expect(isDenied('labels: locked', pod(), locked)).toBe(false);
    expect(isDenied('objectSelector: locked', pod(), locked)).toBe(true);
    expect(isDenied('objectSelector: locked', locked, pod())).toBe(true);
    expect(isDenied('objectSelector: locked', pod(), pod())).toBe(false);
  });

  test('gets a deny rule a warning where it can happen', () => {
    expect(remarksOn(denying('labels: locked')).warnings).toEqual([
      expect.stringContaining('objectSelector'),
    ]);
    expect(remarksOn(denying('labels: locked, operations: [CREATE]')).warnings).toEqual([]);
    expect(remarksOn(denying('objectSelector: locked')).warnings).toEqual([]);
  });
});
