import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { limitError } from '../../src/document/errors.ts';
import { parsePath } from '../../src/document/path.ts';
import { update } from '../../src/document/walk.ts';
import { editEmbedded, rewrite } from '../../src/formats/edit.ts';
import { parseText } from '../../src/formats/read.ts';

function edit(file, text, path, value, warn?) {
  const parsed = parseText(text, file, 'editor', undefined, { repeatedKeys: 'last' });
  const change = typeof value === 'function' ? value : () => value;
  const changed = update(parsed.documents[0].value, parsePath(path).segments, change);
  return rewrite(parsed, [changed], { warn });
}
const cases = (file, table) =>
  test.each(table)('%s', (_, before, path, value, after) => {
    expect(edit(file, before, path, value)).toBe(after);
  });
const reversed = (list) => list.toReversed();

// prettier-ignore
describe('in TOML, only the value changes', () => cases('a.toml', [
  ['in an inline table', 'db = { since = 1979-05-27, ratio = 1.0, mask = 0xff, pool = 4 }\n', 'db.pool', 8, 'db = { since = 1979-05-27, ratio = 1.0, mask = 0xff, pool = 8 }\n'],
  ['in an array', 'a = [ 1_000,1e3 , 07:32:00, 2 ] # c\n', 'a[3]', 3, 'a = [ 1_000,1e3 , 07:32:00, 3 ] # c\n'],
  ['deep inside both', "a = [{b = [0o7, {'c,]' = 1, d = \"}\"}]}]\n", 'a[0].b[1].d', 'e', "a = [{b = [0o7, {'c,]' = 1, d = \"e\"}]}]\n"],
  ['when a key is added', 'a = { b = 1.0 }\n', 'a.c', 2, 'a = { b = 1.0, c = 2 }\n'],
  ['when a dotted key is added', 'a = { b.c = 1.0, d = 0b1 }\n', 'a.b.e', 2, 'a = { b.c = 1.0, d = 0b1, b.e = 2 }\n'],
  ['when a key is removed', 'a = { b = 1.0, c = 2 }\n', 'a.c', undefined, 'a = { b = 1.0 }\n'],
  ['when an element is added', 'a = [\n  1.0, # one\n]\n', 'a', (list) => [...list, 2], 'a = [\n  1.0, # one\n  2,\n]\n'],
  ['when an element is removed', 'a = [0xa, 0xb, 0xc]\n', 'a[1]', undefined, 'a = [0xa, 0xc]\n'],
  ['a float stays one', 'a = 1.5\n', 'a', 2, 'a = 2.0\n'],
  ['a base stays', 'a = 0xff\n', 'a', 15, 'a = 0xf\n'],
  ['a base that cannot stay', 'a = 0xff\n', 'a', -1, 'a = -1\n'],
  ['a date stays one', 'a = 1979-05-27\n', 'a', '2026-01-05', 'a = 2026-01-05\n'],
  ['a date that cannot stay', 'a = 1979-05-27\n', 'a', 'never', 'a = "never"\n'],
  ['lines stay lines', "a = '''\nb\n'''\n", 'a', 'b\n"c"\n', "a = '''\nb\n\"c\"\n'''\n"],
  ['moved elements', 'a = [\n  1.0, # one\n  # two\n  0x2\n]\n', 'a', reversed, 'a = [\n  # two\n  0x2,\n  1.0 # one\n]\n'],
  ['a moved table that loses a table inside it', '[[t]]\nname = "a"\n[t.u]\n[[t]]\nname = "b"\n[[t]]\nname = "c"\n', 't', ([a, b, c]) => [b, c, { ...a, u: 1 }], '[[t]]\nname = "b"\n[[t]]\nname = "c"\n\n[[t]]\nname = "a"\nu = 1\n'],
  ['moved tables', '# a\n[[t]]\nat = 07:32:00\n\n# b\n[[t]]\nn = 1.0\n', 't', reversed, '# b\n[[t]]\nn = 1.0\n\n# a\n[[t]]\nat = 07:32:00\n'],
]));

// prettier-ignore
describe('a moved element keeps its comments', () => cases('a.yaml', [
  ['among scalars', '- a # 1\n- b # 2\n# 3\n- c\n', '.', reversed, '# 3\n- c\n- b # 2\n- a # 1\n'],
  ['when it changes too', 'l:\n  # 1\n  - name: a # 2\n    n: 0644\n  - name: b\n', 'l', ([a, b]) => [b, { ...a, c: 1 }], 'l:\n  - name: b\n  # 1\n  - name: a # 2\n    n: 0644\n    c: 1\n'],
  ['between brackets', '[\n  a, # 1\n  b # 2\n]\n', '.', reversed, '[\n  b, # 2\n  a # 1\n]\n'],
  ['in another list', 'a:\n  b:\n  - name: x # 1\n    # 2\n    c: 0644\n  - d\n', '.', ({ a: { b } }) => ({ a: { b: [b[1]] }, e: [b[0]] }), 'a:\n  b:\n  - d\ne:\n- name: x # 1\n  # 2\n  c: 0644\n'],
  ['under another key', 'a:\n  # 1\n  b: 1 # 2\nc: 1\n', '.', ({ a, c }) => ({ c, d: { e: a } }), 'c: 1\nd:\n  e:\n    # 1\n    b: 1 # 2\n'],
]));

test.each([
  [
    'a.yaml',
    (lines) => `list:\n${lines.map((n) => `  # above ${n}\n  - ${n} # beside ${n}\n`).join('')}`,
  ],
  [
    'a.yaml',
    (lines) =>
      `list: [\n${lines.map((n) => `  # above ${n}\n  ${n}, # beside ${n}\n`).join('')}]\n`,
  ],
  [
    'a.toml',
    (lines) =>
      `list = [\n${lines.map((n) => `  # above ${n}\n  ${n}, # beside ${n}\n`).join('')}]\n`,
  ],
])('in any new order, each element has its own comments (%s, %#)', (file, write) => {
  const numbers = [1, 2, 3, 4, 5];
  const property = fc.property(fc.shuffledSubarray(numbers, { minLength: 5 }), (order) => {
    expect(edit(file, write(numbers), 'list', order)).toBe(write(order));
  });
  fc.assert(property, { seed: 7, numRuns: 50 });
});

test.each([
  ['an edit at the anchor', 'a: &x 1\nb: *x\n', 'a', 2, ['2:4']],
  ['an edit inside the anchor', 'a: &x {k: 1}\nb: [*x, *x]\n', 'a.k', 2, ['2:5', '2:9']],
  ['removing the anchor', 'a: &x 1\nb: *x\n', 'a', undefined, ['2:4']],
  ['an edit through the alias', 'a: &x {k: 1}\nb: *x\n', 'b.l', 2, ['2:4']],
  ['an edit of what is merged', 'a: &x {k: 1}\nb:\n  <<: *x\n', 'a.k', 2, ['3:7']],
  ['adding to what is merged', 'a: &x {k: 1}\nb:\n  <<: *x\n', 'a.l', 2, ['3:7']],
  ['setting the alias itself', 'a: &x 1\nb: *x\n', 'b', 2, []],
  ['overriding what is merged', 'a: &x {k: 1}\nb:\n  <<: *x\n', 'b.k', 2, []],
  ['the same edit at both', 'a: &x 1\nb: *x\n', '.', { a: 2, b: 2 }, []],
])('the aliases that are written out after %s', (_, text, path, value, places) => {
  const warned = [];
  edit('a.yaml', text, path, value, ({ line, column }) => warned.push(`${line}:${column}`));
  expect(warned).toEqual(places);
});

// prettier-ignore
describe('of a repeated key', () => cases('a.yaml', [
  ['the last is edited', 'a: 1\nb: 1\na: 2\n', 'a', 3, 'a: 1\nb: 1\na: 3\n'],
  ['all are removed', 'a: 1\nb: 1\na: 2\n', 'a', undefined, 'b: 1\n'],
]));

test.each([
  ['yaml', 'a: 1\nb: 2\n'],
  ['yaml', 'a: 1\nb: !!str 2\n'],
  ['json', '{"a": 1, "b": 2}'],
  ['toml', 'a = 1\nb = 2\n'],
])('a checkpoint can end any stage of an edit of %s: %j', (format, text) => {
  const change = (value) => ({ ...value, a: 2 });
  let calls = 0;
  editEmbedded(text, format, change, () => calls++);
  expect(calls).toBeGreaterThan(2);
  for (let last = 1; last <= calls; last++) {
    let count = 0;
    const checkpoint = () => {
      if (++count === last) throw limitError('time is up');
    };
    expect(() => editEmbedded(text, format, change, checkpoint)).toThrow('time is up');
  }
});
