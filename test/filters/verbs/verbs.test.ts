import { describe, expect, test } from '@jest/globals';
import { piped, pod, run, yaml } from '../../support/rules.ts';

const cases = (rows) =>
  test.each(rows)('%s on %s', (steps, before, after) =>
    expect(piped(steps, before)).toEqual(yaml(after)),
  );

describe('set and default', () => {
  cases([
    ['{set: {a.b: 1, c: null}}', '{a: {b: 0}, c: 1}', '{a: {b: 1}, c: null}'],
    ['{set: {a: {b.c: 1}}}', '{a: {x: 1}}', '{a: {b.c: 1}}'],
    [
      '{set: {a: "${NT} $(V) {{ x }}", b: {$literal: {$cel: x}}}}',
      '{}',
      '{a: "${NT} $(V) {{ x }}", b: {$cel: x}}',
    ],
    [
      '{set: {a: [{k: {$cel: object.i + 1}}, {$cel: object.?z}], b: {$cel: object.?z}}}',
      '{i: 1}',
      '{i: 1, a: [{k: 2}]}',
    ],
    [
      '{default: {a: 1, b: 1, c: 1, d: 1}}',
      '{a: false, b: null, c: ""}',
      '{a: false, b: 1, c: "", d: 1}',
    ],
    ['{default: {a: {$cel: object.nope}}}', '{a: 1}', '{a: 1}'],
  ]);

  test('an element named in a list that is missing creates no map', () => {
    expect(piped('{set: {spec.initContainers.setup.image: x}}', pod())).toEqual(pod());
  });
});

describe('merge', () => {
  cases([
    ['{merge: {a: {b: {c: 1}, d: null}}}', '{a: {b: {x: 1}, d: 1}}', '{a: {b: {x: 1, c: 1}}}'],
    ['{merge: {a.b: {c: null}}}', '{}', '{}'],
    [
      '{merge: {l: [{name: c}, {name: a, v: 1}]}}',
      '{l: [{name: a}, {name: b}]}',
      '{l: [{name: a, v: 1}, {name: b}, {name: c}]}',
    ],
    [
      '{merge: {l: [{name: c}, {name: b}]}, position: first}',
      '{l: [{name: a}, {name: b}]}',
      '{l: [{name: c}, {name: b}, {name: a}]}',
    ],
    [
      '{merge: {l: [{name: c}, {name: b}, {name: d}]}, position: listed}',
      '{l: [{name: a}, {name: b}, {name: e}]}',
      '{l: [{name: a}, {name: c}, {name: b}, {name: e}, {name: d}]}',
    ],
    ['{merge: {l: [3]}}', '{l: [1, 2]}', '{l: [3]}'],
    [
      '{merge: {l: [{name: a, $patch: delete}]}}',
      '{l: [{name: a}, {name: b}]}',
      '{l: [{name: b}]}',
    ],
    ['{merge: {l: [{$patch: replace}, {name: c}]}}', '{l: [{name: a}]}', '{l: [{name: c}]}'],
    ['{merge: {m: {$patch: replace, b: 1}}}', '{m: {a: 1}}', '{m: {b: 1}}'],
  ]);

  test('ports are keyed by number and protocol, which is TCP when missing', () => {
    const ports = [
      { containerPort: 53, protocol: 'TCP' },
      { containerPort: 53, protocol: 'UDP' },
    ];
    const result = piped(
      '{merge: {$containers.ports: [{containerPort: 53, name: dns}]}}',
      pod({ containers: [{ name: 'a', ports }] }),
    );
    expect(result.spec.containers[0].ports).toEqual([{ ...ports[0], name: 'dns' }, ports[1]]);
  });

  test("the schema's key comes before name", () => {
    const containers = [{ name: 'a', volumeMounts: [{ name: 'v', mountPath: '/a' }] }];
    const result = piped(
      '{merge: {$containers.volumeMounts: [{name: v, mountPath: /b}]}}',
      pod({ containers }),
    );
    expect(result.spec.containers[0].volumeMounts).toHaveLength(2);
  });
});

describe('ensure', () => {
  cases([
    [
      '{ensure: {l: [{name: a, v: 2}, {name: b}]}}',
      '{l: [{name: a, v: 1}]}',
      '{l: [{name: a, v: 1}, {name: b}]}',
    ],
    ['{ensure: {l: [{k: 1}, {k: 2}]}}', '{l: [{k: 1, v: 1}]}', '{l: [{k: 1, v: 1}, {k: 2}]}'],
    ['{ensure: {l: [{k: 1, v: 2}]}, by: [k]}', '{l: [{k: 1, v: 1}]}', '{l: [{k: 1, v: 1}]}'],
    ['{ensure: {l: [a, b, a]}, position: first}', '{l: [c]}', '{l: [a, b, c]}'],
    ['{ensure: {a.l: [x], b.l: []}}', '{}', '{a: {l: [x]}}'],
    ['{ensure: {l: {$cel: object.m}}}', '{m: [1]}', '{m: [1], l: [1]}'],
  ]);
});

describe('remove', () => {
  cases([
    ['{remove: [a.b, nope.x]}', '{a: {b: 1, c: 2}}', '{a: {c: 2}}'],
    ['{remove: ["l[=a]", "l[=c]"]}', '{l: [a, a, b, c, d]}', '{l: [b, d]}'],
    ['{remove: ["l[1]", "l[2]"]}', '{l: [a, b, c]}', '{l: [a]}'],
    ['{at: "l[*]", if: self != "b", remove: [.]}', '{l: [a, a, b, c, c, b]}', '{l: [b, b]}'],
  ]);
});

describe('rewrite', () => {
  cases([
    ['{rewrite: {a: {regex: "o", with: "0"}}}', '{a: foo}', '{a: f00}'],
    [
      '{rewrite: {a: {regex: "^(\\\\w+)-(?P<b>\\\\w+)$", with: "${b}:$1x $$ ${NT}"}}}',
      '{a: p-q}',
      '{a: "q:px $ ${NT}"}',
    ],
    ['{rewrite: {a: {regex: ".*", with: z}, b: {regex: x, with: z}}}', '{a: foo}', '{a: z}'],
  ]);
});

describe('patch', () => {
  cases([
    [
      '{patch: [{op: add, path: /a, value: {$cel: 1 + 1}}, {op: copy, from: /a, path: /b}]}',
      '{}',
      '{a: 2, b: 2}',
    ],
    [
      '{patch: [{op: add, path: /b, value: 1}, {op: test, path: /a, value: 2}]}',
      '{a: 1}',
      '{a: 1}',
    ],
    [
      `{patch: {$cel: "object.l.map(k, {'op': 'add', 'path': '/' + k, 'value': 1})"}}`,
      '{l: [a, b]}',
      '{l: [a, b], a: 1, b: 1}',
    ],
    ['{patch: [{op: move, from: /a, path: /b}]}', '{a: 1}', '{b: 1}'],
    ['{patch: [{op: remove, path: /a}]}', '{}', '{}'],
    [
      '{at: m, patch: [{op: test, path: /l/0, value: x}, {op: remove, path: /l/0}]}',
      '{m: {l: [x, z]}}',
      '{m: {l: [z]}}',
    ],
  ]);
});

test.each([
  ['{set: {a.b: 1}}', 'pipeline[0] (set): a is a string'],
  ['{name: add it, ensure: {a: [1]}}', 'pipeline[0] (add it): a is a string, not a list'],
  ['{rewrite: {i: {regex: x, with: z}}}', 'i is a number, not a string'],
  ['{patch: [{op: replace, path: /x/y, value: 1}]}', 'cannot replace at /x/y'],
  [
    '{pipeline: [{set: {b: 1}}, {deny: {$cel: object.i}}]}',
    'pipeline[0].pipeline[1] (deny): expected a string, got a number',
  ],
  ['{remove: [.]}', 'the whole document cannot be removed'],
])('%s fails the rule', (steps, message) => {
  const { object, failures } = run(`pipeline: [${steps}]`, '{a: text, i: 1}');
  expect(failures[0].message).toContain(message);
  expect(object).toEqual({ a: 'text', i: 1 });
});
