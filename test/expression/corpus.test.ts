import { isDeepStrictEqual } from 'node:util';
import { expect, test } from '@jest/globals';
import { InputError } from '../../src/document/errors.ts';
import { Budget } from '../../src/expression/budget.ts';
import { Expression } from '../../src/expression/expression.ts';
import { entryOf, isMap, keysOf, Optional, typeOf } from '../../src/expression/values.ts';
import { describeShared } from '../support/shared-data.ts';

/** The cases in which graft differs from Kubernetes, and why. */
const DIFFERENT = {
  "[1, 'a', false].filter(x, string(x) == 'a')":
    'Kubernetes refuses a literal of mixed types. Rules need them, to write parts of objects.',
};

/** A value with all its types, in a form that is compared without graft's own `==`. */
function spelledOut(value) {
  if (Array.isArray(value)) return value.map(spelledOut);
  if (value instanceof Optional) return { optional: value.value && spelledOut(value.value) };
  if (!isMap(value)) return { type: typeOf(value), value };
  const entries = keysOf(value, new Budget()).map((key) => [
    `${typeOf(key)} ${key.valueOf()}`,
    spelledOut(entryOf(value, key)),
  ]);
  return Object.fromEntries(entries);
}

const evaluate = (source) =>
  spelledOut(new Expression(source).evaluate(() => undefined, new Budget()));

function isRight({ expr, want, error }) {
  const wanted = error ? undefined : evaluate(want);
  try {
    const value = evaluate(expr);
    return !error && isDeepStrictEqual(value, wanted);
  } catch (thrown) {
    if (!(thrown instanceof InputError)) throw thrown;
    return Boolean(error);
  }
}

describeShared('the CEL corpus', 'corpus/cel.json', (text) => {
  test('gives what Kubernetes gives, but for the named cases', () => {
    const wrong = JSON.parse(text).filter((each) => !isRight(each));
    expect(wrong.map(({ expr }) => expr)).toEqual(Object.keys(DIFFERENT));
  });
});
