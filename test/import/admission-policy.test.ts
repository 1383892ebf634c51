import { describe, expect, test } from '@jest/globals';
import { yaml } from '../support/rules.ts';
import {
  admissionPolicy,
  binding,
  configMap,
  imported,
  pod,
  refusalOf,
  workload,
} from './imported.ts';

const label = (value) => `Object{metadata: Object.metadata{labels: {"a": ${value}}}}`;
const add = (path, value) => `JSONPatch{op: "add", path: ${path}, value: ${value}}`;
const AT_C = '"/spec/containers/" + string(object.spec.containers.indexOf(c))';

// test/e2e/import.test.ts compares what mutations do with the API server. These say how they read.
test.each([
  [
    'Object{spec: Object.spec{hostname: has(object.spec.hostname) ? object.spec.hostname : "h"}}',
    '[{default: {spec.hostname: h}}]',
  ],
  [
    `has(object.metadata.labels) ? [${add('"/metadata/labels/a"', '"b"')}] : [${add('"/metadata/labels"', '{"a": "b"}')}]`,
    '[{set: {metadata.labels.a: b}}]',
  ],
  [
    `object.spec.containers.map(c, has(c.args) ? ${add(`${AT_C} + "/args/-"`, '"-v"')} : ${add(`${AT_C} + "/args"`, '["-v"]')})`,
    '[{ensure: {"spec.containers[*].args": [-v]}}]',
  ],
  [
    `[${add('"/metadata/labels/a"', '"b"')}]`,
    '[{patch: [{op: add, path: /metadata/labels/a, value: b}]}]',
  ],
  [
    'Object{spec: Object.spec{volumes: object.spec.?volumes.orValue([]) + [Object.spec.volumes{name: "v"}]}}',
    '[{merge: {spec.volumes: [{name: v}]}}]',
  ],
])('%s', async (expression, pipeline) => {
  const { text } = await imported(admissionPolicy(expression), binding());
  expect(yaml(text).pipeline).toEqual(yaml(pipeline));
});

test('a policy with no binding is bound everywhere, with a warning', async () => {
  const { run, stderr } = await imported(admissionPolicy(label('"b"')));
  expect(run(pod()).metadata.labels).toEqual({ a: 'b' });
  expect(stderr).toContain('as if it were bound everywhere');
});

test('an objectSelector also takes an object that had the labels before', async () => {
  const policy = admissionPolicy(label('"b"'));
  policy.spec.matchConstraints.resourceRules[0].operations = ['*'];
  const { run } = await imported(
    policy,
    binding({ matchResources: { objectSelector: { matchLabels: { x: 'y' } } } }),
  );
  const updateOf = (oldObject) =>
    run(pod(), { request: { operation: 'UPDATE', oldObject } }).metadata.labels;
  expect(updateOf(pod(undefined, '{labels: {x: "y"}}'))).toEqual({ a: 'b' });
  expect(updateOf(pod())).toBeUndefined();
});

test("a custom resource's kind comes from its CRD, and is otherwise guessed aloud", async () => {
  const rule = {
    apiGroups: ['example.com'],
    apiVersions: ['v1'],
    operations: ['*'],
    resources: ['mice'],
  };
  const policy = admissionPolicy(label('"b"'), { matchConstraints: { resourceRules: [rule] } });
  const crd = yaml(`
    apiVersion: apiextensions.k8s.io/v1
    kind: CustomResourceDefinition
    metadata: {name: mice.example.com}
    spec:
      group: example.com
      scope: Namespaced
      names: {kind: Mouse, plural: mice}
      versions: [{name: v1, schema: {openAPIV3Schema: {type: object}}}]`);
  expect(yaml((await imported(policy, binding(), crd)).text).match.kinds).toEqual([
    'example.com/v1/Mouse',
  ]);
  expect((await imported(policy, binding())).stderr).toContain('is taken to be the kind Mice');
});

test.each([
  [
    [admissionPolicy(label('authorizer.path("/").check("get").reason()'))],
    'does not ask the authorizer',
  ],
  [[admissionPolicy(label('nothing(1)'))], 'unknown function "nothing"'],
  [[admissionPolicy('Object{spec: Object.spec{tolerations: []}}')], 'tolerations is atomic'],
  [
    [admissionPolicy(`[${add('"/spec/priority"', 'object.spec.priority + 1')}]`)],
    'no way to tell that it has run',
  ],
  [
    [
      admissionPolicy(
        `[JSONPatch{op: "copy", from: "/spec/hostname", path: "/spec/subdomain"}, ${add('"/spec/hostname"', '"h"')}]`,
      ),
    ],
    'a second run would differ',
  ],
  [[admissionPolicy('Object{')], 'invalid CEL'],
  [[binding()], 'its policy is not among the inputs'],
])('refusal %#', async (documents, reason) => {
  expect(await refusalOf(...documents)).toContain(reason);
});

describe('MutatingPolicy', () => {
  const policy = (expressions, spec?) => ({
    ...admissionPolicy(expressions, spec),
    apiVersion: 'policies.kyverno.io/v1',
    kind: 'MutatingPolicy',
  });
  const HOSTNAME = 'Object{spec: Object.spec{hostname: object.spec.containers[0].name}}';
  const named = pod('{hostname: app, containers: [{name: app, image: nginx}]}');

  test('extends an apply configuration to the workloads that it names, or to all', async () => {
    const all = await imported(policy(HOSTNAME));
    expect(all.run(workload('CronJob'))).toEqual(workload('CronJob', named));
    const some = await imported(
      policy(HOSTNAME, { autogen: { podControllers: { controllers: ['jobs'] } } }),
    );
    expect(some.run(workload('Job'))).toEqual(workload('Job', named));
    expect(some.run(workload('CronJob'))).toEqual(workload('CronJob'));
  });

  test('reaches stored objects where the policy does', async () => {
    const evaluation = { mutateExisting: { enabled: true } };
    const { text, stderr } = await imported(policy(HOSTNAME, { evaluation }));
    expect(text).toContain('\nexisting: update\n');
    expect(stderr).toContain('"reconcile"');
  });

  test("keeps to Pods where a patch has a Pod's paths, and says so", async () => {
    const { run, stderr } = await imported(policy(`[${add('"/spec/hostname"', '"app"')}]`));
    expect([run(pod()), run(workload('Job'))]).toEqual([named, workload('Job')]);
    expect(stderr).toContain('It acts on Pods alone');
  });

  test.each([
    ['resource.Get("v1", "configmaps", object.metadata.namespace, "settings").data.k', 'v'],
    ['resource.list("v1", "configmaps", "shop").items[0].metadata.name', 'settings'],
    ['request.object.metadata.name', 'web'],
    ['has(variables.none) ? "found" : "missing"', 'missing'],
    ['image("nginx").registry() + "_" + image("nginx").tag()', 'index.docker.io_latest'],
    ['json.unmarshal("{\\"k\\": \\"v\\"}").k', 'v'],
  ])('has %s', async (value, result) => {
    const variables = [{ name: 'none', expression: 'resource.get("v1", "secrets", "a", "b")' }];
    const { run } = await imported(policy(label(value), { variables }));
    expect(run(pod(), { context: [configMap({ k: 'v' })] }).metadata.labels.a).toBe(result);
  });

  test('leaves out what a PolicyException exempts', async () => {
    const exception = yaml(`
      apiVersion: policies.kyverno.io/v1
      kind: PolicyException
      metadata: {name: e}
      spec:
        policyRefs: [{name: policy, kind: MutatingPolicy}]
        matchConditions: [{name: c, expression: object.kind == 'Job'}]`);
    const { run } = await imported(policy(HOSTNAME), exception);
    expect([run(pod()), run(workload('Job'))]).toEqual([named, workload('Job')]);
  });

  test.each([
    [policy(label('http.Get("https://example.com").a')), 'does not call services'],
    [policy(label('image.GetMetadata("a").b')), 'does not call registries'],
    [policy(HOSTNAME, { targetMatchConstraints: {} }), 'other objects'],
  ])('refusal %#', async (document, reason) => {
    expect(await refusalOf(document)).toContain(reason);
  });
});
