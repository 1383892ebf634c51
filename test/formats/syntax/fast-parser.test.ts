import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { stringify } from 'yaml';
import { printJson } from '../../../src/formats/json.ts';
import { printYaml } from '../../../src/formats/print-yaml.ts';
import { parseFast } from '../../../src/formats/syntax/fast-parser.ts';
import { parseFully } from '../../../src/formats/syntax/full-parser.ts';
import { cutsInYaml, tidy } from '../../../src/formats/yaml.ts';
import { json } from '../arbitrary.ts';

const runs = { seed: 7, numRuns: Number(process.env.GRAFT_TEST_RUNS ?? 500) };

const COMMON = [
  `# head
--- # marker
base: &base   # the defaults
  mode: 0644
  list: &list [a, 'b', "c", --d=:80, ]

  # about text
  text: |
    kept

      # more
  folded: >- # why
    one
    two
derived:
  <<: *base
  "quoted key": 'it''s'
items:
-   name: a   # first
    # between
    ports: [ {port: 80, of: &n a b}, *n ]
-   - nested
    -
    - |-
      x
-
    name: http://b/#c
- &item
  name: "tab\\t and
    a fold"
nothing:   # yet
anchored: &nothing
long: one
  two - [three]

  four
below:
  "value"
spread: [
  a, # one
{x: 1,
   y: {}}
]
`,
  '{\n  "a": [1, true],\n  "b":{"c":"d"}\n}\n',
  '- - - a\n    - b\n  - k: |\n      x\n    l: -1\n- last',
  '  a: 1\n  b:\n      c: "2"\n',
  '---\n# empty\n',
];

/** Whether the fast parser took a text's first document. If it did, the full one must agree in every detail. */
function agrees(written) {
  const text = tidy(written);
  const [end = text.length] = cutsInYaml(text);
  const fast = parseFast(text, 0, end);
  if (!fast) return false;
  // The two differ in whether comments after the last value count as part of the document.
  const full = parseFully(text, 0, end).map((tree) => ({ ...tree, end }));
  if (JSON.stringify([fast]) !== JSON.stringify(full)) expect([fast]).toEqual(full);
  return true;
}

test.each(COMMON)('common YAML takes the fast way (%#)', (text) => {
  expect(agrees(text)).toBe(true);
  expect(agrees(text.replaceAll('\n', '\r\n'))).toBe(true);
});

const PIECES = [
  ...'- : ? # , [ ] { } | > |- |+ " \' \\ & * ! % @ a &a *a --- ... é \u00a0 \u0085 \x1f'.split(
    ' ',
  ),
  ...[' ', '  ', '\t', '\n', '\r\n', '\n ', '\n  ', '\n    ', ': ', '- ', ' #', ':\n', 'k: ', ''],
];
const piece = fc.constantFrom(...PIECES);
const printed = fc.oneof(
  json.map((value) => printYaml({ value })),
  json.map((value) => printJson({ value }, 2)),
  fc.jsonValue({ maxDepth: 2 }).map((value) => stringify([value], { lineWidth: 10 })),
);

/** A few lines of a sound text, with small changes that may or may not break it. */
const damaged = fc
  .tuple(
    fc.oneof(fc.constantFrom(...COMMON), fc.constant(COMMON[0]), printed),
    fc.array(fc.tuple(fc.nat(), fc.nat(2), piece), { maxLength: 3 }),
  )
  .map(([sound, changes]) =>
    changes.reduce((text, [place, length, added]) => {
      const offset = place % (text.length + 1);
      return text.slice(0, offset) + added + text.slice(offset + length);
    }, sound),
  );

const scraps = fc
  .tuple(fc.constantFrom('a: ', '- ', 'a:\n  b: ', '- a: |\n   ', 'a: [', '{a: '), fc.array(piece))
  .map(([start, pieces]) => start + pieces.join(''));

test.each([
  ['damaged texts', damaged],
  ['scraps of syntax', scraps],
])('on %s, the fast parser gives up or agrees with the full one', (_, texts) => {
  let taken = 0;
  const property = fc.property(texts, (text) => {
    if (agrees(text)) taken++;
  });
  fc.assert(property, runs);
  expect(taken).toBeGreaterThan(runs.numRuns / 10);
});
