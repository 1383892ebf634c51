import { expect, test } from '@jest/globals';
import { yaml } from '../support/rules.ts';
import { configMap, imported, pod, refusalOf } from './imported.ts';

const mutator = (kind, location, parameters, spec = {}, name = 'mutator') => ({
  apiVersion: 'mutations.gatekeeper.sh/v1',
  kind,
  metadata: { name },
  spec: {
    ...(kind !== 'AssignMetadata' && {
      applyTo: [{ groups: [''], versions: ['v1'], kinds: ['Pod'] }],
    }),
    location,
    parameters: yaml(parameters),
    ...spec,
  },
});
const tested = (condition, subPath) =>
  `pathTests: [{subPath: "${subPath}", condition: ${condition}}]`;
const TWO = '{containers: [{name: a, securityContext: {}}, {name: b}]}';

test.each([
  [
    'Assign',
    'spec.containers[name: c].tty',
    '{assign: {value: true}}',
    '{containers: [{name: a}]}',
    '{containers: [{name: a}, {name: c, tty: true}]}',
  ],
  [
    'Assign',
    'spec.containers[name: c].tty',
    `{assign: {value: true}, ${tested('MustExist', 'spec.containers[name: c]')}}`,
    TWO,
    TWO,
  ],
  [
    'Assign',
    'spec.containers[name: b].tty',
    `{assign: {value: true}, ${tested('MustNotExist', 'spec.containers[name: b]')}}`,
    TWO,
    TWO,
  ],
  ['Assign', 'spec.containers[name: c].env[name: *].value', '{assign: {value: x}}', TWO, TWO],
  [
    'Assign',
    'spec.containers[name: *].securityContext.runAsUser',
    `{assign: {value: 7}, ${tested('MustExist', 'spec.containers[name: *].securityContext')}}`,
    TWO,
    '{containers: [{name: a, securityContext: {runAsUser: 7}}, {name: b}]}',
  ],
  [
    'Assign',
    'spec.containers[name: *].securityContext.runAsUser',
    `{assign: {value: 7}, ${tested('MustNotExist', 'spec.containers[name: *].securityContext')}}`,
    TWO,
    '{containers: [{name: a, securityContext: {}}, {name: b, securityContext: {runAsUser: 7}}]}',
  ],
  [
    'Assign',
    'spec.containers[name: a]',
    '{assign: {value: {name: a, image: x}}}',
    TWO,
    '{containers: [{name: a, image: x}, {name: b}]}',
  ],
  [
    'Assign',
    'spec.containers[name: a].ports[containerPort: 80].name',
    '{assign: {value: http}}',
    '{containers: [{name: a, ports: [{containerPort: 80}]}]}',
    '{containers: [{name: a, ports: [{containerPort: 80, name: http}]}]}',
  ],
  [
    'Assign',
    'spec.nodeSelector."example.com/a"',
    '{assign: {fromMetadata: {field: name}}}',
    '{}',
    '{nodeSelector: {example.com/a: web}}',
  ],
  [
    'Assign',
    `spec.containers[name: "a]. *"].tty`,
    '{assign: {value: true}}',
    '{containers: [{name: "a]. *"}, {name: a}]}',
    '{containers: [{name: "a]. *", tty: true}, {name: a}]}',
  ],
  [
    'AssignImage',
    'spec.containers[name: *].image',
    '{assignDomain: m.example}',
    '{containers: [{name: a, image: "localhost:5000/a/b:1"}, {name: b, image: a/b}]}',
    '{containers: [{name: a, image: "m.example/a/b:1"}, {name: b, image: m.example/a/b}]}',
  ],
  [
    'AssignImage',
    'spec.containers[name: *].image',
    '{assignPath: c, assignTag: ":2"}',
    '{containers: [{name: a, image: "q.io/a:1@sha256:ab"}]}',
    '{containers: [{name: a, image: "q.io/c:2"}]}',
  ],
  [
    'ModifySet',
    'spec.containers[name: *].args',
    '{values: {fromList: [x, z]}}',
    '{containers: [{name: a, args: [z]}, {name: b}]}',
    '{containers: [{name: a, args: [z, x]}, {name: b, args: [x, z]}]}',
  ],
  [
    'ModifySet',
    'spec.containers[name: *].args',
    '{operation: prune, values: {fromList: ["--a=[1]"]}}',
    '{containers: [{name: a, args: ["--a=[1]", z, "--a=[1]"]}, {name: b}]}',
    '{containers: [{name: a, args: [z]}, {name: b}]}',
  ],
  [
    'ModifySet',
    'spec.tolerations',
    '{values: {fromList: [{key: a, operator: Exists}]}}',
    '{tolerations: [{key: a, operator: Exists, effect: NoSchedule}]}',
    '{tolerations: [{key: a, operator: Exists, effect: NoSchedule}, {key: a, operator: Exists}]}',
  ],
  [
    'ModifySet',
    'spec.tolerations',
    '{operation: prune, values: {fromList: [{key: a}]}}',
    '{tolerations: [{key: a, value: b}, {key: a}]}',
    '{tolerations: [{key: a, value: b}]}',
  ],
])('%s at %s with %s', async (kind, location, parameters, before, after) => {
  const { run } = await imported(mutator(kind, location, parameters));
  expect(run(pod(before))).toEqual(pod(after));
});

test('conditions on the namespace pass an object that has none, unless the scope forbids', async () => {
  const label = (match) =>
    imported(mutator('AssignMetadata', 'metadata.labels.a', '{assign: {value: b}}', { match }));
  const node = { apiVersion: 'v1', kind: 'Node', metadata: { name: 'n' } };
  const objects = [configMap(), configMap({}, { namespace: 'other' }), node];
  const labelled = ({ run }) => objects.map((object) => 'labels' in run(object).metadata);
  expect(labelled(await label({ namespaces: ['sh*'] }))).toEqual([true, false, true]);
  expect(labelled(await label({ namespaces: ['sh*'], scope: 'Namespaced' }))).toEqual([
    true,
    false,
    false,
  ]);
  expect(labelled(await label({ excludedNamespaces: ['*hop'] }))).toEqual([false, true, true]);
  expect(labelled(await label({ scope: 'Cluster' }))).toEqual([false, false, true]);
});

test('mutators run by kind and then by name, whatever their order in the input', async () => {
  const image = 'spec.containers[name: *].image';
  const { run } = await imported(
    mutator('AssignImage', image, '{assignTag: ":3"}', {}, 'a'),
    mutator('Assign', image, '{assign: {value: "late:2"}}', {}, 'z'),
    mutator('Assign', image, '{assign: {value: "early:1"}}', {}, 'b'),
  );
  expect(run(pod()).spec.containers[0].image).toBe('late:3');
});

test('one mutator for each list of containers becomes one rule for $containers', async () => {
  const lists = ['containers', 'initContainers', 'ephemeralContainers'];
  const { text } = await imported(
    ...lists.map((list) =>
      mutator('Assign', `spec.${list}[name: *].tty`, '{assign: {value: false}}', {}, list),
    ),
  );
  expect(yaml(text).pipeline).toEqual([{ set: { '$containers.tty': false } }]);
});

test.each([
  [mutator('Assign', 'spec.a', '{assign: {externalData: {provider: p}}}'), 'does not call'],
  [mutator('Assign', 'spec..a', '{assign: {value: 1}}'), 'is no location'],
  [mutator('Assign', 'spec.a', `{assign: {value: 1}, ${tested('MustExist', 'spec.b')}}`), 'prefix'],
  [
    mutator('Assign', 'spec.a', '{assign: {value: 1}}', { match: { nmae: 'a' } }),
    'unknown field "nmae"',
  ],
  [mutator('AssignMetadata', 'spec.a', '{assign: {value: a}}'), 'only a label or an annotation'],
  [
    mutator('Assign', 'spec.a', '{assign: {value: 1}}', { match: { source: 'Generated' } }),
    'makes up',
  ],
  [
    mutator('Assign', 'spec.a', '{assign: {value: 1}}', {
      match: { kinds: [{ kinds: ['Service'] }] },
    }),
    'matches no object',
  ],
  [mutator('AssignLater', 'spec.a', '{}'), 'apiVersion or kind is unknown'],
])('refusal %#', async (policy, reason) => {
  expect(await refusalOf(policy)).toContain(reason);
});
