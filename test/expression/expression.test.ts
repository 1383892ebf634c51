import { describe, expect, test } from '@jest/globals';
import { Budget } from '../../src/expression/budget.ts';
import { Expression } from '../../src/expression/expression.ts';
import { double, unescapeName, unorderedList } from '../../src/expression/values.ts';
import { parseJson } from '../../src/formats/json.ts';

const object = parseJson(`{
  "replicas": 3, "ratio": 0.5, "big": 9007199254740993, "none": null, "empty": {},
  "labels": {"b": "2", "a": "1"}, "odd": {"constructor": "c", "__proto__": "p"},
  "containers": [{"name": "app", "ports": [80, 443]}], "init": [{"args": ["x"], "name": "init"}]
}`);
const evaluate = (source, budget = new Budget()) =>
  new Expression(source).json(() => object, budget);

test.each([
  ['object.replicas / 2 + 1', 2],
  ['object.ratio * 3.0', 1.5],
  ['object.big + 2', 9007199254740995n],
  ['-object.replicas - -1', -2],
  ['(1 + 2) * 3', 9],
  ['type(object.replicas) == int && 2u > 1u && 0x10 == 16 && 1e3 == 1000.0', true],
  ['object.?missing.?deeper.orValue("x")', 'x'],
  ['object.?missing.deeper.orValue("x")', 'x'],
  ['object.labels[?"a"].optMap(v, v + "!").orValue("")', '1!'],
  ['object.?missing.optFlatMap(v, v.?x).hasValue()', false],
  ['[?object.?missing, ?object.?replicas, 4]', [3, 4]],
  ['{?"a": object.?missing, ?"b": object.?replicas, "c?": "{?"}', { b: 3, 'c?': '{?' }],
  ['object.?missing', undefined],
  [
    'object.?replicas == optional.of(3) && object.?missing == optional.none() && object.?ratio != optional.of(true)',
    true,
  ],
  ['dyn(object.?labels.?a) == dyn(optional.of("1")) && object.?missing != optional.of("")', true],
  [
    '"ÀB".lowerAscii() + "ßa".upperAscii() + jsonpatch.escapeKey("a/~") + {"namespace": "n"}.__namespace__',
    'ÀbßAa~1~0n',
  ],
  ['has(object.containers[0].name) && !has(object.containers[0].image) && has(object.none)', true],
  ['object.none == null && object.empty == {} && object.labels != null', true],
  ['object.replicas > 5 ? "many" : null', null],
  ['(object.containers + object.init).map(c, c.name)', ['app', 'init']],
  [
    'object.labels == {"a": "1", "b": "2"} && object.containers[0] in object.containers && "a" in object.labels',
    true,
  ],
  ['object.odd.constructor + object.odd["__proto__"] + string(size(object.odd))', 'cp2'],
  [
    'toJson({"constructor": 1, "__proto__": [true, null]})',
    '{"constructor":1,"__proto__":[true,null]}',
  ],
  [String.raw`regex.replace('a1 b2', '([a-z])([0-9])', r'\2$1\\\1')`, String.raw`1$1\a 2$1\b`],
  ['object.labels.filter(k, k != "b")', ['a']],
  ['object.labels.all(k, v, k != v) && object.init.exists(i, c, i == 0 && c.name == "init")', true],
  ['[1, 2].exists_one(x, x > 1) && [1, 2].existsOne(i, x, x > i + 5) == false', true],
  ['object.labels.transformMap(k, v, k == "a", v + v)', { a: '11' }],
  ['object.labels.transformMapEntry(k, v, {"x-" + k: v})', { 'x-a': '1', 'x-b': '2' }],
  ['["a", "b"].transformList(i, v, v + string(i))', ['a0', 'b1']],
  ['cel.bind(x, object.replicas, x * x)', 9],
  [
    '["bb", "a"].sortBy(s, size(s)) + ["z", "y"].sort() + [["f"]].flatten() + ["d", "d"].distinct()',
    ['a', 'bb', 'y', 'z', 'f', 'd'],
  ],
  [
    '[object.containers[0].ports.sum(), [2, 1].min(), [2, 1].max(), [5, 6].indexOf(6), "ab".indexOf("b")]',
    [523, 1, 2, 1, 1],
  ],
  [
    '[1, 2].isSorted() && sets.contains([1, 2], [2]) && sets.intersects([1], [1, 3]) && lists.range(2) == [0, 1]',
    true,
  ],
  ['[1, 2, 3].slice(1, 3).reverse() + [math.greatest(1, 7), [4].first().value()]', [3, 2, 7, 4]],
  [
    '"a.b.c".replace(".", "$&").upperAscii() + "aaa".replace("a", "b", 2) + "héllo".charAt(1)',
    'A$&B$&Cbbaé',
  ],
  ['"a,b".split(",").join("+") + strings.quote("x") + " x ".trim().substring(0)', 'a+b"x"x'],
  [
    '"%s has %d at %.1f%% %x %s".format(["a", 3, 0.25 * 2.0, 255, [1, "b"]])',
    'a has 3 at 0.5% ff [1, "b"]',
  ],
  [String.raw`"v12".matches(r'^v\d+$') && matches("A", "(?i)a") && !"a\nb".matches("^b")`, true],
  [
    '["a1b22".find("[0-9]+")] + "a1b22".findAll("[0-9]+") + "a1b22".findAll("[0-9]", 1)',
    ['1', '1', '22', '1'],
  ],
  ['string(base64.decode(base64.encode(b"h\\x69")))', 'hi'],
  [
    'quantity("1Gi").isGreaterThan(quantity("1G")) && quantity("0.5") == quantity("500m") && !isQuantity("1 Gi")',
    true,
  ],
  [
    '[quantity("1Gi").add(quantity("512Mi")), quantity("1").sub(quantity("250m")), quantity("2e3").asInteger()]',
    ['1536Mi', '750m', 2000],
  ],
  [
    'image("registry.local:5000/app")',
    { registry: 'registry.local:5000', repository: 'app', tag: '', digest: '' },
  ],
  [
    'image("team/app:1@sha256:ab")',
    { registry: '', repository: 'team/app', tag: '1', digest: 'sha256:ab' },
  ],
  ['fromYaml("mode: 0644").mode', 420],
  [
    'url("https://example.com:443/a b?k=1&k=2").getPort() + url("https://[::1]/").getHostname()',
    '443::1',
  ],
  ['url("/p?k=1&k=2").getQuery()', { k: ['1', '2'] }],
  [
    'cidr("10.0.0.0/8").containsIP("10.1.2.3") && ip("::1").isLoopback() && !isIP("1.2.3") && ip.isCanonical("::1")',
    true,
  ],
  [
    'semver("1.2.3-rc.2").isLessThan(semver("1.2.3-rc.10")) && semver("v1.30", true).minor() == 30',
    true,
  ],
  ['timestamp("2026-01-05T10:00:00Z") + duration("90m")', '2026-01-05T11:30:00Z'],
  ['timestamp("2026-01-05T02:00:00Z").getHours("America/Los_Angeles") // a comment', 18],
])('%s', (source, expected) => expect(evaluate(source)).toEqual(expected));

test.each([
  ['has(object.containers[0].?securityContext.runAsUser)', false],
  ['has(object.?labels.a) && !has(object.?labels.c) && !has(object.none.a)', true],
  [
    '["a😀b".substring(2), "a😀b".indexOf("b"), "😀b".split(""), "😀".replace("", "-")]',
    ['b', 2, ['😀', 'b'], '-😀-'],
  ],
  ['"\\uffff" < "😀"', true],
  ['[string(b"\\303\\251"), size(b"é"), string(b"a" + b"b"), b"a" < b"b"]', ['é', 2, 'ab', true]],
  [
    '[18446744073709551615u, 1u in object.containers[0].ports + [1]]',
    [18446744073709551615n, true],
  ],
  [
    '[9007199254740991 + 2, 9007199254740993 - 2, -7 / 2, -7 % 2, 0 * -1]',
    [9007199254740993n, 9007199254740991, -3, -1, 0],
  ],
  ['object.replicas == 3.0 && object.replicas < 3.5 && dyn(3u) == object.replicas', true],
  ['[type(1.0 + 1.0) == double, 1.0 + 1.0, string(1e6), string(2.0)]', [true, 2, '1e+06', '2']],
  ['timestamp("2026-01-01T00:00:00.000000001Z") > timestamp("2026-01-01T00:00:00Z")', true],
  [
    '[timestamp("2026-01-01T01:00:00+01:00")].map(t, [t, string(t), t.getHours("-02:30")])[0]',
    ['2026-01-01T00:00:00Z', '2026-01-01T01:00:00+01:00', 21],
  ],
  ['[duration("1ns"), duration("-1.5h")]', ['0.000000001s', '-5400s']],
  ['"%.2f %.0f %e".format([1234.5, 2.5, 0.05])', '1,234.50 2 5.000000×10⁻⁰²'],
  ['format.dns1123Label().validate("a.b").value()', ['must not contain dots']],
  ['format.named("uuid").hasValue() && !format.named("constructor").hasValue()', true],
  [
    '[cidr("10.1.2.3/8").masked(), cidr("2001:db8::1/32").masked()]',
    ['10.0.0.0/8', '2001:db8::/32'],
  ],
  ['semver("1.0.0-9007199254740993").compareTo(semver("1.0.0-9007199254740992"))', 1],
  ['isSemver("v1.2.3") || isSemver("1.2.3-01") || isSemver("1.2-rc", true)', false],
  [
    '[math.least(3), math.least(3, 1.5, 2u), math.greatest([1, 2u]), math.greatest(1, 2, 3, 4)]',
    [3, 1.5, 2, 4],
  ],
  [
    '[quantity("1000m").isInteger(), quantity("1.5Gi").asInteger(), quantity(0.5)]',
    [false, 1610612736, '500m'],
  ],
  [
    '[b"hi".hex(), b"hi".base64(), b"hi".string(), b"hi".at(1), b\'{"a": 1}\'.json().a + 0.5]',
    ['6869', 'aGk=', 'hi', 105, 1.5],
  ],
  ['[object.replicas.orValue(0), object.?missing.or(object.?replicas).value()]', [3, 3]],
  ['[duration("1s")].filter(d, false).sum()', '0s'],
  [
    '[[1.0, double("NaN")].max(), double("1_000"), "%e".format([double("NaN")])]',
    [1, 1000, '   NaN'],
  ],
  ['sha256("abc")', 'ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad'],
  ['sha256("é") == sha256(b"\\xc3\\xa9")', true],
  ['true || duration("never") > duration("1s")', true],
])('as in Kubernetes, or added to it: %s', (source, expected) => {
  expect(evaluate(source)).toEqual(expected);
});

test.each([
  ['-(-9223372036854775807 - 1)', 'overflow'],
  ['0u - 1u', 'overflow'],
  ['[9223372036854775807, 1].sum()', 'overflow'],
  ['timestamp("9999-12-31T23:59:59Z") + duration("1s")', 'overflow'],
  ['timestamp("2026-02-30T00:00:00Z")', 'not a valid timestamp'],
  ['string(b"\\xff")', 'UTF-8'],
  ['object.replicas + object.ratio', 'no such overload: int + double'],
  ['object.containers[1]', 'index out of bounds'],
  ['{"a": 1, "b": "x", "a": 2}', 'a key twice'],
  ['1.0 / 0.0', 'no JSON form'],
])('%s fails', (source, message) => expect(() => evaluate(source)).toThrow(message));

test.each([
  ['nginx', 'docker.io', 'library/nginx', 'latest', ''],
  ['team/app:1', 'docker.io', 'team/app', '1', ''],
  ['index.docker.io/nginx:1', 'docker.io', 'library/nginx', '1', ''],
  ['nginx@sha256:ab', 'docker.io', 'library/nginx', '', 'sha256:ab'],
  ['localhost:5000/app', 'localhost:5000', 'app', 'latest', ''],
])('the normalized form of %s', (image, registry, repository, tag, digest) => {
  expect(evaluate(`image("${image}").normalized`)).toEqual({ registry, repository, tag, digest });
});

test('values can be given the types that a schema names', () => {
  const variables = {
    ratio: double(2),
    set: unorderedList(['a', 'b']),
    ports: unorderedList(
      [
        { name: 'a', port: 1 },
        { name: 'b', port: 2 },
      ],
      ['name'],
    ),
    now: new Date(1500),
  };
  const source = `[ratio / 4.0, set == ["b", "a"], set == ["a", "c"], set + ["c", "a"],
    (ports + [{"name": "a", "port": 3}]).map(p, p.port), ports == ports.reverse(), now]`;
  expect(new Expression(source).json((name) => variables[name], new Budget())).toEqual([
    0.5,
    true,
    false,
    ['a', 'b', 'c'],
    [3, 2],
    true,
    '1970-01-01T00:00:01.5Z',
  ]);
  expect(unescapeName('a__dash__b__underscores__c')).toBe('a-b__c');
});

test('a part of the object comes back as the very same value', () => {
  expect(evaluate('object.labels')).toBe(object.labels);
});

test.each([
  ['1 +', 'invalid CEL'],
  ['1 + "a"', 'no such overload: int + string'],
  ['object.name.startWith("a")', 'unknown function "startWith"; did you mean "startsWith"?'],
  ['"a".matches(1)', "no matching overload for 'string.matches(int)'"],
  ['"a".matches("(?=a)")', 'RE2'],
  ['true ? 1 : "a"', 'the two branches must have one type'],
  ['["a"].all(x, x > 1)', 'no such overload: string > int (column 14 of the expression)'],
  ['sets.contain([], [])', 'did you mean "sets.contains"?'],
  ['[1].all(1, true)', '"all" does not take these arguments'],
  ['Object{a: 1}', 'write a map'],
])('%s is refused on load', (source, message) =>
  expect(() => new Expression(source)).toThrow(message),
);

test('an error names the expression', () => {
  expect(() => evaluate('object.nope')).toThrow('No such key: nope, in "object.nope"');
  expect(() => evaluate('int("")')).toThrow('not a valid integer');
});

describe('the cost limit stops', () => {
  const doubling = (seed, step, times = 40) => `[${seed}]${`.map(x, ${step})`.repeat(times)}`;
  test.each([
    ['nested loops', 'lists.range(2000).all(a, lists.range(2000).all(b, a + b >= 0))'],
    [
      'a loop whose error is swallowed',
      'lists.range(2000).exists(a, lists.range(2000).exists(b, b < 0)) || true',
    ],
    ['a string that doubles', doubling('"ab"', 'x + x')],
    ['a list that doubles', doubling('[1]', 'x + x')],
    ['a tree of shared parts', doubling('dyn(1)', 'dyn([x, x])')],
    [
      'the comparison of two such trees',
      `${doubling('dyn(1)', 'dyn({"a": x, "b": x})')} == ${doubling('dyn(1)', 'dyn({"a": x, "b": x})')}`,
    ],
    ['a replacement that squares', doubling('"ab"', 'x.replace("", x)')],
    ['bytes that double', doubling('b"ab"', 'x + x')],
    ['such a tree, formatted', `"%s".format([${doubling('dyn(1)', 'dyn([x, x])')}])`],
    ['such a tree, flattened', `${doubling('dyn(1)', 'dyn([x, x])')}.flatten(99)`],
    [
      'one long string many times',
      `[${doubling('"ab"', 'x + x', 18)}[0]].map(s, lists.range(99).map(i, s))[0].join()`,
    ],
    ['a comparison of each with each', 'lists.range(9999).distinct()'],
    ['many patterns', 'lists.range(9999).all(i, !"a".matches("b" + string(i)))'],
    ['a huge range', 'lists.range(9999999999)'],
  ])('%s', (_, source) => expect(() => evaluate(source)).toThrow('cost limit'));
});

test('a long text costs little to compare with a short one, or to hand on', () => {
  const source = 'lists.range(999).all(i, s > "a" && s != "a" && optional.of(s).hasValue())';
  const text = 'b'.repeat(1e6);
  expect(new Expression(source).test(() => text, new Budget())).toBe(true);
});

test('a deadline stops an expression too', () => {
  expect(() => evaluate('lists.range(5000).all(a, a >= 0)', new Budget(0))).toThrow('deadline');
});

test('a regex that would backtrack for ever is answered', () => {
  expect(evaluate(`"${'a'.repeat(200)}!".matches("^(a+)+$")`)).toBe(false);
});
