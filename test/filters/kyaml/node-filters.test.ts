import { describe, expect, test } from '@jest/globals';
import { piped, pod, remarksOn, run, yaml } from '../../support/rules.ts';

const modified = (filters, object) => piped(`{kind: Modifier, pipeline: [${filters}]}`, object);
const get = (path, create = 0) => `{kind: PathGetter, path: [${path}], create: ${create}}`;
const matchAll = (path, create = 0) => `{kind: PathMatcher, path: [${path}], create: ${create}}`;
const MARK = '{kind: FieldSetter, name: seen, value: true}';

/** Whether the filters hand on a node, and one with this value if it is given. */
function finds(filters, object, value?) {
  const check = value === undefined ? '' : `, {kind: FieldMatcher, value: ${value}}`;
  return (
    piped(`{kind: MatchModifier, match: [[${filters}${check}]], modify: [${MARK}]}`, object)
      .seen === true
  );
}

const changes = (cases) =>
  test.each(cases)('%s', (_, filters, object, expected) =>
    expect(modified(filters, object)).toEqual(yaml(expected)),
  );

describe('PathGetter', () => {
  const TREE =
    '{pool: {hosts: [{id: 1, zone: east}, {id: 2, zone: west}], flags: [-q, -v], 0: zero}}';

  test.each([
    ['pool, hosts, "[id=2]", zone', 'west'],
    ['pool, hosts, 0, zone', 'east'],
    ['pool, hosts, "-", zone', 'west'],
    ['pool, flags, "[=-v]"', '-v'],
    ['pool, 0', 'zero'],
    ['" pool ", "", flags, 0', '-q'],
  ])('[%s] finds %s', (path, value) => expect(finds(get(path), TREE, value)).toBe(true));

  test.each([
    'pool, spare, zone',
    'pool, hosts, "[id=3]"',
    'pool, hosts, 2',
    'pool, hosts, "[zone=eas]"',
  ])('[%s] finds nothing, and ends the pipeline', (path) =>
    expect(modified(`${get(path)}, ${MARK}`, TREE)).toEqual(yaml(TREE)),
  );

  changes([
    [
      'hands on an element',
      `${get('a, "[id=1]"')}, ${MARK}`,
      '{a: [{id: 1}, {id: 1}]}',
      '{a: [{id: 1, seen: true}, {id: 1}]}',
    ],
    [
      'hands on a list',
      `${get('a')}, {kind: ElementAppender, elements: [2]}`,
      '{a: [1]}',
      '{a: [1, 2]}',
    ],
    ['creates maps', get('a, b', 4), '{}', '{a: {b: {}}}'],
    ['creates a list', get('a, b', 2), '{}', '{a: {b: []}}'],
    ['creates an element', get('a, "[id=x]"', 'MappingNode'), '{}', '{a: [{id: x}]}'],
    ['creates a scalar in a new element', get('a, "[id=x]", b', 8), '{}', '{a: [{id: x, b: ""}]}'],
    ['creates the next position', get('a, 0, b', 4), '{}', '{a: [{b: {}}]}'],
    ['creates through null', get('a, b', 4), '{a: null}', '{a: {b: {}}}'],
    ['leaves what is there', get('a', 4), '{a: {b: 1}}', '{a: {b: 1}}'],
  ]);

  test('a new element has the key type of the schema', () => {
    const result = modified(get('spec, containers, 0, ports, "[containerPort=80]"', 4), pod());
    expect(result.spec.containers[0].ports).toEqual([{ containerPort: 80 }]);
  });
});

describe('PathMatcher', () => {
  const HOSTS = '{a: [{id: web-1}, {id: db}, {id: web-2}]}';
  const seen = (filters) =>
    modified(`${filters}, ${MARK}`, HOSTS).a.flatMap(({ id, seen }) => (seen ? id : []));

  test.each([
    ['a regex selects elements', matchAll('a, "[id=^web]"'), ['web-1', 'web-2']],
    ['* is each element', matchAll('a, "*"'), ['web-1', 'db', 'web-2']],
    [
      'ElementMatcher picks a match',
      `${matchAll('a, "[id=web]"')}, {kind: ElementMatcher, name: id, value: web-2}`,
      ['web-2'],
    ],
    ['PathGetter picks a match', `${matchAll('a, "[id=web]"')}, ${get('1')}`, ['web-2']],
    [
      'FilterMatcher narrows them',
      `${matchAll('a, "*"')}, {kind: FilterMatcher, pipeline: [{kind: FieldMatcher, name: id, stringValue: db}]}`,
      ['db'],
    ],
    ['no match ends the pipeline', matchAll('a, "[id=cache]"'), []],
    ['create adds what is missing', matchAll('a, "[id=cache]"', 4), ['cache']],
  ])('%s', (_, filters, ids) => expect(seen(filters)).toEqual(ids));

  changes([
    [
      'lists that match are each appended to',
      `${matchAll('"*", l', 2)}, {kind: ElementAppender, elements: [x]}`,
      '{a: {}, b: {l: [w]}}',
      '{a: {l: [x]}, b: {l: [w, x]}}',
    ],
  ]);
});

describe('fields', () => {
  changes([
    ['FieldSetter adds', '{kind: FieldSetter, name: b, stringValue: x}', '{a: 1}', '{a: 1, b: x}'],
    ['FieldSetter overwrites', '{kind: FieldSetter, name: a, stringValue: x}', '{a: w}', '{a: x}'],
    [
      'FieldSetter writes a list',
      `${get('a', 4)}, {kind: FieldSetter, name: b, value: [{id: 1}]}`,
      '{}',
      '{a: {b: [{id: 1}]}}',
    ],
    [
      'FieldSetter writes the scalar itself',
      `${get('a')}, {kind: FieldSetter, value: 2}`,
      '{a: 1}',
      '{a: 2}',
    ],
    ['FieldSetter clears with null', '{kind: FieldSetter, name: a, value: null}', '{a: 1}', '{}'],
    ['FieldSetter clears with no value', '{kind: FieldSetter, name: a}', '{a: 1}', '{}'],
    [
      'FieldSetter computes',
      '{kind: FieldSetter, name: b, value: {$cel: object.a + 1}}',
      '{a: 1}',
      '{a: 1, b: 2}',
    ],
    [
      'FieldSetter skips an empty optional',
      '{kind: FieldSetter, name: a, value: {$cel: "object.?z"}}',
      '{a: 1}',
      '{a: 1}',
    ],
    [
      'a number stays a number',
      '{kind: FieldSetter, name: a, stringValue: "3"}',
      '{a: 1}',
      '{a: 3}',
    ],
    [
      'a string stays a string',
      '{kind: FieldSetter, name: a, stringValue: "3"}',
      '{a: "1"}',
      '{a: "3"}',
    ],
    ['FieldClearer removes', '{kind: FieldClearer, name: a}', '{a: {b: 1}, c: 1}', '{c: 1}'],
    [
      'ifEmpty removes what is empty',
      '{kind: FieldClearer, name: a, ifEmpty: true}',
      '{a: []}',
      '{}',
    ],
    ['ifEmpty keeps the rest', '{kind: FieldClearer, name: a, ifEmpty: true}', '{a: 0}', '{a: 0}'],
    [
      'a cleared value is out of the document',
      `{kind: FieldClearer, name: a}, ${MARK}`,
      '{a: {}}',
      '{}',
    ],
    [
      'FieldMatcher hands on a field',
      `{kind: FieldMatcher, name: a}, ${MARK}`,
      '{a: {}}',
      '{a: {seen: true}}',
    ],
    [
      'FieldMatcher finds no missing field',
      `{kind: FieldMatcher, name: b}, ${MARK}`,
      '{a: {}}',
      '{a: {}}',
    ],
    [
      'FieldMatcher creates',
      `{kind: FieldMatcher, name: a, value: {b: 1}, create: {b: 1}}, ${MARK}`,
      '{}',
      '{a: {b: 1, seen: true}}',
    ],
    [
      'FieldMatcher creates only what is missing',
      '{kind: FieldMatcher, name: a, create: 2}',
      '{a: 1}',
      '{a: 1}',
    ],
  ]);

  test('the schema gives stringValue its type', () => {
    const set = (name) =>
      `{kind: TeePiper, filters: [{kind: FieldSetter, name: ${name}, stringValue: "30"}]}`;
    const { spec } = modified(
      `${get('spec')}, ${set('activeDeadlineSeconds')}, ${set('hostname')}`,
      pod(),
    );
    expect(spec).toMatchObject({ activeDeadlineSeconds: 30, hostname: '30' });
  });

  test('FieldClearer hands on what it removed', () => {
    const { object } = run(
      `pipeline: [{kind: MatchModifier, match: [[{kind: FieldClearer, name: a}, ${get('b')}]], modify: [${MARK}]}]`,
      '{a: {b: 1}}',
    );
    expect(object).toEqual({ seen: true });
  });

  test.each([
    ['name: port, stringValue: "80"', true],
    ['name: port, value: 81', false],
    ['name: host, stringRegexValue: "^db-\\\\d$"', true],
    ['name: host, stringRegexValue: web', false],
  ])('FieldMatcher {%s} is %s', (options, found) => {
    expect(finds(`{kind: FieldMatcher, ${options}}`, '{port: 80, host: db-1}')).toBe(found);
  });

  test('the sink is injected as by default', () => {
    const collector =
      '{kind: Collector, spec: {mec: {customConfig: {sif: {snk_dev: {type: console}}}}}}';
    const sink = '{type: sk_hc_logs, inputs: [tesslt], ep: "${NT}"}';
    const result = modified(
      `${get('spec, mec, customConfig, sif', 4)}, {kind: FieldSetter, name: snk_prod, value: ${sink}}`,
      collector,
    );
    expect(result).toEqual(
      piped(`{default: {spec.mec.customConfig.sif.snk_prod: ${sink}}}`, collector),
    );
    expect(result.spec.mec.customConfig.sif.snk_prod.ep).toBe('${NT}');
  });
});

describe('elements', () => {
  const tee = (filter) => `{kind: TeePiper, filters: [${filter}]}`;
  const append = (elements) => `{kind: ElementAppender, elements: [${elements}]}`;
  const matcher = (options) => `{kind: ElementMatcher, ${options}}`;
  const setter = (options) => `{kind: ElementSetter, ${options}}`;

  test.each([
    [
      'one appended map is handed on',
      `${append('{id: 2}')}, ${MARK}`,
      '[{id: 1}]',
      '[{id: 1}, {id: 2, seen: true}]',
    ],
    ['several are not', `${append('{id: 1}, {id: 2}')}, ${MARK}`, '[]', '[{id: 1}, {id: 2}]'],
    [
      'scalars are appended as a run',
      `${tee(append('r'))}, ${append('r, s')}`,
      '[p, q]',
      '[p, q, r, r, s]',
    ],
    ['a run that is there is left', append('-v, "2"'), '[-v, "2", x]', '[-v, "2", x]'],
    [
      'an element with that key is left',
      append('{name: a, v: 2}, {name: b}'),
      '[{name: a, v: 1}]',
      '[{name: a, v: 1}, {name: b}]',
    ],
    ['null is an empty list', append('x'), 'null', '[x]'],
    ['a missing scalar is created', matcher('value: r, create: r'), '[p]', '[p, r]'],
    [
      'a scalar is found',
      `${matcher('values: [p], create: p')}, {kind: FieldMatcher, value: p}`,
      '[p]',
      '[p]',
    ],
    [
      'a map is found, not created',
      `${matcher('name: id, value: 1, create: {id: 1, v: 1}')}, ${MARK}`,
      '[{id: 1}]',
      '[{id: 1, seen: true}]',
    ],
    [
      'a missing map is created',
      `${matcher('keys: [id], values: [2], create: {id: 2}')}, ${MARK}`,
      '[{id: 1}]',
      '[{id: 1}, {id: 2, seen: true}]',
    ],
    [
      'all keys must match',
      `${matcher('keys: [a, b], values: [1, 2]')}, ${MARK}`,
      '[{a: 1}, {a: 1, b: 2}]',
      '[{a: 1}, {a: 1, b: 2, seen: true}]',
    ],
    [
      'noValue takes any value',
      `${matcher('keys: [b], noValue: true')}, ${MARK}`,
      '[{a: 1}, {b: 2}]',
      '[{a: 1}, {b: 2, seen: true}]',
    ],
    [
      'an element is replaced',
      setter('keys: [id], values: [1], element: {id: 1, w: 2}'),
      '[{id: 1, v: 1}, {id: 2}]',
      '[{id: 1, w: 2}, {id: 2}]',
    ],
    [
      'or appended',
      `${setter('key: id, value: 2, element: {id: 2}')}, ${MARK}`,
      '[{id: 1}]',
      '[{id: 1}, {id: 2, seen: true}]',
    ],
    ['or renamed, once', setter('key: id, value: 1, element: {id: 2}'), '[{id: 1}]', '[{id: 2}]'],
    ['or removed, with the empty ones', setter('values: [p]'), '[p, {}, q, null, p]', '[q]'],
  ])('%s', (_, filters, list, expected) => {
    expect(modified(`${get('list')}, ${filters}`, `{list: ${list}}`).list).toEqual(yaml(expected));
  });
});

describe('metadata', () => {
  const NOTED = '{metadata: {annotations: {a.io/b: c, d: e}}}';

  changes([
    [
      'LabelSetter',
      '{kind: LabelSetter, key: a.io/b, value: "1"}',
      '{}',
      '{metadata: {labels: {a.io/b: "1"}}}',
    ],
    [
      'AnnotationSetter',
      '{kind: AnnotationSetter, key: d, value: f}',
      NOTED,
      '{metadata: {annotations: {a.io/b: c, d: f}}}',
    ],
    [
      'AnnotationClearer',
      '{kind: AnnotationClearer, key: a.io/b}',
      NOTED,
      '{metadata: {annotations: {d: e}}}',
    ],
    ['AnnotationClearer creates nothing', '{kind: AnnotationClearer, key: d}', '{}', '{}'],
  ]);

  test.each([
    ['key: a.io/b', true],
    ['key: d, value: e', true],
    ['key: d, value: f', false],
    ['key: z', false],
  ])('AnnotationGetter {%s} is %s', (options, found) => {
    expect(finds(`{kind: AnnotationGetter, ${options}}`, NOTED)).toBe(found);
  });
});

describe('text', () => {
  test.each([
    ['PrefixSetter, value: eu-', 'db', 'eu-db'],
    ['PrefixSetter, value: eu-', 'eu-db', 'eu-db'],
    ['SuffixSetter, value: .svc', 'db', 'db.svc'],
    ['SuffixSetter, value: Mi', 512, '512Mi'],
    ['ValueReplacer, stringMatch: ., replace: $1', 'a.b.c', 'a$1b$1c'],
    ['ValueReplacer, stringMatch: "-dev"', 'db-dev', 'db'],
    ['ValueReplacer, regexMatch: "^(.*):old$", replace: "${1}:new"', 'db:old', 'db:new'],
    ['ValueReplacer, stringMatch: 80, replace: "90"', 8080, 9090],
  ])('%s makes %s into %s', (filter, text, expected) => {
    expect(modified(`${get('text')}, {kind: ${filter}}`, { text }).text).toBe(expected);
  });

  test.each(['stringMatch: a', 'regexMatch: "[a]"'])('count limits %s', (match) => {
    const replace = `{kind: ValueReplacer, ${match}, replace: b, count: 2}`;
    expect(finds(`{kind: Parser, value: aaa}, ${replace}`, '{}', 'bba')).toBe(true);
  });

  test('Parser hands on its own value, which is in no document', () => {
    expect(finds(`{kind: Parser, value: "a: [x]"}, ${get('a, 0')}`, '{}', 'x')).toBe(true);
    expect(modified(`{kind: Parser, value: "a: 1"}, ${MARK}`, '{}')).toEqual({});
  });
});

describe('branches', () => {
  const has = (name) => `{kind: FilterMatcher, pipeline: [${get(name)}]}`;

  changes([
    [
      'TeePiper hands on its input',
      `${get('a')}, {kind: TeePiper, filters: [{kind: FieldSetter, name: b, value: [1]}]}, ${MARK}`,
      '{a: {}}',
      '{a: {b: [1], seen: true}}',
    ],
    [
      'even when it finds nothing',
      `{kind: TeePiper, filters: [${get('z')}]}, ${MARK}`,
      '{}',
      '{seen: true}',
    ],
    ['FilterMatcher hands on its input', `${has('a')}, ${MARK}`, '{a: 1}', '{a: 1, seen: true}'],
    ['unless it finds nothing', `${has('z')}, ${MARK}`, '{a: 1}', '{a: 1}'],
  ]);
});

describe('mistakes', () => {
  test.each([
    ['{kind: PathGeter}', '7:16: unknown node filter "PathGeter"; did you mean "PathGetter"?'],
    ['{kind: FieldSetter, nam: a, value: 1}', '7:29: unknown field "nam"; did you mean "name"?'],
    ['{kind: TeePiper, filters: [{kind: FieldClearer}]}', '7:36: "name" is missing'],
    ['{kind: PathGetter, path: a.b}', '7:34: expected a list of parts'],
    ['{kind: PathGetter, path: [a, "*"]}', '7:38: PathGetter finds one node'],
    ['{kind: PathGetter, path: ["[a]"]}', '7:35: a part in brackets is [field=value]'],
    [
      '{kind: PathGetter, path: [a], create: true}',
      '7:47: expected one of 2 (SequenceNode), 4 (MappingNode), 8 (ScalarNode)',
    ],
    ['{kind: PathMatcher, path: ["[a=(]"]}', '7:36: error parsing regexp'],
    [
      '{kind: ElementMatcher, keys: [a, b], values: [1]}',
      '7:9: there must be one value for each key',
    ],
    ['{kind: ElementSetter, element: x}', '7:9: ElementSetter needs "values"'],
    ['{kind: ValueReplacer, replace: x}', '7:9: ValueReplacer needs either'],
    ['{kind: Parser, value: "a: ["}', '7:31: '],
    ['{set: {a: 1}}', '7:9: a node filter needs "kind"'],
  ])('%s is refused on load', (filter, message) => {
    const { errors } = remarksOn(`pipeline:\n  - kind: Modifier\n    pipeline:\n      - ${filter}`);
    expect(errors).toEqual([expect.stringContaining(message)]);
  });

  test('two setters in a row point to TeePiper', () => {
    const label = '{kind: LabelSetter, key: a, value: b}';
    expect(() => modified(`${label}, ${label}`, '{}')).toThrow(
      /metadata.labels.a is a string, but LabelSetter needs a map.*TeePiper/,
    );
  });
});
