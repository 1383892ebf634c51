import { describe, expect, test } from '@jest/globals';
import { mutateAll } from '../../../src/rules/mutate.ts';
import { admitted, piped, pod, remarksOn, rulesOf, run, yaml } from '../../support/rules.ts';

/** What is left of a stream of files. */
function streamed(steps, ...objects) {
  const outcomes = mutateAll(
    rulesOf(`pipeline: [${steps}]`),
    objects.map((object) => ({ object: yaml(object) })),
  );
  expect(outcomes.flatMap(({ failures }) => failures)).toEqual([]);
  return outcomes.filter(({ dropped }) => !dropped).map(({ object }) => object);
}

const HAS_PORT = '[{kind: FieldMatcher, name: port}]';

test('Modifier starts at the node of "at"', () => {
  const step = '{at: "a[*]", kind: Modifier, pipeline: [{kind: FieldSetter, name: b, value: 1}]}';
  expect(piped(step, '{a: [{}, {}]}')).toEqual({ a: [{ b: 1 }, { b: 1 }] });
});

test('MatchModifier changes the documents that pass every match, and keeps the others', () => {
  const step = `{kind: MatchModifier, match: [${HAS_PORT}, [{kind: FieldMatcher, name: tls}]], modify: [{kind: FieldSetter, name: port, value: 443}]}`;
  expect(streamed(step, { port: 80, tls: true }, { port: 80 })).toEqual([
    { port: 443, tls: true },
    { port: 80 },
  ]);
});

describe('MatchFilter', () => {
  test('drops documents from a stream', () => {
    expect(
      streamed(`{kind: MatchFilter, pipeline: ${HAS_PORT}}`, { port: 80 }, { host: 'a' }),
    ).toEqual([{ port: 80 }]);
  });

  test("at admission, ends its own rule's pipeline alone", () => {
    const rule = (...steps) => `match: {kinds: [Pod]}\npipeline: [${steps.join()}]`;
    const label = (key) => `{set: {metadata.labels.${key}: x}}`;
    const rules = [
      rule(label('before'), `{kind: MatchFilter, pipeline: ${HAS_PORT}}`, label('after')),
      rule(label('other')),
    ];
    expect(admitted(rules, pod()).object.metadata.labels).toEqual({ before: 'x', other: 'x' });
  });
});

describe('GrepFilter', () => {
  const SIZES = [{ size: '500m' }, { size: 1 }, { size: '2Gi' }, {}];

  test.each([
    ['value: "^5|Gi"', ['500m', '2Gi']],
    ['value: "^1$", matchType: 1', [1]],
    ['value: 1, matchType: 2', [1, '2Gi']],
    ['value: 1, matchType: 4', ['2Gi']],
    ['value: 1000m, matchType: 8', ['500m']],
    ['value: 1, matchType: LessThanEq', ['500m', 1]],
    ['value: 1, matchType: GreaterThan, invertMatch: true', ['500m', 1, undefined]],
    ['invertMatch: true', [undefined]],
  ])('{%s} keeps %j', (options, sizes) => {
    expect(
      streamed(`{kind: GrepFilter, path: [size], ${options}}`, ...SIZES).map(({ size }) => size),
    ).toEqual(sizes);
  });

  test('a document that passed stays, even if the rule then changes it so that it would not', () => {
    const steps =
      '{kind: GrepFilter, path: [size], value: 3, matchType: LessThan}, {set: {size: 3}}';
    expect(streamed(steps, { size: 1 }, { size: 5 })).toEqual([{ size: 3 }]);
  });

  test('one match among the elements is enough, and a map is matched in flow style', () => {
    const objects = [{ a: [{ id: 'x1' }, { id: 'x2', up: true }] }, { a: [{ id: 'y', up: true }] }];
    expect(
      streamed('{kind: GrepFilter, path: [a, "[id=x]"], value: "up: true"}', ...objects),
    ).toEqual([objects[0]]);
  });

  test('what cannot be compared is an error, not a dropped document', () => {
    const grep = (value) => `{kind: GrepFilter, path: [size], value: ${value}, matchType: 4}`;
    expect(() => piped(grep(1), { size: 'big' })).toThrow('size is no number or quantity');
    expect(remarksOn(`pipeline: [${grep('big')}]`).errors).toEqual([
      expect.stringContaining('must be a number'),
    ]);
  });
});

test.each([
  ['', ['false', undefined]],
  ['includeLocalConfig: true', ['true', 'false', undefined]],
  ['includeLocalConfig: true, excludeNonLocalConfig: true', ['true']],
])('IsLocalConfig {%s} keeps %j', (options, marks) => {
  const marked = (mark) =>
    mark ? { metadata: { annotations: { 'config.kubernetes.io/local-config': mark } } } : {};
  const objects = ['true', 'false', undefined].map(marked);
  expect(streamed(`{kind: IsLocalConfig, ${options}}`, ...objects)).toEqual(marks.map(marked));
});

describe('MergeFilter', () => {
  const app = (image, more = {}) => pod({ containers: [{ name: 'app', image, ...more }] });
  const other = pod({}, { name: 'other' });

  test('merges later documents into the first of their resource', () => {
    const stream = [
      app('a', { tty: true, stdin: true }),
      other,
      app('b', { stdin: null }),
      { a: 1 },
      { a: 2 },
    ];
    expect(streamed('{kind: MergeFilter}', ...stream)).toEqual([
      app('b', { tty: true }),
      other,
      { a: 1 },
      { a: 2 },
    ]);
  });

  test('with reverse, the first wins', () => {
    const stream = [app('a'), app('b', { tty: true })];
    expect(streamed('{kind: MergeFilter, reverse: true}', ...stream)).toEqual([
      app('a', { tty: true }),
    ]);
  });
});

describe('FileSetter', () => {
  const [PATH, INTERNAL] = ['config.kubernetes.io/path', 'internal.config.kubernetes.io/path'];
  const placed = { [PATH]: 'all.yaml', [INTERNAL]: 'all.yaml' };

  test.each([
    ['', undefined, { [PATH]: 'web_pod.yaml' }],
    ['mode: "384"', placed, { ...placed, 'config.kubernetes.io/mode': '384' }],
    [
      'filenamePattern: "%s/%k.yaml", override: true',
      placed,
      { [PATH]: 'shop/pod.yaml', [INTERNAL]: 'shop/pod.yaml' },
    ],
  ])('{%s}', (options, annotations, expected) => {
    const object = pod({}, annotations && { annotations });
    expect(piped(`{kind: FileSetter, ${options}}`, object).metadata.annotations).toEqual(expected);
  });
});

test('FormatFilter and StripCommentsFilter ask for their restyling, unless the document opts out', () => {
  const restyles = (annotations) =>
    run('pipeline: [{kind: FormatFilter}, {kind: StripCommentsFilter}]', {
      metadata: { annotations },
    }).restyles;
  expect(restyles({})).toEqual(['format', 'strip-comments']);
  expect(restyles({ 'config.kubernetes.io/formatting': 'none' })).toEqual(['strip-comments']);
});

test.each(['MergeFilter', 'FileSetter', 'FormatFilter', 'StripCommentsFilter'])(
  '%s is refused at admission',
  (kind) => {
    const { errors } = remarksOn(`match: {kinds: [Pod]}\npipeline: [{kind: ${kind}}]`, {
      admission: true,
    });
    expect(errors).toEqual([expect.stringContaining('works only on files')]);
  },
);
