import { describe, expect, test } from '@jest/globals';
import { parseText } from '../../src/formats/read.ts';
import { parseYaml } from '../../src/formats/yaml.ts';

const valuesOf = (text, file = 'a.yaml') =>
  parseText(text, file).documents.map(({ value }) => value);

test('scalars mean what they mean to kubectl', () => {
  expect(
    valuesOf(
      '[yes, Off, 0644, 0o17, 0x1F, 1_000, 1e3, 12:30, 2026-01-05, ~, "no", 9007199254740993]',
    ),
  ).toEqual([
    [true, false, 420, 15, 31, 1000, 1000, '12:30', '2026-01-05', null, 'no', 9007199254740993n],
  ]);
});

test.each([
  ['a BOM', '\uFEFFa: é 日本\n---\nb: |\n  x\n'],
  ['a BOM left by joining files', 'a: é 日本\n---\n\uFEFF# c\nb: |\n  x\n'],
  ['CRLF', 'a: é 日本\r\n---\r\nb: |\r\n  x\r\n'],
  ['CR', 'a: é 日本\r---\rb: |\r  x\r'],
  ['trailing spaces', 'a: é 日本  \t\n---  \nb: | \n  x\n'],
  ['empty documents', '---\n---\n# c\n---\na: é 日本\n---\nb: |\n  x\n---\n'],
])('a text with %s reads as the clean one', (_, text) => {
  expect(parseYaml(text, 'a.yaml')).toEqual([{ a: 'é 日本' }, { b: 'x\n' }]);
});

test.each([
  'a: “Hi”, she said',
  'a: it’s',
  'a: "“x”"',
  'a: 10\u00a0km',
  'a: "{{ .x }}"',
  'a: x-{{ .x }}',
  'a: |\n  {{ .x }}\n  \t“b”\n',
])('%j is no mistake', (text) => {
  expect(typeof valuesOf(text)[0].a).toBe('string');
});

test.each([
  ['a:\n  b: [\n  x, # c\n{d: e\n}\n]\n  f: 1\n', { a: { b: ['x', { d: 'e' }], f: 1 } }],
  ['a:\n- b: "x\nz"\n  f: |\n    g\n', { a: [{ b: 'x z', f: 'g\n' }] }],
  ['a: "x"#c\n', { a: 'x' }],
])('%j is not strict YAML, but kubectl reads it', (text, value) => {
  expect(valuesOf(text)).toEqual([value]);
});

describe('the cause is named, once, for', () => {
  test.each([
    ['a.yaml', 'a:\n\tb: 1\n\tc: 2\n', '2:1: tabs cannot indent YAML'],
    ['a.yaml', 'a: “x”\n', '1:4: curly quotes'],
    ['a.yaml', 'a: [‘x, z’]\n', '1:5: curly quotes'],
    ['a.yaml', 'a: “x: z”\n', '1:4: curly quotes'],
    ['a.yaml', '“a”: x\n', '1:1: curly quotes'],
    ['a.yaml', 'a:\n\u00a0\u00a0b: 1\n', '2:1: this is a no-break'],
    ['a.yaml', 'a:\n  b:\u00a01\n', '2:3: this is a no-break'],
    ['a.yaml', 'a: {{ .Values.a }}\n', '1:4: this looks like an unrendered Helm template'],
    [
      'a.yaml',
      '{{- if .Values.a }}\na: 1\n{{- end }}\n',
      '1:1: this looks like an unrendered Helm template',
    ],
    [
      'a.yaml',
      'a:\n  {{- toYaml . | nindent 2 }}\n',
      '2:3: this looks like an unrendered Helm template',
    ],
    [
      'a.yaml',
      'a: 1\n<<<<<<< HEAD\nb: 1\n=======\nb: 2\n>>>>>>> x\n',
      '2:1: this is a marker of an unresolved merge',
    ],
    ['a.yaml', 'a: 1\nb: 2\na: 3\n', '3:1: duplicate key "a"'],
    ['a.yaml', 'a: 1\n? {b: 1}\n: 2\n', '2:3: a map cannot be a key'],
    ['a.yaml', '```yaml\na: 1\n```\n', '1:1: this is the fence of a Markdown'],
    ['a.yaml', 'a: !!binary gIGC\n', '1:13: these bytes have no JSON form'],
    ['a.yaml', 'a: "b\nc: d\n---\ne: "f"\n', '1:4: Missing closing'],
    ['a.json', '{"a" 1}', '1:6: invalid JSON: unexpected "1"; expected ":"'],
    ['a.json', '["\\x"]', '1:3: invalid JSON: unknown escape'],
    ['a.yaml', 'a: .inf\n', '1:4: .inf has no JSON form'],
    ['a.json', '{}\n{"a": 1,\n "a": 2}', '3:2: duplicate key "a"'],
    ['a.json', '{"a": [1,]}', '1:9: invalid JSON: a comma cannot follow'],
    ['a.json', '{\n// c\n}', '2:1: invalid JSON: comments are not allowed'],
    ['a.json', '{"a": “x”}', '1:7: invalid JSON: curly quotes'],
    ['a.json', '{"a": 1\n "b": 2}', '2:2: invalid JSON'],
    ['a.json', '{"a": 1', '1:1: invalid JSON: this bracket is never closed'],
    ['a.toml', 'a = 1\na = 2\n', '2:1: invalid TOML'],
  ])('%s holding %j', (file, text, message) => {
    expect(() => valuesOf(text, file)).toThrow(`${file}:${message}`);
    expect(() => valuesOf(text, file)).toThrow(/^[^\n]*$/);
  });
});

test.each([
  ['{"a": 1}\n{"a": 2}', 'json', [{ a: 1 }, { a: 2 }]],
  ['{a: 1}', 'yaml', [{ a: 1 }]],
  ['a: b=c', 'yaml', [{ a: 'b=c' }]],
  ['# c\n[a]\nb = 2026-01-05\n', 'toml', [{ a: { b: '2026-01-05' } }]],
])('%j without a name is %s', (text, format, values) => {
  expect(parseText(text, '<stdin>').format).toBe(format);
  expect(valuesOf(text, '<stdin>')).toEqual(values);
});

test('nesting is read up to the limit, and refused beyond it however deep it goes', () => {
  const nested = (depth) => `${'['.repeat(depth)}a${']'.repeat(depth)}`;
  expect(valuesOf(nested(500))).toHaveLength(1);
  for (const text of [nested(501), nested(5000), `${'- '.repeat(5000)}a`]) {
    expect(() => valuesOf(text)).toThrow(
      /^a.yaml:1:\d+: the document is nested more than 500 levels deep$/,
    );
  }
});
