import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { rewrite } from '../../src/formats/edit.ts';
import { parseJson, printJson } from '../../src/formats/json.ts';
import { printYaml } from '../../src/formats/print-yaml.ts';
import { parseText } from '../../src/formats/read.ts';
import { json } from '../formats/arbitrary.ts';
import { binary, run } from './harness/index.ts';

const HEAD = 'apiVersion: example.com/v1\nkind: Sample\nmetadata: {name: a}\n';

async function specByKubectl(input) {
  const args = ['label', '--local', '--filename=-', '--output=json', 'a=b'];
  const { stdout } = await run(binary('kubectl'), args, {
    input,
    env: { KUBECONFIG: '/dev/null' },
  });
  return parseJson(stdout).spec;
}

/** kubectl prints a large float as if it were an integer, so both sides are compared after a trip through JSON. */
const asJson = (value) => JSON.parse(printJson(value));
const values = fc.sample(json, { seed: 3, numRuns: 1000 });

test('kubectl reads what we print as we meant it', async () => {
  expect(asJson(await specByKubectl(HEAD + printYaml({ spec: values })))).toEqual(asJson(values));
});

test('kubectl reads what we splice between brackets as we meant it', async () => {
  const parsed = parseText(`${HEAD}spec: [first]\n`, 'a.yaml');
  const spec = ['first', ...values];
  const text = rewrite(parsed, [{ ...parsed.documents[0].value, spec }]);
  expect(asJson(await specByKubectl(text))).toEqual(asJson(spec));
});

test('we read scalars, merges and loose indentation as kubectl does', async () => {
  const text = `${HEAD}spec:
  words: [yes, No, ON, off, y, N, yEs, ~, null, Null, true, tRue]
  numbers: [0644, 0o17, 089, 0x1F, -0b11, 1_000, +1, 1e3, 1., .5, 1.10, 9007199254740993]
  texts: [2026-01-05, "12:30", 1.2.3, 0x, 1e, !!str 1]
  time: 12:30
  keys: {on: 1, 010: 2}
  base: &base {a: 1, b: 1}
  merged: {<<: *base, b: 2}
  loose: [
  a, "b
c"
]
`;
  expect(parseText(text, 'a.yaml').documents[0].value.spec).toEqual(await specByKubectl(text));
});
