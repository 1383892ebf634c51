import fc from 'fast-check';

const TRICKY = [
  ...'on no y ~ null 1e3 010 0x1F 1_000 12:30 2026-01-05 .inf << = - --- ... ? a:b *a &a !a | > % @ “a” é 日本'.split(
    ' ',
  ),
  ...[
    '',
    ' ',
    'a: b',
    'a #b',
    '- a',
    'a, b',
    '[a]',
    '{{ a }}',
    "it's",
    '"a"',
    '${A}',
    'a\\b',
    '\t',
    '\u0085',
    '\ufeff',
  ],
  ...[
    'a\nb',
    'a\nb\n',
    'a\n\n',
    ' a\nb\n',
    '\na',
    'a\n \n',
    'a \n  b\n',
    'a\r\nb',
    '# a\n---\n',
    '\n',
  ],
];

export const text = fc.oneof(
  fc.constantFrom('a', 'b', 'name', 'web', 'nginx:1.27'),
  fc.constantFrom(...TRICKY, '__proto__', 'constructor'),
  fc.string({ unit: fc.constantFrom(...TRICKY, 'a'), maxLength: 3 }),
);

const scalar = fc.oneof(
  text,
  fc.integer(),
  fc.constantFrom(null, true, false, 0.5, 1e-7, 1e20, 1e21, 2n ** 63n - 1n),
);

/** Any document, rich in the strings that YAML makes difficult. */
export const json = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    scalar,
    fc.array(tie('value'), { maxLength: 3 }),
    fc.array(fc.tuple(text, tie('value')), { maxLength: 3 }).map(Object.fromEntries),
  ),
})).value;
