import { expect, test } from '@jest/globals';
import jsonPatch from 'fast-json-patch';
import { run } from '../support/rules.ts';

// `at` gives its body each node alone. A body that reads the nodes' own list is given the whole
// document instead, so a condition that does so shows what the result must be.
const READS_LIST = 'size(object.spec) > 0';

const items = Array.from({ length: 40 }, (_, n) => ({ name: `i${n}`, n, tags: ['a', 'b'] }));
const byName = Object.fromEntries(items.map((item) => [`k.${item.name}`, item]));
const object = { kind: 'Bag', metadata: { name: 'bag' }, spec: { items, byName } };

test.each([
  ['spec.items[*]', '{set: {double: {$cel: self.n * 2}}}'],
  ['spec.byName.*', '{set: {owner: {$cel: object.metadata.name}}}'],
  ['spec.items[*]', '{if: self.n % 3 == 0, remove: [.]}, {set: {kept: true}}'],
  ['spec.byName.*', '{if: self.n > 5, remove: [.]}'],
  ['spec.items[*].tags[*]', `{if: "self == 'a'", set: {.: z}}`],
  [
    'spec.items[*]',
    `{at: "tags[*]", if: "self == 'b'", remove: [.]}, {if: self.n < 3, warn: {$cel: self.name}}`,
  ],
  ['spec.items[*]', '{if: self.n > 5, merge: {.: null}}'],
  ['spec.items[*]', '{patch: [{op: remove, path: /n}], if: has(self.n)}'],
  ['spec.items[*].name', '{rewrite: {.: {regex: ^i, with: j}}}'],
  ['spec.items[*]', '{if: self.n == 37, set: {name.deeper: 1}}'],
  ['spec.items[*]', '{set: {$.spec.last: {$cel: self.name}}}'],
])('at %s, %s gives the same with each node alone', (at, steps) => {
  const outcomeWith = (condition, trace = true) => {
    const body = `pipeline: [{at: "${at}", if: "${condition}", pipeline: [${steps}]}]`;
    return run(body, object, { trace });
  };
  const { trace, ...alone } = outcomeWith('true');
  expect(outcomeWith(READS_LIST)).toMatchObject(alone);
  expect(outcomeWith(READS_LIST).object).toEqual(alone.object);
  expect(outcomeWith('true', false)).toEqual(alone);
  expect(alone.object !== object || alone.failures.length > 0).toBe(true);

  const patch = trace[0].steps.flatMap((step) => step.patch ?? []);
  expect(jsonPatch.applyPatch(object, patch, true, false).newDocument).toEqual(alone.object);
});

test('a body that reads its neighbours sees what was made of them', () => {
  const sum = '{$cel: "self.n == 0 ? 0 : object.spec.items[self.n - 1].sum + self.n"}';
  const { spec } = run(`pipeline: [{at: "spec.items[*]", set: {sum: ${sum}}}]`, object).object;
  expect(spec.items[39].sum).toBe(780);
});
