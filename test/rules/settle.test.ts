import { describe, expect, test } from '@jest/globals';
import { admitted, pod, run } from '../support/rules.ts';

test('a sidecar added by a late rule gets the early rules too', () => {
  const rules = [
    'pipeline: [{set: {$containers.imagePullPolicy: Always}}]',
    'pipeline: [{ensure: {spec.containers: [{name: side}]}}]',
  ];
  expect(run(rules, pod()).object.spec.containers[1]).toEqual({
    name: 'side',
    imagePullPolicy: 'Always',
  });
});

test('lower order runs first, ties go by name, and the later rule wins', () => {
  const setting = (value, order) => `order: ${order}\npipeline: [{set: {a: ${value}}}]`;
  expect(run([setting(1, 5), setting(2, -1)], '{}').object).toEqual({ a: 1 });
  expect(run([setting(1, 0), setting(2, 0)], '{}').object).toEqual({ a: 2 });
  expect(admitted([setting(1, 0), setting(2, 0)], '{a: 2}')).toMatchObject({
    patch: [],
    auditAnnotations: undefined,
  });
});

test('a long chain in which each rule enables an earlier one settles', () => {
  const rules = Array.from(
    { length: 8 },
    (_, index) => `match: {if: has(object.k${index + 1})}\npipeline: [{set: {k${index}: 1}}]`,
  );
  expect(run(rules, '{k8: 1}')).toMatchObject({ object: { k0: 1 }, failures: [] });
});

describe('a rule has failed, and the others still apply, when it', () => {
  const other = 'pipeline: [{set: {other: {$cel: size(object.l)}}}]';
  test.each([
    [
      'never settles',
      '{patch: [{op: add, path: /l/-, value: x}]}',
      'still changing its own output after 5 passes',
    ],
    ['removes by position twice', '{remove: ["l[0]"]}', 'would eat the list'],
    ['removes by position under "at"', '{at: "l[-1]", remove: [.]}', 'would eat the list'],
    ['removes by position in a patch', '{patch: [{op: remove, path: /l/0}]}', 'would eat the list'],
    [
      'fails after a change',
      '{set: {l: []}}, {set: {x: {$cel: object.nope}}}',
      'No such key: nope',
    ],
    [
      'fails only on its own output',
      '{set: {x: {$cel: "object.l[1]"}}}, {set: {l: []}}',
      'index out of bounds',
    ],
  ])('%s', (_, steps, message) => {
    const { object, failures, allowed } = run([`pipeline: [${steps}]`, other], '{l: [a, b]}');
    expect(object).toEqual({ l: ['a', 'b'], other: 2 });
    expect(failures).toEqual([
      expect.objectContaining({ rule: 'r0', message: expect.stringContaining(message) }),
    ]);
    expect(allowed).toBe(true);
  });
});

test('of two rules that drive each other on, one fails', () => {
  const { failures } = run(
    [
      'pipeline: [{set: {a: {$cel: object.b + 1}}}]',
      'pipeline: [{set: {b: {$cel: object.a + 1}}}]',
    ],
    '{a: 0, b: 0}',
  );
  expect(failures.map(({ message }) => message)).toEqual([
    expect.stringMatching(/"r1" failed at pipeline\[0\] .*: it and "r0" keep .*keeps changing b/),
  ]);
});

test('a failure that a later rule mends does not count', () => {
  const outcome = run(
    ['pipeline: [{set: {copy: {$cel: object.team}}}]', 'pipeline: [{default: {team: a}}]'],
    '{}',
  );
  expect(outcome).toMatchObject({ object: { copy: 'a', team: 'a' }, failures: [] });
});

test('deny counts from the last pass alone', () => {
  const denying = 'pipeline: [{if: "!has(object.team)", deny: no team}]';
  expect(run(denying, '{}')).toMatchObject({ allowed: false, denials: ['r0: no team'] });
  expect(run([denying, 'pipeline: [{default: {team: a}}]'], '{}')).toMatchObject({
    allowed: true,
    denials: [],
  });
});

test('deny judges the result too, where a later rule undoes what it saw', () => {
  const rules = [
    'pipeline: [{set: {a: good}}]',
    'pipeline: [{if: object.a == "bad", deny: it is bad}]',
    'pipeline: [{set: {a: bad}}]',
  ];
  expect(run(rules, '{}')).toMatchObject({ allowed: false, denials: ['r1: it is bad'] });
});

test('warn counts from the last pass, and from one in which its rule changed the object, once', () => {
  const rules = [
    'pipeline: [{if: "!has(object.a)", warn: mended by another}]',
    'pipeline: [{if: "!has(object.a)", pipeline: [{warn: mended here}, {set: {a: 1}}]}, {warn: always}]',
  ];
  expect(run(rules, '{}').warnings).toEqual(['r1: mended here', 'r1: always']);
});

describe('onError', () => {
  const failing = '{if: object.nope, warn: x}';
  test('is skip by default: the user is warned', () => {
    expect(admitted(`pipeline: [${failing}]`, '{}')).toMatchObject({
      denials: [],
      warnings: [expect.stringContaining('rule "r0" failed')],
    });
  });

  test.each([
    `onError: deny\npipeline: [${failing}]`,
    `pipeline: [${failing}, {pipeline: [{deny: x}]}]`,
    'match: {if: object.nope}\npipeline: [{deny: x}]',
  ])('is deny for %j', (rule) =>
    expect(admitted(rule, '{}').denials).toEqual([expect.stringContaining('rule "r0" failed')]),
  );

  test('a deny step cannot be dodged by running out of cost or time', () => {
    const costly =
      'pipeline: [{if: "object.l.exists(a, object.l.exists(b, a + b < 0))", deny: negative}]';
    const large = { l: Array.from({ length: 3000 }, (_, index) => index) };
    expect(admitted(costly, large).denials).toEqual([expect.stringContaining('cost limit')]);
    expect(admitted(costly, { l: [] }, { deadline: 1 }).denials).toEqual([
      expect.stringContaining('deadline'),
    ]);
  });
});

test('audit mode changes and denies nothing, and reports what it would do', () => {
  const rules = [
    'mode: audit\npipeline: [{set: {a.b: 1}}, {deny: never}]',
    'mode: audit\npipeline: [{if: object.nope, deny: x}]',
  ];
  expect(admitted(rules, '{a: {}}')).toMatchObject({
    patch: [],
    denials: [],
    warnings: [
      expect.stringContaining('"r1" failed'),
      'r0: (audit) would change a.b',
      'r0: (audit) would deny: never',
    ],
    auditAnnotations: { 'audited-by': 'r0', failed: 'r1' },
  });
});
