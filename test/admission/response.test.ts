import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { encodePatch } from '../../src/admission/patch-encoding.ts';
import { ALLOWED, printResponse } from '../../src/admission/response.ts';
import { markConstant } from '../../src/document/constants.ts';
import { diff, differences } from '../../src/document/diff.ts';
import { printJson } from '../../src/formats/json.ts';

const encoded = (before, after) =>
  Buffer.from(encodePatch(differences(before, after)), 'base64').toString();

describe('an encoded patch is the text that printJson gives', () => {
  const text = fc.oneof(
    { weight: 30, arbitrary: fc.constantFrom('', 'a', 'b c', 'x/y', '7', '__proto__') },
    { weight: 1, arbitrary: fc.constantFrom('~', '"', '\\', '\n', '\x7f', 'é', '😀', '\ud800') },
  );
  const { json } = fc.letrec((tie) => ({
    json: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(text, fc.double(), fc.bigInt(), fc.boolean(), fc.constant(null)),
      fc.array(tie('json'), { maxLength: 3 }),
      fc.dictionary(text, tie('json'), { maxKeys: 3, noNullPrototype: true }),
    ),
  }));

  test('for any two documents, also where the second is written in a rule', () => {
    const property = fc.property(json, json, (before, after) => {
      const expected = printJson(diff(before, after));
      expect(encoded(before, after)).toBe(expected);
      markConstant(after);
      expect([encoded(before, after), encoded(before, after)]).toEqual([expected, expected]);
    });
    fc.assert(property, { numRuns: 2000, seed: 1 });
  });

  test('at every length around that of its buffer', () => {
    const constant = { name: 'sidecar' };
    markConstant(constant);
    for (let length = 16_240; length < 16_400; length++) {
      const after = { a: 'x'.repeat(length), 'b/c': constant };
      expect(encoded({}, after)).toBe(printJson(diff({}, after)));
    }
  });
});

test('a response is ASCII, and gives back any text that it quotes', () => {
  const odd = 'é "😀" \\ \ud800';
  const auditAnnotations = { failed: odd };
  const json = printResponse(odd, {
    ...ALLOWED,
    warnings: [odd],
    denials: [odd],
    auditAnnotations,
  });
  expect(json).toMatch(/^[ -~]+$/);
  const { response } = JSON.parse(json);
  expect(response).toMatchObject({ uid: odd, warnings: [odd], status: { message: odd } });
  expect(Object.values(response.auditAnnotations)).toEqual([odd, odd]);
});
