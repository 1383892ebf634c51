import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { parse } from 'yaml';
import { equal } from '../../src/document/json.ts';
import { printYaml } from '../../src/formats/print-yaml.ts';
import { readYaml } from '../../src/formats/yaml.ts';
import { json } from './arbitrary.ts';

test('lays a document out as kubectl does', () => {
  const value = { a: [{ b: 1, c: [[true, null]] }, 'x\ny\n'], d: {}, e: { f: [], g: 2n ** 63n } };
  expect(printYaml(value)).toBe(
    'a:\n- b: 1\n  c:\n  - - true\n    - null\n- |\n  x\n  y\nd: {}\ne:\n  f: []\n  g: 9223372036854775808\n',
  );
});

test.each([
  'on',
  'No',
  'y',
  '1e3',
  '010',
  '089',
  '0o7',
  '1_000',
  '12:30',
  '2026-01-05',
  '.inf',
  '~',
  '<<',
  '=',
  '',
])('quotes %j', (text) => {
  expect(printYaml({ [text]: text })).toBe(`"${text}": "${text}"\n`);
  expect(parse(printYaml([text]), { version: '1.1' })).toEqual([text]);
});

test.each(['nginx:1.27', '100m', '1.2.3', '--debug', '${NT}', 'a b', 'http://a/b#c', 'é'])(
  'leaves %j bare',
  (text) => {
    expect(printYaml([text])).toBe(`- ${text}\n`);
  },
);

test('writes a key that is too long for a plain colon', () => {
  const value = { ['k'.repeat(2000)]: { a: 1 } };
  expect(readYaml(printYaml(value), 'a.yaml')[0].value).toEqual(value);
});

test('every document reads back the same', () => {
  const readsBack = (value) => {
    const [document] = readYaml(printYaml(value), 'a.yaml');
    return document.problems.length === 0 && equal(document.value, value);
  };
  fc.assert(fc.property(json, readsBack), { seed: 1, numRuns: 1500 });
});
