import { expect, test } from '@jest/globals';
import { Expression, referencesOf } from '../../src/expression/expression.ts';
import { loadRules } from '../../src/index.ts';

test('references leave out types, groups of functions and the variables of macros', () => {
  const source = `type(a.b) == net.IP && sets.contains(c, [int]) && format.x.all(d, d == format.uri())
    && cel.bind(e, f, e) && d`;
  expect(referencesOf(source)).toEqual([
    { name: 'a', field: 'b' },
    { name: 'c' },
    { name: 'format', field: 'x' },
    { name: 'f' },
    { name: 'd' },
  ]);
});

test('selections follow the variables of macros, and span the names of their fields', () => {
  const source = `object.?list.orValue([]).filter(c, has(c.a)).all(i, d, d["b"][i].__if__ && f.g)`;
  const found = new Expression(source).selections.map(({ variable, path, start, end }) => [
    source.slice(start, end),
    variable,
    ...path,
  ]);
  expect(found).toEqual([
    ['list', 'object', 'list'],
    ['a', 'object', 'list', null, 'a'],
    ['"b"', 'object', 'list', null, 'b'],
    ['__if__', 'object', 'list', null, 'b', null, 'if'],
    ['g', 'f', 'g'],
  ]);
});

const ruleWith = (condition) =>
  JSON.stringify({
    apiVersion: 'graft.dev/v1',
    kind: 'Rule',
    metadata: { name: 'r' },
    match: { kinds: ['Pod'] },
    pipeline: [{ if: condition, deny: 'no' }],
  });

test.each([
  ['object.metadata.labels.cost-center == "a"', 'cost-center'],
  ['object.metadata.?labels.?cost-center-id.hasValue()', 'cost-center-id'],
  ['has(object.metadata.labels.cost-center)', 'cost-center'],
  ['object.metadata.labels.cost-center.startsWith("a")', 'cost-center'],
  ['object.metadata.labels.my-namespace == "a"', 'my-namespace'],
  ['object.metadata.labels.app.kubernetes.io/name == "a"', 'app.kubernetes.io/name'],
])('%s suggests brackets on load', (condition, key) => {
  expect(() => loadRules(ruleWith(condition))).toThrow(`write ["${key}"]`);
});

test('a key that reads as valid arithmetic suggests brackets when it fails', () => {
  const rules = loadRules(ruleWith('object.metadata.labels.tier-1 == 2'));
  const pod = { apiVersion: 'v1', kind: 'Pod', metadata: { labels: { 'tier-1': 'a' } } };
  expect(rules.mutate(pod).failures).toEqual([expect.stringContaining('write ["tier-1"]')]);
});
