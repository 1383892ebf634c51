import { expect, test } from '@jest/globals';
import { merge } from '../../../src/filters/merge/two-way.ts';
import { piped, pod, remarksOn, yaml } from '../../support/rules.ts';

const ABC = '{l: [{name: a}, {name: b}, {name: c}]}';

test.each([
  ['{type: A, a: 1, b: 2}', '{$retainKeys: [type, b], type: B, a: null}', '{type: B, b: 2}'],
  ['{}', '{m: {$retainKeys: [a], a: 1}}', '{m: {a: 1}}'],
  ['{l: [a, b, a, 1]}', '{$deleteFromPrimitiveList/l: [a, 1, z]}', '{l: [b]}'],
  ['{}', '{m: {$deleteFromPrimitiveList/l: [a], $setElementOrder/l: [a]}}', '{}'],
  ['{l: [a, b, c]}', '{$setElementOrder/l: [c, a]}', '{l: [b, c, a]}'],
  [
    ABC,
    '{$setElementOrder/l: [{name: d}, {name: c}, {name: a}], l: [{name: d}]}',
    '{l: [{name: d}, {name: b}, {name: c}, {name: a}]}',
  ],
  ['{$ref: a}', '{$ref: b, $retain: [c]}', '{$ref: b, $retain: [c]}'],
])('%s merged with %s', (target, patch, expected) => {
  const merged = merge(yaml(target), yaml(patch));
  expect(merged).toEqual(yaml(expected));
  expect(merge(merged, yaml(patch))).toBe(merged);
});

test.each([
  ['{$retainKeys: [l], a: 1}', '$retainKeys lacks "a", which the patch sets'],
  ['{$retainKeys: l}', '$retainKeys takes a list'],
  ['{$deleteFromPrimitiveList/l: [{name: a}]}', 'takes single values'],
  ['{$setElementOrder/l: [{name: a}], l: [{name: b}]}', "must name the patch's elements"],
])('%s is refused', (patch, message) => {
  expect(() => merge(yaml(ABC), yaml(patch))).toThrow(message);
});

test('a port is named by its number, whatever its protocol', () => {
  const ports = [{ containerPort: 80 }, { containerPort: 53, protocol: 'UDP' }];
  const order = '{$setElementOrder/ports: [{containerPort: 53}, {containerPort: 80}]}';
  const result = piped(
    `{merge: {$containers: ${order}}}`,
    pod({ containers: [{ name: 'a', ports }] }),
  );
  expect(result.spec.containers[0].ports).toEqual(ports.toReversed());
});

test('a rule with directives loads without a warning', () => {
  const rule = `
    match: {kinds: [Deployment]}
    pipeline:
    - merge:
        spec.strategy: {$retainKeys: [type], type: Recreate}
        metadata: {$deleteFromPrimitiveList/finalizers: [a], $setElementOrder/finalizers: [b]}`;
  expect(remarksOn(rule)).toEqual({ errors: [], warnings: [] });
});
