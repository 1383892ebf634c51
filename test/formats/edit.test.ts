import { describe, expect, test } from '@jest/globals';
import { parsePath } from '../../src/document/path.ts';
import { update } from '../../src/document/walk.ts';
import { editEmbedded, rewrite } from '../../src/formats/edit.ts';
import { parseText } from '../../src/formats/read.ts';

/** Sets a path in the first document; a function changes what is there, and undefined removes it. */
function edit(file, text, path, value) {
  const parsed = parseText(text, file);
  const [first, ...rest] = parsed.documents.map((document) => document.value);
  const change = typeof value === 'function' ? value : () => value;
  return rewrite(parsed, [update(first, parsePath(path).segments, change), ...rest]);
}
const append = (element) => (list) => [...list, element];
const prepend = (element) => (list) => [element, ...list];
const cases = (file, table) =>
  test.each(table)('%s', (_, before, path, value, after) =>
    expect(edit(file, before, path, value)).toBe(after),
  );

// prettier-ignore
describe('YAML', () => cases('a.yaml', [
  ['keeps alignment and comments', 'a:   1   # one\n\nmode: 0644\n', 'a', 2, 'a:   2   # one\n\nmode: 0644\n'],
  ['keeps single quotes', "a: 'x'\n", 'a', "it's", "a: 'it''s'\n"],
  ['drops quotes from a number', 'a: "1"\n', 'a', 1, 'a: 1\n'],
  ['quotes what YAML 1.1 misreads', 'a: x\n', 'b', ['on', 'no', '1e3', '010'], 'a: x\nb:\n- "on"\n- "no"\n- "1e3"\n- "010"\n'],
  ['quotes as the file does', "a: '1'\n", 'b', 'no', "a: '1'\nb: 'no'\n"],
  ['quotes like needlessly quoted neighbours', '- "a"\n- "b"\n', '.', append('c'), '- "a"\n- "b"\n- "c"\n'],
  ['keeps a tag on a string', 'a: !Ref x\n', 'a', 'z', 'a: !Ref z\n'],
  ['indents as the file does', 'a:\n    b:\n      - 1\n', 'c', { d: [1] }, 'a:\n    b:\n      - 1\nc:\n    d:\n      - 1\n'],
  ['leaves lists unindented', 'a:\n- b: 1\nz: 1\n', 'a', append({ c: [2] }), 'a:\n- b: 1\n- c:\n  - 2\nz: 1\n'],
  ['follows wide dashes', '-   a: 1\n', '.', append({ a: 2, b: 3 }), '-   a: 1\n-   a: 2\n    b: 3\n'],
  ['adds before the next comment', 'a:\n  b: 1\n\n# c\nc: 1\n', 'a.d', 2, 'a:\n  b: 1\n  d: 2\n\n# c\nc: 1\n'],
  ['adds after an inner comment', 'a:\n  b: 1\n  # c: 2\n', 'd', 2, 'a:\n  b: 1\n  # c: 2\nd: 2\n'],
  ['prepends above a comment', 'a:\n  # b\n  - b\n', 'a', prepend('z'), 'a:\n  - z\n  # b\n  - b\n'],
  ['fills an empty value', 'a: # none\nb: 1\n', 'a.c', 1, 'a: # none\n  c: 1\nb: 1\n'],
  ['fills empty braces', 'a: {}\n', 'a.c', 1, 'a:\n  c: 1\n'],
  ['empties a block', 'a: # x\n  b: 1\n', 'a.b', undefined, 'a: {} # x\n'],
  ['removes the key beside a dash', '- a: 1\n  b: 2\n', '[0].a', undefined, '- b: 2\n'],
  ['removes only its lines', '# a\na: 1 # gone\n\nb:\n  c: 1\nd: 2\n', 'b', undefined, '# a\na: 1 # gone\n\nd: 2\n'],
  ['writes lines as a block', 'a: x # c\nb: 1\n', 'a', 'p\nq\n', 'a: | # c\n  p\n  q\nb: 1\n'],
  ['does not let a block swallow a comment', 'a: x\n    # c\n', 'a', 'p\nq\n', 'a: "p\\nq\\n"\n    # c\n'],
  ['adds after a block', 'a: |\n  p\n\n# end\n', 'b', 1, 'a: |\n  p\nb: 1\n\n# end\n'],
  ['keeps the indentation of a block', 'a: |\n    p\nb: 1\n', 'a', 'p\nq\n', 'a: |\n    p\n    q\nb: 1\n'],
  ['keeps a folded block', 'a: >-\n  p\n  q\n', 'a', 'r s', 'a: >-\n  r s\n'],
  ['keeps a comment that touches a quote', 'a: "x"#c\n', 'a', 1, 'a: 1 #c\n'],
  ['adds inside brackets', 'a: [x, z] # c\n', 'a', append('b,c'), 'a: [x, z, "b,c"] # c\n'],
  ['adds inside padded braces', 'a: { x: 1 }\n', 'a.z', { b: 2 }, 'a: { x: 1, z: { b: 2 } }\n'],
  ['removes inside brackets', 'a: [x, z, b]\n', 'a[-1]', undefined, 'a: [x, z]\n'],
  ['adds a line inside brackets', 'a: [\n  x # c\n]\n', 'a', append('z'), 'a: [\n  x, # c\n  z\n]\n'],
  ['adds inside unindented brackets', 'a: [\nx\n]\n', 'a', append('z'), 'a: [\nx,\nz\n]\n'],
  ['keeps a trailing comma', 'a: [\n  x,\n]\n', 'a', append('z'), 'a: [\n  x,\n  z,\n]\n'],
  ['follows elements in braces', '- {a: 1}\n', '.', append({ a: 2 }), '- {a: 1}\n- {a: 2}\n'],
  ['keeps CRLF', 'a:\r\n  b: 1\r\n', 'a.c', { d: 1 }, 'a:\r\n  b: 1\r\n  c:\r\n    d: 1\r\n'],
  ['keeps CR', 'a: 1\r', 'b', 2, 'a: 1\rb: 2\r'],
  ['keeps a BOM', '\uFEFFa: 1\n', 'b', 2, '\uFEFFa: 1\nb: 2\n'],
  ['keeps a missing final newline', 'a: 1', 'b', 2, 'a: 1\nb: 2'],
  ['keeps it when the last line goes', 'a: 1\nb: 2', 'b', undefined, 'a: 1'],
  ['keeps markers', '%YAML 1.2\n---\na: 1\n...\n---\n# c\n---\nb: 1\n', 'c', 1, '%YAML 1.2\n---\na: 1\nc: 1\n...\n---\n# c\n---\nb: 1\n'],
  ['keeps an alias that is not touched', 'a: &x {b: 1}\nc: *x\n', 'd', 1, 'a: &x {b: 1}\nc: *x\nd: 1\n'],
  ['edits through an alias', 'a: &x\n  b: 1\nc: *x\nd: *x\n', 'c.b', 2, 'a: &x\n  b: 1\nc:\n  b: 2\nd: *x\n'],
  ['edits an anchor alone', 'a: &x 1\nc: *x\n', 'a', 2, 'a: &x 2\nc: 1\n'],
  ['keeps an alias that changes with its anchor', 'a: &x {b: 1}\nc: *x\n', '*.b', 2, 'a: &x {b: 2}\nc: *x\n'],
  ['removes an anchor', 'a: &x 1\nc: *x\n', 'a', undefined, 'c: 1\n'],
  ['overrides a merged key', 'a: &x {b: 1}\nc:\n  <<: *x\n', 'c.b', 2, 'a: &x {b: 1}\nc:\n  <<: *x\n  b: 2\n'],
  ['removes a merged key', 'a: &x {b: 1, d: 2}\nc:\n  <<: *x\n', 'c.b', undefined, 'a: &x {b: 1, d: 2}\nc:\n  d: 2\n'],
  ['shields a merge from its anchor', 'a: &x {b: 1}\nc:\n  <<: *x\n', 'a.b', 2, 'a: &x {b: 2}\nc:\n  <<: *x\n  b: 1\n'],
]));

// prettier-ignore
describe('JSON', () => cases('a.json', [
  ['keeps tabs and numbers', '{\n\t"a": 1.0\n}', 'b', { c: ['on'] }, '{\n\t"a": 1.0,\n\t"b": {\n\t\t"c": [\n\t\t\t"on"\n\t\t]\n\t}\n}'],
  ['stays compact', '{"a":1}\n', 'b', { c: [1, 2] }, '{"a":1,"b":{"c":[1,2]}}\n'],
  ['stays on one line', '{"a": [1]}\n', 'a', append({ b: 1 }), '{"a": [1, {"b": 1}]}\n'],
  ['fills empty braces', '{\n  "a": {}\n}\n', 'a.b', 1, '{\n  "a": {\n    "b": 1\n  }\n}\n'],
  ['removes the last comma', '{\n  "a": 1,\n  "b": 2\n}\n', 'b', undefined, '{\n  "a": 1\n}\n'],
  ['edits one value of a stream', '{"a":1}{"a":1}\n[]', 'a', 2n ** 63n, '{"a":9223372036854775808}{"a":1}\n[]'],
  ['adds lines after a short list', '{\n  "a": [1]\n}\n', 'b', { c: 1 }, '{\n  "a": [1],\n  "b": {\n    "c": 1\n  }\n}\n'],
]));

// prettier-ignore
describe('TOML', () => cases('a.toml', [
  ['keeps comments and quotes', "# c\n[a]\nb  = 'x' # d\n", 'a.b', 'z', "# c\n[a]\nb  = 'z' # d\n"],
  ['adds to its table', '[a]\n  b = 1\n\n[c]\n', 'a.d', { e: [1] }, '[a]\n  b = 1\n  d = { e = [1] }\n\n[c]\n'],
  ['removes one table of a list', '[[a]]\nb = 1\n[[a]]\nb = 2 # c\n', 'a[0]', undefined, '[[a]]\nb = 2 # c\n'],
  ['appends to a list of tables', '[[a]]\nb = 1 # c\n\n[z]\n', 'a', append({ b: 2 }), '[[a]]\nb = 1 # c\n\n[[a]]\nb = 2\n\n[z]\n'],
]));

test.each([
  [[undefined, { b: 1 }, { c: 1 }], '---\n# b\nb: 1\n...\nc: 1'],
  [[{ a: 1 }, undefined, { c: 1 }], '# a\na: 1\n---\nc: 1'],
  [[{ a: 1 }, { b: 1 }, undefined, { d: 1 }], '# a\na: 1\n---\n# b\nb: 1\n...\n---\nd: 1\n'],
])('drops and appends documents (%#)', (values, text) => {
  expect(rewrite(parseText('# a\na: 1\n---\n# b\nb: 1\n...\nc: 1', 'a.yaml'), values)).toBe(text);
});

describe('an embedded text', () => {
  const addKey = (value) => ({ ...value, b: 1 });

  test.each([
    ['yaml', '# c\non: push\n', '# c\non: push\nb: 1\n'],
    ['yaml', '', 'b: 1\n'],
    ['yaml', '# c', '# c\nb: 1\n'],
    ['json', '', '{\n  "b": 1\n}\n'],
    ['json', '{"a": 1}', '{"a": 1, "b": 1}'],
  ])('in %s, %j gains a key', (format, before, after) => {
    expect(editEmbedded(before, format, addKey)).toBe(after);
  });

  test('must be one sound document', () => {
    expect(() => editEmbedded('a: 1\n---\nb: 1\n', 'yaml', addKey)).toThrow(
      'must hold one document',
    );
    expect(() => editEmbedded('a: 1', 'json', addKey)).toThrow('invalid JSON');
  });
});
