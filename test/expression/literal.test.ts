import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { Literal } from '../../src/expression/literal.ts';
import { Regex } from '../../src/expression/regex.ts';

const joined = (...parts) =>
  fc.array(fc.constantFrom(...parts), { maxLength: 6 }).map((each) => each.join(''));
const patterns = fc
  .tuple(
    fc.constantFrom('', '^'),
    joined('a', 'a', 'b', '\\.', '-', '\\/'),
    fc.constantFrom('', '$'),
  )
  .filter(([, text]) => text !== '');

test('plain text is found and replaced exactly as RE2 does it', () => {
  const texts = joined('a', 'aa', 'b', '.', '-', '/', '\n', '😀');
  const templates = fc.constantFrom('', 'x', '<$0>', '$$', '$1', '${name}', '$&');
  fc.assert(
    fc.property(
      patterns,
      texts,
      texts,
      templates,
      fc.constantFrom(1, Infinity),
      (parts, head, tail, template, limit) => {
        const source = parts.join('');
        expect(Literal.of(source)).toBeDefined();
        const wanted = parts[1].replaceAll('\\', '');
        for (const text of [
          head,
          wanted,
          head + wanted,
          wanted + tail,
          head + wanted + wanted + tail,
        ]) {
          const results = (regex) => [
            regex.test(text),
            regex.findAll(text, limit),
            regex.replace(text, template, undefined, limit),
          ];
          expect(results(new Regex(source))).toEqual(results(new Regex(`(?:${source})`)));
        }
      },
    ),
    { seed: 1, numRuns: 500 },
  );
});

test.each(['', '^', '^$', 'a.b', 'a+', 'a|b', '(a)', '\\d', '\\\\.', 'a\\$', 'a\n', '[a]'])(
  '%j is left to RE2',
  (source) => {
    expect(Literal.of(source)).toBeUndefined();
  },
);
