import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { stringify } from 'yaml';
import { equal, isList, isMap, valueAt } from '../../src/document/json.ts';
import { update } from '../../src/document/walk.ts';
import { rewrite } from '../../src/formats/edit.ts';
import { printJson } from '../../src/formats/json.ts';
import { printYaml } from '../../src/formats/print-yaml.ts';
import { parseText } from '../../src/formats/read.ts';
import { restyle } from '../../src/formats/restyle/restyle.ts';
import { json, text } from './arbitrary.ts';

const runs = { seed: 7, numRuns: Number(process.env.GRAFT_TEST_RUNS ?? 150) };

const WRITTEN = [
  `# head
%YAML 1.1
---
base: &base   # the defaults
  mode: 0644
  list: &list [a, 'b', "c", ]

  # about text
  text: |+
    kept

  folded: >-
    one
    two
derived:
  <<: *base
  mode: 0o600
both: {<<: [*base, {extra: &n 1}], own: *n, bare, empty: }
again: *list
items:
-   name: a   # first
    # between
    ports: [ {port: 80}, b: c ]
-   - nested
    -
    - !!str 1
-
    # on its own line
    name: b
        # deeper
- &item
  &key name: c
- *item
? explicit
: - value
? alone
*key : aliased
tagged: !Ref thing
nothing:   # yet
anchored: &nothing
long: one
  two
below:
  "value"
spread: [
  a, # one
  {x: 1,
   y: 2}
  # last
]
...
# tail
`,
  '--- {a: 1, "b": [1,2], c: {}, d: []} # flow',
  '- - - a\n    - b\n  - k: |\n      x\n    l: |2-\n        y\n\n- last',
  '  a: 1\n  b:\n      c: "2"\n',
  '--- # empty\n',
];

const TOML = `# head
title = 'a' # beside
dotted.key = 1
when = 1979-05-27T07:32:00Z
list = [
  1, # one
  2,
]

[server."a.b"]
  text = """
x # y
"""
  inline = { a = 1 }

[[item]]
name = "a"
[item.sub]
on = true
[[item]]
name = "b"`;

const style = fc.record({
  indent: fc.integer({ min: 1, max: 4 }),
  listIndent: fc.integer({ min: 0, max: 4 }),
  itemIndent: fc.integer({ min: 2, max: 4 }),
  quote: fc.constantFrom('"', "'"),
  literals: fc.boolean(),
});
const document = fc.dictionary(fc.constantFrom('a', 'b', 'c', 'd'), json, {
  minKeys: 2,
  noNullPrototype: true,
});
const lineEnds = fc.constantFrom(
  (source) => source,
  (source) => source.replaceAll('\n', '\r\n'),
  (source) => source.replace(/\n$/, ''),
);
const saved = (sources) => fc.tuple(sources, lineEnds).map(([source, save]) => save(source));

const edit = fc.record({
  place: fc.nat(),
  verb: fc.constantFrom('set', 'remove', 'add'),
  key: text,
  value: json,
});
const edits = fc.array(edit, { minLength: 1, maxLength: 4 });

function locationsIn(value, location = []) {
  const steps = isList(value) ? value.keys() : isMap(value) ? Object.keys(value) : [];
  return [location, ...[...steps].flatMap((step) => locationsIn(value[step], [...location, step]))];
}

function change(before, { place, verb, key, value }) {
  const locations = locationsIn(before);
  const location = locations[place % locations.length];
  return update(before, location, (old) => {
    if (verb === 'remove' && location.length > 0) return undefined;
    if (verb === 'add' && isList(old))
      return old.toSpliced(key.length % (old.length + 1), 0, value);
    return verb === 'add' && isMap(old) ? { ...old, [key]: value } : value;
  });
}

function holdsTheEdits(file, source, changes, accepts = () => true) {
  const parsed = parseText(source, file);
  const after = changes.reduce(change, parsed.documents[0].value);
  fc.pre(accepts(after));
  const result = rewrite(parsed, [after]);
  expect(equal(parseText(result, file).documents[0].value, after)).toBe(true);
  if (source.includes('\r\n')) expect(result).not.toMatch(/(?<!\r)\n/);
  if (source.includes('# head')) expect(result).toContain('# head');
}

test.each([
  ['written YAML', 'a.yaml', fc.constantFrom(...WRITTEN)],
  [
    'block YAML',
    'a.yaml',
    fc.tuple(document, style).map(([value, chosen]) => printYaml(value, chosen)),
  ],
  [
    'flow YAML',
    'a.yaml',
    fc
      .dictionary(fc.constantFrom('a', 'b', 'c'), fc.jsonValue({ maxDepth: 2 }))
      .filter((value) => !JSON.stringify(value).includes('<<'))
      .map((value) => stringify(value, { collectionStyle: 'flow', lineWidth: 30, version: '1.1' })),
  ],
  [
    'JSON',
    'a.json',
    fc.tuple(document, fc.constantFrom(0, 2, '\t')).map(([value, gap]) => printJson(value, gap)),
  ],
])('any edit of %s reads back as it was asked for', (_, file, sources) => {
  fc.assert(
    fc.property(saved(sources), edits, (source, changes) => holdsTheEdits(file, source, changes)),
    runs,
  );
});

test('any document keeps its data and its comments when it is formatted', () => {
  const property = fc.property(document, style, (value, chosen) => {
    const source = printYaml({ spec: value, kind: 'A', apiVersion: 'v1' }, chosen).replace(
      /^( *)(?=[a-d]:( |$))/gm,
      '$1# note\n$1',
    );
    const formatted = restyle(parseText(source, 'a.yaml'), 'format');
    expect(formatted).toMatch(/^apiVersion: v1\nkind: A\nspec:/);
    expect(formatted.split('# note')).toHaveLength(source.split('# note').length);
    expect(
      equal(
        parseText(formatted, 'a.yaml').documents[0].value,
        parseText(source, 'a.yaml').documents[0].value,
      ),
    ).toBe(true);
    expect(restyle(parseText(formatted, 'a.yaml'), 'format')).toBe(formatted);
  });
  fc.assert(property, runs);
});

test('any edit of TOML reads back as it was asked for', () => {
  const fits = (value) =>
    isMap(value) && locationsIn(value).every((location) => valueAt(value, location) !== null);
  fc.assert(
    fc.property(saved(fc.constant(TOML)), edits, (source, changes) =>
      holdsTheEdits('a.toml', source, changes, fits),
    ),
    runs,
  );
});

test('adding a key to a block map leaves every line as it was, and removing it again restores the text', () => {
  const property = fc.property(document, style, fc.nat(), json, (before, chosen, place, value) => {
    const source = printYaml(before, { ...chosen, literals: false }).replaceAll(
      '\n',
      ' # note\n\n',
    );
    const maps = locationsIn(before).filter((location) => {
      const node = valueAt(before, location);
      return isMap(node) && Object.keys(node).length > 0;
    });
    const after = update(before, [...maps[place % maps.length], 'added'], () => value);
    const result = rewrite(parseText(source, 'a.yaml'), [after]);
    expect(result.split('\n').filter((line) => line.endsWith('# note'))).toEqual(
      source.split('\n').filter(Boolean),
    );
    expect(rewrite(parseText(result, 'a.yaml'), [before])).toBe(source);
  });
  fc.assert(property, runs);
});
