import { describe, expect, test } from '@jest/globals';
import { contextOf } from '../../src/rules/context.ts';
import { admitted, pod, remarksOn, yaml } from '../support/rules.ts';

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
