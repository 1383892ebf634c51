import fc from 'fast-check';

const words = (text) => text.trim().split(/\s+/);
const quoted = (...texts) => texts.map((text) => JSON.stringify(text));
const each = (names, template) => words(names).map(template);

/** What the generated expressions find in `object.data`. */
export const DATA = { name: 'web-1', empty: '', emoji: 'a😀b', number: '42' };

/** For each type, the values to start from: mostly those at an edge. */
const LEAVES = {
  bool: ['true', 'false', 'has(object.data.name)', 'has(object.data.absent)'],
  small: words('0 1 1 2 2 3 5 -1'),
  int: words(`0 1 2 3 7 -1 -7 1000000 4294967296 9007199254740991 9007199254740993
    -9007199254740992 9223372036854775807 -9223372036854775807 -9223372036854775808`),
  uint: words('0u 1u 2u 255u 9007199254740993u 9223372036854775808u 18446744073709551615u'),
  double: words(`0.0 -0.0 1.0 2.0 0.5 -0.5 2.5 0.125 -1.5 0.1 1234.5678 999999.9999999 1e6 1e21 1e-5
    -1e-9 9007199254740992.0 9223372036854775808.0 1.7976931348623157e308 double("NaN")
    double("-Inf")`),
  string: [
    ...quoted('', 'a', 'b', 'a😀b', '😀', '\uffff', 'é', 'ÀbC', 'a,b,,c', ',', 'aaa', 'x\ty"\\'),
    ...quoted(' a\u0085', '\ufeffa ', '12', '-3', '+4', '007', '1e3', '0x1F', '1_0', '.5', 'T'),
    ...words('string(object.data.name) string(object.data.emoji) string(object.data.empty)'),
  ],
  bytes: words(String.raw`b"" b"a" b"é" b"\xff" b"\000\377" b"ab" b"\xf0\x9f\x98\x80"`),
  pattern: quoted('', 'a', '^a', 'b$', '.', 'a*', '[^a]+', '\\d+', '(?i)À', '\\pL', 'a|', '\\b'),
  timeText: quoted(
    ...words(`2026-01-01T00:00:00Z 2026-01-01T00:00:00.000000001Z 2024-02-29T23:59:59.5+05:30
      2026-03-08T09:59:59.999-08:00 1969-12-31T23:59:59.9995Z 0001-01-01T00:00:00Z
      9999-12-31T23:59:59.999999999Z 2026-02-30T00:00:00Z 2026-01-01T24:00:00Z 2026-01-01
      2026-07-01T12:00:00+00:00 2026-01-01t00:00:00z 1900-06-01T1:02:03,1234567891Z`),
  ),
  durationText: quoted(
    ...words(`0 0s 1ns -1ns 999us 1.5h -90m 1h1m1.001s .5s 1.s 2562047h -2562047h 2562048h 1µs +3ms
      1d 1 s`),
  ),
  zone: quoted('', ...words('UTC +05:30 -00:30 02:00 America/Los_Angeles Asia/Kathmandu No/Where')),
  quantityText: quoted(
    ...words(`0 1 -1 1000m 250m 0.1 1.0 1.5Gi 1Gi 512Mi 100Ti 8Ei 50.703k 1e3 1E-2 1n 0.1n +5k 5. .5
      9223372036854775807 999999999999999999 9E 1K 1mi Mi . 007`),
  ),
  addressText: quoted(
    ...words(`0.0.0.0 10.1.2.3 127.0.0.1 169.254.1.1 224.0.0.1 224.1.0.1 255.255.255.255 01.2.3.4
      :: ::1 fe80::1 febf::1 ff02::1 ff12::1 FF05::2 2001:db8:0:0:1:0:0:1 1:0:2:3:4:5:6:7 ::1.2.3.4
      64:ff9b::1.2.3.4 ::ffff:1.2.3.4 ::ffff:102:304 fe80::1%eth0 1.2.3`),
  ),
  prefix: quoted(...words('/0 /8 /9 /24 /32 /33 /64 /128 /08 /')),
  urlStart: quoted('', ...words('https:// HTTP:// a+b:// // /// mailto: file:/ :')),
  urlHost: quoted('', 'a b', ...words('h H.example:443 h: h:x u:p@h [::1] [::1]:80 [x] é %41')),
  urlRest: quoted(
    '',
    '/a b',
    ...words('/ /a/../b /%2f /é%2F /[x] /%zz ?k=1&k=2&j ?a+b=%41;c #f /p#%'),
  ),
  versionText: quoted(
    ...words(`1.2.3 1.2.10 v1.2.3 1.2 v1 01.02.03 1.2.3-rc.2 1.2.3-rc.10 1.2.3-rc 1.2.3-1 1.2.3-01
      1.2.3-a_b 1.2.3+build 1.2.3-a..b 1.2-rc 1.2.-rc 1.0.0-9007199254740993 1.0.0-9007199254740992
      9007199254740993.0.0 18446744073709551616.0.0 1.2.00-x`),
  ),
  formatName: quoted(
    ...words(`dns1123Label dns1123Subdomain dns1035Label dns1123LabelPrefix dns1123SubdomainPrefix
      dns1035LabelPrefix qualifiedName labelValue uri uuid byte date datetime`),
  ),
  formatText: quoted(
    '',
    'a'.repeat(64),
    `${'a'.repeat(254)}/b`,
    ...words(`a a- A- a.b 1a a_b a/b /b a/ A/b a/b/c YQ== YQ= 2024-02-29 2023-02-29 https://h/%zz
      2026-01-01t00:00:00.5z 2026-01-01T24:00:00Z 123e4567e89b12d3a456426614174000`),
  ),
};

/** Kubernetes converts a literal as it compiles, and so fails even in a branch that is not taken. */
const late = (type) => `[$${type}][0]`;

const COMPARABLE = 'int uint double string bytes bool timestamp duration';
const TIME_PARTS = `FullYear Month Date DayOfMonth DayOfWeek DayOfYear Hours Minutes Seconds
  Milliseconds`;

/** For each type, the ways to make it of others. `$type` stands for any expression of a type. */
const FORMS = {
  bool: [
    ...each(COMPARABLE, (type) => `($${type} < $${type})`),
    ...each(`${COMPARABLE} ints strings optional ip cidr url semver`, (t) => `($${t} == $${t})`),
    ...each('< <= > >=', (operator) => `($int ${operator} $double)`),
    ...each('< >=', (operator) => `($uint ${operator} $int)`),
    ...each('int uint', (type) => `(dyn($${type}) == $double)`),
    ...each('contains startsWith endsWith', (name) => `$string.${name}($string)`),
    ...each('contains equivalent intersects', (name) => `sets.${name}($ints, $ints)`),
    ...each('all exists exists_one', (name) => `$ints.${name}(x, 6 / x > $small)`),
    ...each('all exists existsOne', (name) => `$ints.${name}(i, x, x / i > $small)`),
    ...each(
      'Unspecified Loopback LinkLocalUnicast LinkLocalMulticast GlobalUnicast',
      (name) => `$ip.is${name}()`,
    ),
    ...[
      '!$bool',
      '($bool && $bool)',
      '($bool || $bool)',
      `bool(${late('string')})`,
      '($int in $ints)',
    ],
    ...['$string.matches($pattern)', '$ints.isSorted()', '$optional.hasValue()'],
    ...['has($nested.?a.b)', 'has($nested.a.b)', '($string in $map)', '(dyn($double) in $ints)'],
    ...['isQuantity($quantityText)', '$quantity.isInteger()', '$quantity.isLessThan($quantity)'],
    ...['isIP($addressText)', 'ip.isCanonical($addressText)', 'isCIDR($addressText + $prefix)'],
    ...['$cidr.containsIP($ip)', '$cidr.containsCIDR($cidr)', 'isURL($urlText)'],
    ...['isSemver($versionText)', 'isSemver($versionText, true)'],
    ...each(
      'int double string bytes duration ints',
      (t) => `optional.ofNonZeroValue($${t}).hasValue()`,
    ),
  ],
  int: [
    ...each('+ - * / %', (operator) => `($int ${operator} $int)`),
    ...each('double uint string timestamp duration', (type) => `int(${late(type)})`),
    ...each('string bytes ints map', (type) => `size($${type})`),
    ...each('indexOf lastIndexOf', (name) => `$string.${name}($string)`),
    ...each('indexOf lastIndexOf', (name) => `$string.${name}($string, $small)`),
    ...each('indexOf lastIndexOf', (name) => `$ints.${name}($int)`),
    ...each('sum min max', (name) => `$ints.${name}()`),
    ...each(TIME_PARTS, (name) => `$timestamp.get${name}($zone)`),
    ...each('DayOfYear Hours Milliseconds', (name) => `$timestamp.get${name}()`),
    ...each('Hours Minutes Seconds Milliseconds', (name) => `$duration.get${name}()`),
    ...['(-($int))', '($bool ? $int : $int)', '$ints[$small]', '$map[$string]'],
    ...[
      '$optional.orValue($int)',
      'dyn($int).orValue(1)',
      '$optional.value()',
      '$ip.family()',
      '$cidr.prefixLength()',
    ],
    ...['sign($quantity)', '$quantity.compareTo($quantity)', '$semver.compareTo($semver)'],
    '[$quantity].map(q, q.isInteger() ? q.asInteger() : -1)[0]',
    ...each('major minor patch', (name) => `$semver.${name}()`),
  ],
  uint: [
    ...each('+ - * / %', (operator) => `($uint ${operator} $uint)`),
    ...each('int double string', (type) => `uint(${late(type)})`),
    '[$uint, $uint].filter(x, x > $uint).sum()',
  ],
  double: [
    ...each('+ - * /', (operator) => `($double ${operator} $double)`),
    ...each('int uint string', (type) => `double(${late(type)})`),
    ...[
      '(-($double))',
      '$quantity.asApproximateFloat()',
      '[$double, $double].sum()',
      '[$double, $double].max()',
    ],
  ],
  string: [
    ...each(
      'int uint double bytes bool timestamp duration ip cidr',
      (type) => `string(${late(type)})`,
    ),
    ...each('lowerAscii upperAscii trim', (name) => `$string.${name}()`),
    ...each('Scheme Host Hostname Port EscapedPath', (name) => `$url.get${name}()`),
    ...each('%s %f %.0f %.2f %e %.20e', (verb) => `"${verb}".format([$double])`),
    ...each('%d %x %X %o %b', (verb) => `"${verb}".format([$int])`),
    ...each(`${COMPARABLE} map`, (type) => `"%s %s".format([dyn($${type}), [dyn($${type})]])`),
    ...['($string + $string)', '$string.charAt($small)', '$string.substring($small)'],
    ...['$string.substring($small, $small)', '$string.replace($string, $string)'],
    ...['$string.replace($string, $string, $small)', '$strings.join($string)'],
    ...['strings.quote($string)', '$string.find($pattern)', '"%x".format([$string])'],
    ...['"%s".format([$url.getQuery()])', 'object.data[?$string].orValue("none")'],
  ],
  bytes: ['bytes($string)', '($bytes + $bytes)'],
  timestamp: [
    `timestamp(${late('timeText')})`,
    '($timestamp + $duration)',
    '($timestamp - $duration)',
  ],
  duration: [
    `duration(${late('durationText')})`,
    '($duration + $duration)',
    '($timestamp - $timestamp)',
  ],
  ints: [
    ...['[$small, $int, $small]', 'lists.range($small)', '($ints + $ints)', '[?$optional, $int]'],
    ...each('sort distinct reverse', (name) => `$ints.${name}()`),
    ...['$ints.map(x, x * $int)', '$ints.filter(x, x > $small)', '$ints.map(x, x != 0, 6 / x)'],
    ...['$ints.slice($small, $small)', '[$ints, $ints].flatten()', '$ints.sortBy(x, -x)'],
    ...['$ints.transformList(i, x, i + x)', '[$optional, $optional].unwrapOpt()'],
  ],
  strings: [
    ...['[$string, $string]', '$string.split($string)', '$string.split($string, $small)'],
    ...['$string.findAll($pattern)', '$string.findAll($pattern, $small)', '$strings.sort()'],
    'format.named($formatName).value().validate($formatText).orValue([])',
    '$map.map(k, k).sort()',
  ],
  map: [
    ...['{$string: $int, "a": $int}', '{?"a": $optional}', '$map.transformMap(k, v, v + size(k))'],
    '$ints.transformMapEntry(i, x, {string(x): i})',
  ],
  nested: ['{"a": {"b": $int}}', '{"c": {"b": 1}}', '{"a": {"c": 1}}', 'dyn({"a": null})'],
  optional: [
    ...['optional.of($int)', 'optional.ofNonZeroValue($small)', '$ints[?$small]', '$map.?a'],
    ...['$optional.or($optional)', '$optional.optMap(x, x + $int)', '$nested.?a.b'],
    ...['$ints.first()', '$ints.last()', '$optional.optFlatMap(x, $ints[?x])'],
  ],
  // Kubernetes gets the sign wrong when it subtracts the least int, which graft does not copy.
  quantity: [
    'quantity($quantityText)',
    '$quantity.add($quantity)',
    '$quantity.add($int)',
    '$quantity.sub($small)',
    '$quantity.sub($quantity)',
  ],
  ip: ['ip($addressText)', '$cidr.ip()'],
  cidr: ['cidr($addressText + $prefix)', '$cidr.masked()'],
  urlText: ['($urlStart + $urlHost + $urlRest)'],
  url: ['url($urlText)'],
  semver: ['semver($versionText)', 'semver($versionText, true)'],
};

/** An expression of a type. At depth zero it is a leaf, or else of the type's first form. */
function generate(type, depth, pick) {
  if (LEAVES[type] && (depth <= 0 || !FORMS[type])) {
    return pick(LEAVES[type]).replace(/^-.*/, '($&)');
  }
  const form = depth > 0 ? pick(FORMS[type]) : FORMS[type][0];
  return fill(form, depth, pick);
}

const fill = (form, depth, pick) =>
  form.replace(/\$(\w+)/g, (_, type) => generate(type, depth - pick([1, 2]), pick));

/** Well-typed expressions that use only what a policy has. Each form comes up in turn. */
export function generatedExpressions(seed, count) {
  const forms = words('bool int uint double string bytes ints strings').flatMap((t) => FORMS[t]);
  const [stream] = fc.sample(fc.infiniteStream(fc.noBias(fc.nat())), { seed, numRuns: 1 });
  const pick = (choices) => choices[stream.next().value % choices.length];
  return Array.from({ length: count }, (_, index) =>
    fill(forms[index % forms.length], pick([1, 2, 2, 3]), pick),
  );
}
