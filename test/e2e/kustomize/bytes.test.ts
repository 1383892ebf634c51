// Random documents, built by graft and by the real kustomize. Each build holds many values, since
// starting kustomize costs far more than printing one.
import { test } from '@jest/globals';
import fc from 'fast-check';
import { folderWith } from '../../cli/graft.ts';
import { expectAgreement } from './agreement.ts';

const numRuns = Number(process.env.PROPERTY_RUNS ?? 20);

const holds = (arbitrary, filesOf) =>
  fc.assert(
    fc.asyncProperty(fc.array(arbitrary, { maxLength: 60, size: 'max' }), async (values) => {
      const files = { 'kustomization.yaml': 'resources: [a.yaml]', ...filesOf(values) };
      await expectAgreement([folderWith(files).path()]);
    }),
    { numRuns, interruptAfterTimeLimit: 20_000 + numRuns * 1000, markInterruptAsFailure: true },
  );

const joined = (pieces, maxLength) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: 'max' }).map((each) => each.join(''));

const WORDS = ['a', 'word', 'a-rather-long-word', ' ', ' ', ' ', ' ', 'é', '日本'];
const SYNTAX = [...`-?:,[]{}#&*!|>'"%@\`\\=~ \n\ta`, '---', '...', '<'];
const UNUSUAL = [...'\r\0\x07\x1b\xa0\u2028\u2029\ufeff\ufffd😀'];

const numberLike = joined([...'0011789+-._:eExob', 'inf', 'NaN', 'ffffffffffffffff'], 5);
const timeLike = fc
  .tuple(
    fc.constantFrom('2024-01-05', '2024-2-29', '2023-02-29', '0001-1-1', '2024-13-01', '24-01-05'),
    fc.constantFrom('', '', 'T10:20:30', 't1:2:3', ' 10:20:30', '  23:59:59', 'T24:00:00', 'T1:2'),
    fc.constantFrom('', '', '.5', '.000', '.1234567891'),
    fc.constantFrom('', '', 'Z', '+02:00', '-00:00', '+2'),
  )
  .map((parts) => parts.join(''));

const text = fc.oneof(
  joined(SYNTAX, 4),
  joined(WORDS, 60),
  joined([...WORDS, '\n'], 20),
  joined([...WORDS, ...WORDS, ...WORDS, ...WORDS, "'", ': ', '\u2028'], 60),
  joined([...WORDS, ...WORDS, ...SYNTAX, ...UNUSUAL], 60),
  joined([...UNUSUAL, ' ', '\n', 'a'], 4),
  fc.constantFrom('y', 'No', 'ON', 'oN', 'null', 'True', '~', '', '12:30', '1_000', '0b-1'),
  numberLike,
  timeLike,
);

// go-yaml's order is not transitive where a letter follows a digit, as in `a1b`, `a2` and `a10`.
// kustomize's output then changes from run to run, so such keys come only in pairs.
const anyKey = fc.oneof(text, joined([...'aB_-.é00129'], 5)).filter((key) => key !== '<<');
const orderlyKey = fc
  .tuple(joined([...'abAB_-./'], 3), joined([...'0129'], 3))
  .map((parts) => parts.join(''));

const { value } = fc.letrec((tie) => {
  const mapOf = (key, maxLength) =>
    fc.array(fc.tuple(key, tie('value')), { maxLength }).map(Object.fromEntries);
  return {
    value: fc.oneof(
      { maxDepth: 3 },
      text,
      text,
      fc.oneof(
        fc.constantFrom(null, true, 1e19, 1e20, 1e21),
        fc.maxSafeInteger(),
        fc.double({ noNaN: true, noDefaultInfinity: true }),
        fc.tuple(fc.integer(), fc.nat(14)).map(([digits, power]) => digits / 10 ** power),
      ),
      fc.array(tie('value'), { maxLength: 3 }),
      mapOf(anyKey, 2),
      mapOf(orderlyKey, 6),
    ),
  };
});

/** JSON that means the same as YAML. */
const asYaml = (data) =>
  JSON.stringify(data).replace(
    /[\u2028\u2029\ufeff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16)}`,
  );

const HEAD = 'apiVersion: example.com/v1\nkind: Sample\nmetadata:\n  name: a\n';

test('any data', () =>
  holds(value, (values) => ({
    'a.yaml': `${HEAD}spec:\n${values.map((each) => `- ${asYaml(each)}\n`).join('')}- end\n`,
  })));

test("a generator's files", () =>
  holds(
    // kustomize cannot print a text of several lines that starts with a tab.
    text.filter((each) => !/^\n*\t/.test(each)),
    (texts) => ({
      ...Object.fromEntries(texts.map((each, index) => [`file${index}`, each])),
      'kustomization.yaml': asYaml({
        configMapGenerator: [{ name: 'a', files: texts.map((_, index) => `file${index}`) }],
        secretGenerator: [{ name: 'a', files: texts.map((_, index) => `file${index}`) }],
      }),
    }),
  ));

const line = fc.constantFrom('text', 'two words', '  indented', '', '', 'ends ', 'a\tb', '😀');
const block = fc
  .tuple(fc.constantFrom('|', '>'), fc.constantFrom('', '-', '+'), fc.array(line, { maxLength: 5 }))
  .map(([style, chomping, lines]) =>
    [`${style}2${chomping}`, ...lines.map((each) => each && `    ${each}`)].join('\n'),
  );
const written = fc.oneof(
  block,
  timeLike,
  timeLike.map((each) => `[${each}]`),
  fc.constantFrom('', '~', '{a: }', '{a}', '0644', '1.0', '1e3', 'yes', '"1"', '0x1F', '1_000'),
);

test('any way of writing a value, up to the end of a file', () =>
  holds(written, (values) => ({
    'a.yaml': `${HEAD}spec:${values.map((each, index) => `\n  key${index}: ${each}`).join('')}`,
  })));

const scalar = fc.constantFrom(
  ...['http', '"http"', "'http'", '80', '"80"', '1.10', 'true', 'yes', '2024-01-05', '|-\n    a'],
);

test('patches over any way of writing a value', () =>
  holds(fc.array(fc.option(scalar), { minLength: 3, maxLength: 3 }), (fields) => {
    const layer = (which) => {
      const entries = fields.map((each, index) => each[which] && `  key${index}: ${each[which]}\n`);
      return `${HEAD}spec:\n  first: 1\n${entries.filter(Boolean).join('')}`;
    };
    return {
      'a.yaml': layer(0),
      'b.yaml': layer(1),
      'c.yaml': layer(2),
      'kustomization.yaml': '{resources: [a.yaml], patches: [{path: b.yaml}, {path: c.yaml}]}',
    };
  }));
