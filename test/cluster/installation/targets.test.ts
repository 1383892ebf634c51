import { expect, test } from '@jest/globals';
import { targetsOf } from '../../../src/cluster/installation/targets.ts';
import { loadRules } from '../../../src/rules/load/loader.ts';

function targets(match, served?) {
  const rule = { apiVersion: 'graft.dev/v1', kind: 'Rule', metadata: { name: 'a' }, pipeline: [] };
  const text = JSON.stringify({ ...rule, match: { operations: ['UPDATE'], ...match } });
  return targetsOf(loadRules([{ file: 'rules.json', text }]).rules.rules, served);
}

// Replicas of different releases read these strings from the registration, so their form must not change.
test.each([
  ['Pod', 'UPDATE::*:pods::*'],
  ['v1/Pod', 'UPDATE::*:pods::*'],
  ['Ingress', 'UPDATE:networking.k8s.io:*:ingresses::*'],
  ['autoscaling/v1/HorizontalPodAutoscaler', 'UPDATE:autoscaling:v1:horizontalpodautoscalers::*'],
  ['Collector', 'UPDATE:*:*:*::collector'],
  ['example.com/v1/Collector', 'UPDATE:example.com:v1:*::collector'],
  ['example.com/*', 'UPDATE:example.com:*:*::*'],
  ['*', 'UPDATE:*:*:*::*'],
])('the kind %s is the target %s', (kind, target) =>
  expect(targets({ kinds: [kind] })).toEqual([target]),
);

test.each(['Lease', 'Event', 'TokenReview', 'authorization.k8s.io/*', 'example.com/-/Widget'])(
  'the kind %s is no target',
  (kind) => expect(targets({ kinds: [kind] })).toEqual([]),
);

test('a subresource is asked for only on the built-in kinds that have it, unless it is newer than graft', () => {
  const withSubresource = (name) =>
    targets({ kinds: ['Pod', 'Job'], subresources: [name] }).filter((each) => each.includes(name));
  expect(withSubresource('resize')).toEqual(['UPDATE::*:pods:resize:*']);
  expect(withSubresource('newer')).toHaveLength(2);
});

test("a custom kind's scale is not narrowed by kind, since it arrives as a Scale", () => {
  expect(targets({ kinds: ['example.com/Widget'], subresources: ['status', 'scale'] })).toEqual([
    'UPDATE:example.com:*:*::widget',
    'UPDATE:example.com:*:*:status:widget',
    'UPDATE:example.com:*:*:scale:*',
  ]);
});

test('a kind that is served is asked for by its resource, in every group that has it', () => {
  const served = [
    { group: 'a.example', version: 'v1', kind: 'Widget', resource: 'widgets' },
    { group: 'b.example', version: 'v1', kind: 'Widget', resource: 'odd-widgets' },
    { group: 'b.example', version: 'v1', kind: 'Other', resource: 'others' },
  ];
  expect(targets({ kinds: ['Widget'], subresources: ['scale'] }, served)).toEqual([
    'UPDATE:a.example:*:widgets::*',
    'UPDATE:b.example:*:odd-widgets::*',
    'UPDATE:a.example:*:widgets:scale:*',
    'UPDATE:b.example:*:odd-widgets:scale:*',
  ]);
  expect(targets({ kinds: ['a.example/v2/Widget', 'b.example/*'] }, served)).toEqual([
    'UPDATE:a.example:v2:*::widget',
    'UPDATE:b.example:*:*::*',
  ]);
});
