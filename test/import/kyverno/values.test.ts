import { describe, expect, test } from '@jest/globals';
import { yaml } from '../../support/rules.ts';
import { clusterPolicy, configMap, imported, refusalOf } from '../imported.ts';

const WIDGET = yaml(`
apiVersion: example.com/v1
kind: Widget
metadata: {name: web, namespace: shop, labels: {b: "2", a: "1"}}
spec:
  text: Hello-World
  count: 3
  size: 1Gi
  none: []
  parts: [{name: p, tags: [t, u]}, {name: q, weight: 2}, {name: r, weight: 0, tags: [v]}]
`);
const OPTIONS = {
  now: new Date('2026-01-05T10:00:00.5Z'),
  request: { userInfo: { username: 'system:serviceaccount:ci:builder', groups: ['g'] } },
  context: [
    configMap({ list: '["a", "web"]', glob: 'w*', yaml: 'a: {b: 1}' }),
    { apiVersion: 'v1', kind: 'Namespace', metadata: { name: 'shop', labels: { team: 't' } } },
  ],
};
const SETTINGS = {
  name: 'cm',
  configMap: { name: 'settings', namespace: '{{ request.namespace }}' },
};

/** A policy that writes a value to `result`. In its text, `S.` stands for the object's spec. */
function writing(value, rule = {}) {
  const policy = clusterPolicy({
    match: { resources: { kinds: ['Widget'] } },
    mutate: { patchStrategicMerge: { result: value } },
    ...rule,
  });
  return JSON.stringify(policy).replaceAll('S.', 'request.object.spec.');
}

const resultOf = async (value, rule?) =>
  (await imported(writing(value, rule))).run(WIDGET, OPTIONS).result;

describe('JMESPath', () => {
  test.each([
    ['S.parts[].name', ['p', 'q', 'r']],
    ['S.parts[*].weight', [2, 0]],
    ['S.parts[].tags[]', ['t', 'u', 'v']],
    ['S.parts[?weight > `1`].name | [0]', 'q'],
    ["S.parts[?weight && name != 'q'].{n: name}", [{ n: 'r' }]],
    ['S.parts[?!tags].name', ['q']],
    ["request.name[?@] | [0] || 'no list'", 'no list'],
    ['[S.parts[-1].name, S.parts[1:].name, S.parts[:-2].name]', ['r', ['q', 'r'], ['p']]],
    ["[S.missing.deeper || 'a', S.none || 'b', S.parts[2].weight || 'c']", ['a', 'b', 0]],
    ["S.count == `3` && 'yes' || 'no'", 'yes'],
    ['sort(request.object.metadata.labels.*)', ['1', '2']],
    ['request.object.metadata.labels."{{ S.parts[0].name && \'a\' }}"', '1'],
    ['S.parts[{{ subtract(S.count, `2`) }}].name', 'q'],
    ["request.oldObject.spec.text || 'new'", 'new'],
    ['[serviceAccountNamespace, serviceAccountName]', ['ci', 'builder']],
    [
      'to_string(request.userInfo)',
      '{"groups":["g"],"username":"system:serviceaccount:ci:builder"}',
    ],
    ['to_string(request.object.metadata.labels)', '{"a":"1","b":"2"}'],
    ["[length(S.parts), contains(S.text, 'lo'), contains(S.parts[].name, 'x')]", [3, true, false]],
    ["join('+', split(to_lower(S.text), '-'))", 'hello+world'],
    [
      "[replace(S.text, 'l', 'L', `1`), trim(S.text, 'Hd'), trim_prefix(S.text, 'Hello'), truncate(S.text, `4`)]",
      ['HeLlo-World', 'ello-Worl', '-World', 'Hell'],
    ],
    ["regex_replace_all('(\\w+)-(\\w+)', S.text, '${2}$$\\ $1 $1x')", 'World$\\ Hello '],
    ["regex_replace_all_literal('o', S.text, '$0')", 'Hell$0-W$0rld'],
    [
      "[regex_match('^H', S.text), pattern_match('H*d', S.text), equal_fold(S.text, 'hello-world')]",
      [true, true, true],
    ],
    [
      '[add(S.count, `1`), divide(length(S.parts), `2`), modulo(length(S.parts), `2`), add(`{{ S.count }}`, `1`)]',
      [4, 1.5, 1, 4],
    ],
    [
      "[to_number('2.5'), to_string(S.count), to_boolean('True'), type(S.none), not_null(S.a, S.text)]",
      [2.5, '3', true, 'array', 'Hello-World'],
    ],
    ['base64_decode(base64_encode(S.text))', 'Hello-World'],
    ["items(request.object.metadata.labels, 'k', 'v')[1]", { k: 'b', v: '2' }],
    ["merge(request.object.metadata.labels, {b: 'x', a: null})", { b: 'x' }],
    ["object_from_lists(S.parts[].name, ['1', '2', '3'])", { p: '1', q: '2', r: '3' }],
    [
      '[label_match(`{"a": "1"}`, request.object.metadata.labels), lookup(request.object.metadata.labels, \'b\')]',
      [true, '2'],
    ],
    [
      '[max(S.parts[].weight), reverse(sort_by(S.parts, &name))[0].name, map(&name, S.parts)]',
      [2, 'r', ['p', 'q', 'r']],
    ],
    [
      "[semver_compare('1.2.3', '>=1.2.0 <2.0.0'), image_normalize('nginx')]",
      [true, 'docker.io/nginx:latest'],
    ],
    [
      "[time_now_utc(), time_to_cron(time_add('2026-01-05T23:30:00+02:00', '1h'))]",
      ['2026-01-05T10:00:00Z', '30 0 6 1 2'],
    ],
    ["'it\\'s \" + object.kind + \" \\\\d'", 'it\'s " + object.kind + " \\\\d'],
  ])('%s', async (expression, result) => {
    expect(await resultOf(`{{ ${expression} }}`)).toEqual(result);
  });

  test('a missing key fails the rule, which denies unless failurePolicy is Ignore', async () => {
    const policy = writing('{{ S.missing }}');
    expect((await imported(policy)).rules.mutate(WIDGET).allowed).toBe(false);
    const ignoring = await imported(policy.replace('"rules"', '"failurePolicy":"Ignore","rules"'));
    expect(ignoring.rules.mutate(WIDGET)).toMatchObject({ allowed: true, patch: [] });
  });

  test.each([
    ["random('[a-z]')", 'the function random() has no translation'],
    ['length(S.a, S.b)', 'does not take these arguments'],
    ["add(S.size, '1Gi')", 'not for quantities'],
    ['nobody.name', 'unknown variable "nobody"'],
    ['request.roles', 'no counterpart'],
    ['S.[', 'invalid JMESPath'],
  ])('%s is refused', async (expression, reason) => {
    expect(await refusalOf(writing(`{{ ${expression} }}`))).toContain(reason);
  });
});

describe('context', () => {
  test.each([
    [[SETTINGS], '{{ parse_yaml(cm.data.yaml).a.b }}', 1],
    [
      [{ name: 'v', variable: { jmesPath: "split(S.missing, '-')", default: ['d'] } }],
      '{{ v }}',
      ['d'],
    ],
    [
      [
        { name: 'v', variable: { value: { a: '{{ S.text }}' }, jmesPath: 'a' } },
        { name: 'v', variable: { jmesPath: 'to_upper(v)' } },
      ],
      '{{ v }}!',
      'HELLO-WORLD!',
    ],
    [
      [
        {
          name: 'v',
          apiCall: {
            urlPath: '/api/v1/namespaces/{{ request.namespace }}',
            jmesPath: 'metadata.labels.team',
          },
        },
      ],
      '{{ v }}',
      't',
    ],
    [
      [
        {
          name: 'v',
          apiCall: {
            urlPath: '/api/v1/namespaces/shop/configmaps',
            jmesPath: 'items[].metadata.name',
          },
        },
      ],
      '{{ v }}',
      ['settings'],
    ],
    [[{ name: 'unread', imageRegistry: { reference: 'x' } }], 'a', 'a'],
  ])('%j', async (context, value, result) => {
    expect(await resultOf(value, { context })).toEqual(result);
  });

  test.each([
    [{ imageRegistry: { reference: 'x' } }, 'does not call registries'],
    [{ apiCall: { service: { url: 'https://example.com' } } }, 'does not call services'],
    [{ globalReference: { name: 'x' } }, 'GlobalContextEntry'],
  ])('%j is refused', async (entry, reason) => {
    expect(await refusalOf(writing('{{ v }}', { context: [{ name: 'v', ...entry }] }))).toContain(
      reason,
    );
  });
});

describe('preconditions', () => {
  test.each([
    ['{{ S.text }}', 'Equals', 'Hello-*', true],
    ['{{ S.text }}', 'NotEquals', 'Hello-?orld', false],
    ['{{ S.count }}', 'Equals', '3', true],
    ['{{ S.size }}', 'Equals', '1024Mi', true],
    ['{{ S.size }}', 'Equals', '*', false],
    ['{{ S.none }}', 'Equals', [], true],
    ['{{ S.missing || "" }}', 'NotEquals', 'x', false],
    ['{{ request.name }}', 'Equals', '{{ cm.data.glob }}', true],
    ['60m', 'Equals', '1h', true],
    ['{{ S.count }}', 'GreaterThan', 2, true],
    ['{{ S.size }}', 'LessThan', '2Gi', true],
    ['{{ S.text }}', 'LessThanOrEquals', 2, false],
    ['1.10.0', 'GreaterThan', '1.9.0', true],
    ['90s', 'DurationGreaterThan', 60, true],
    ['{{ S.parts[].name }}', 'AnyIn', ['x', 'q*'], true],
    ['{{ S.parts[].name }}', 'AllIn', ['p', 'q'], false],
    ['{{ S.parts[].name }}', 'AnyNotIn', ['p', 'q'], true],
    ['{{ S.parts[].name }}', 'AllNotIn', ['p'], false],
    ['p*', 'AnyIn', '{{ S.parts[].name }}', true],
    ['{{ S.count }}', 'AnyIn', '1-3', true],
    ['{{ S.count }}', 'In', [3], true],
    ['{{ request.name }}', 'NotIn', '{{ cm.data.list }}', false],
  ])('%j %s %j is %s', async (key, operator, value, holds) => {
    const rule = { context: [SETTINGS], preconditions: { all: [{ key, operator, value }] } };
    expect(await resultOf('written', rule)).toBe(holds ? 'written' : undefined);
  });
});
