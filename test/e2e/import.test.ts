// Imported MutatingAdmissionPolicies, against what the API server makes of the policies themselves.
import { beforeAll, expect, test } from '@jest/globals';
import { admissionPolicy, binding, configMap, imported, pod } from '../import/imported.ts';
import { eventually, useCluster } from './harness/index.ts';

const cluster = useCluster();

const spec = (fields) => `Object{spec: Object.spec{${fields}}}`;
const labels = (entries) => `Object{metadata: Object.metadata{labels: {${entries}}}}`;
const op = (name, path, value?) =>
  `JSONPatch{op: "${name}", path: ${path}${value ? `, value: ${value}` : ''}}`;
const container = (fields) => `Object.spec.containers{${fields}}`;
const eachContainer = (fields) =>
  spec(`containers: object.spec.containers.map(c, ${container(`name: c.name, ${fields}`)})`);
const env = (...names) =>
  `env: [${names.map((name) => `Object.spec.containers.env{name: "${name}", value: "new"}`).join(', ')}]`;
const AT_C = '"/spec/containers/" + string(object.spec.containers.indexOf(c))';
const OPTIONS = 'object.spec.dnsConfig.options';
const PARAMS = { paramKind: { apiVersion: 'v1', kind: 'ConfigMap' } };
const paramRef = (fields, action = 'Deny') => ({
  paramRef: { ...fields, parameterNotFoundAction: action },
});

/** Each is a name, mutations, more of the policy's spec, and the binding's. */
const CASES = [
  [
    'scalars',
    spec(
      'hostname: object.spec.?hostname.orValue("h"), subdomain: "it\'s"+"".replace("a", "b") == "" ? "a" : "b"',
    ),
  ],
  ['sidecar', spec(`containers: [${container('name: "side", image: "s"')}]`)],
  [
    'sidecar-first',
    spec(`containers: [${container('name: "side", image: "s"')}, ${container('name: "app"')}]`),
  ],
  ['env-before', eachContainer(env('NEW', 'B'))],
  ['env-reordered', eachContainer(env('C', 'NEW', 'A', 'LAST'))],
  ['prefix', eachContainer('image: "mirror.example/" + c.image')],
  [
    'remembered',
    eachContainer(
      'image: "mirror.example/" + c.image, env: [Object.spec.containers.env{name: "WAS", value: c.image}]',
    ),
  ],
  [
    'remembered-patch',
    `object.spec.containers.map(c, ${op('add', '"/metadata/labels/" + jsonpatch.escapeKey("was-" + c.name)', 'c.image')}) + object.spec.containers.map(c, ${op('replace', `${AT_C} + "/image"`, '"m/" + c.image')})`,
    { matchConditions: [{ name: 'a', expression: 'has(object.metadata.labels)' }] },
  ],
  [
    'prefix-in-patch',
    `[${op('replace', '"/spec/containers/0/name"', '"only"')}, ${op('replace', '"/spec/containers/0/image"', '"m/" + object.spec.containers[0].image')}]`,
  ],
  [
    'filtered',
    spec(
      `containers: object.spec.containers.filter(x, has(x.env)).map(c, ${container('name: c.name, tty: true')})`,
    ),
  ],
  [
    'empty-map',
    spec(
      'volumes: [Object.spec.volumes{name: "v", emptyDir: Object.spec.volumes.emptyDir{}}], initContainers: []',
    ),
  ],
  [
    'finalizers',
    'Object{metadata: Object.metadata{finalizers: ["example.com/new", "example.com/old"]}}',
  ],
  ['optional', 'Object{spec: Object.spec{?subdomain: object.metadata.?labels.?team}}'],
  [
    'append',
    `object.spec.containers.map(c, has(c.env) ? ${op('add', `${AT_C} + "/env/-"`, '{"name": "A", "value": "again"}')} : ${op('add', `${AT_C} + "/env"`, '[{"name": "A", "value": "again"}]')})`,
  ],
  [
    'append-computed',
    `lists.range(size(object.spec.containers)).filter(i, has(object.spec.containers[i].env)).map(i, ${op('add', 'variables.base + string(i) + "/env/0"', '{"name": "FIRST"}')})`,
    {
      variables: [
        { name: 'base', expression: 'object.kind == "Pod" ? "/spec/containers/" : "/other/"' },
      ],
    },
  ],
  [
    'pair',
    `[${op('add', '"/spec/containers/0/args/-"', '"--port"')}, ${op('add', '"/spec/containers/0/args/-"', '"80"')}]`,
    { matchConditions: [{ name: 'a', expression: 'has(object.spec.containers[0].args)' }] },
  ],
  [
    'pair-computed',
    `[${op('add', '"/spec/containers/0/args/-"', '"--port"')}, ${op('add', '"/spec/containers/0/args/-"', '"80"')}]`,
    { failurePolicy: 'Ignore' },
  ],
  [
    'remove-and-add',
    [
      `[${op('remove', `"/spec/dnsConfig/options/" + string(${OPTIONS}.map(o, o.name).indexOf("ndots"))`)}]`,
      `[${op('add', '"/spec/dnsConfig/options/-"', '{"name": "ndots", "value": "1"}')}]`,
    ],
    { matchConditions: [{ name: 'a', expression: 'has(object.spec.dnsConfig)' }] },
  ],
  [
    'test',
    `[${op('test', '"/spec/containers/0/image"', '"nginx"')}, ${op('replace', '"/spec/containers/0/image"', '"nginx:1"')}]`,
  ],
  [
    'copy-and-move',
    '[JSONPatch{op: "copy", from: "/metadata/name", path: "/spec/subdomain"}, JSONPatch{op: "move", from: "/spec/hostname", path: "/metadata/labels/host"}]',
    { failurePolicy: 'Ignore' },
  ],
  [
    'missing-parent',
    `[${op('add', '"/metadata/labels/" + jsonpatch.escapeKey("example.com/a")', '"b"')}]`,
  ],
  [
    'one-ignored',
    [`[${op('add', '"/metadata/annotations/a"', '"b"')}]`, labels('"after": "yes"')],
    { failurePolicy: 'Ignore' },
  ],
  [
    'variables-anew',
    [
      labels('"team": "new", "before": string(variables.team)'),
      labels('"after": string(variables.team)'),
    ],
    { variables: [{ name: 'team', expression: 'object.metadata.?labels.?team.orValue("none")' }] },
  ],
  [
    'conditions-once',
    [labels('"done": "yes"'), spec('subdomain: "s"')],
    { matchConditions: [{ name: 'a', expression: '!object.metadata.?labels.?done.hasValue()' }] },
  ],
  ['namespace', labels('"in": string(namespaceObject.metadata.name), "by": request.operation')],
  [
    'selector',
    labels('"a": "b"'),
    {},
    {
      matchResources: {
        objectSelector: {
          matchExpressions: [{ key: 'team', operator: 'NotIn', values: ['shop'] }],
        },
      },
    },
  ],
  [
    'excluded',
    labels('"a": "b"'),
    {},
    {
      matchResources: {
        excludeResourceRules: [
          {
            apiGroups: ['*'],
            apiVersions: ['*'],
            operations: ['*'],
            resources: ['*'],
            resourceNames: ['full'],
          },
        ],
      },
    },
  ],
  ['params', labels('"a": string(params.data.key)'), PARAMS, paramRef({ name: 'one' })],
  [
    'params-selected',
    labels('string(params.metadata.name): string(params.data.key)'),
    PARAMS,
    paramRef({ selector: { matchLabels: { param: 'yes' } } }),
  ],
  ['params-denied', labels('"a": string(params.data.key)'), PARAMS, paramRef({ name: 'missing' })],
  [
    'params-allowed',
    labels('"a": string(params.data.key)'),
    PARAMS,
    paramRef({ name: 'missing' }, 'Allow'),
  ],
].map(([name, mutations, policySpec, bindingSpec]) => {
  const namespaceSelector = { matchLabels: { 'kubernetes.io/metadata.name': name } };
  const matchResources = { ...bindingSpec?.matchResources, namespaceSelector };
  return {
    name,
    policy: admissionPolicy(mutations, policySpec, name),
    binding: binding({ ...bindingSpec, matchResources }, name),
  };
});

const PODS = [
  pod(),
  pod(
    `{hostname: host, dnsConfig: {options: [{name: ndots, value: "5"}, {name: edns0}]}, containers: [
      {name: first, image: a, args: [--admin, "80"], env: [{name: A}, {name: X}, {name: B}, {name: C}, {name: Z}]},
      {name: app, image: b}]}`,
    '{name: full, labels: {team: shop}, finalizers: [example.com/other, example.com/old]}',
  ),
];

/** What the API server makes of a Pod, without what differs from one request to the next. */
async function admitted(namespace, object) {
  const metadata = { ...object.metadata, namespace };
  const { status, body } = await cluster.api(
    'POST',
    `/api/v1/namespaces/${namespace}/pods?dryRun=All`,
    {
      ...object,
      metadata,
      spec: { ...object.spec, automountServiceAccountToken: false },
    },
  );
  if (status >= 300) return 'refused';
  const { name, labels, annotations, finalizers } = body.metadata;
  return JSON.parse(
    JSON.stringify({
      ...object,
      metadata: { name, namespace, labels, annotations, finalizers },
      spec: body.spec,
    }),
  );
}

/** For each case, the Pods as the server takes them with no policy, and after the imported rules. */
const outcomes = new Map();

beforeAll(async () => {
  for (const { name, policy, binding } of CASES) {
    const context = [await cluster.must('POST', '/api/v1/namespaces', { metadata: { name } })];
    await cluster.must('POST', `/api/v1/namespaces/${name}/serviceaccounts`, {
      metadata: { name: 'default' },
    });
    for (const key of name.startsWith('params') ? ['one', 'two'] : []) {
      const params = configMap({ key }, { name: key, namespace: name, labels: { param: 'yes' } });
      context.push(await cluster.must('POST', `/api/v1/namespaces/${name}/configmaps`, params));
    }
    const { rules } = await imported(policy, binding);
    const before = await Promise.all(PODS.map((each) => admitted(name, each)));
    const after = before.map(async (each) => {
      const { allowed, object } = rules.mutate(each, { context });
      expect(rules.mutate(object, { context }).patch).toEqual([]);
      return allowed ? admitted(name, object) : 'refused';
    });
    outcomes.set(name, { before, after: await Promise.all(after) });
  }
  const path = '/apis/admissionregistration.k8s.io/v1/mutatingadmissionpolic';
  for (const { policy, binding } of CASES) {
    await cluster.must('POST', `${path}ies`, policy);
    await cluster.must('POST', `${path}ybindings`, binding);
  }
}, 180_000);

// The last case changes nothing, and runs when those before it have shown the policies to be active.
test.each(CASES)('$name', async ({ name }) => {
  const { before, after } = outcomes.get(name);
  expect(before).not.toContain('refused');
  if (name !== 'params-allowed') expect(after).not.toEqual(before);
  await eventually(async () => {
    expect(after).toEqual(await Promise.all(PODS.map((each) => admitted(name, each))));
  });
});
