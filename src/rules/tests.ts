import { diff } from '../document/diff.ts';
import { messageOf } from '../document/errors.ts';
import { field, holds, type Json } from '../document/json.ts';
import type { Path } from '../document/path.ts';
import { find, resolve } from '../document/walk.ts';
import { printJson } from '../formats/json.ts';
import { mutate, type MutateOptions } from './mutate.ts';
import type { Outcome } from './outcome.ts';
import { RuleSet } from './rule-set.ts';
import type { Rule, RuleTest } from './rule.ts';
import { surroundingsOf } from './surroundings.ts';

export interface TestResult {
  readonly name: string;
  /** What went wrong; absent when the test passed. */
  readonly failure?: TestFailure | undefined;
  /** What does not fail the test, such as what the API server would refuse in the result. */
  readonly warnings: readonly string[];
}

export interface TestFailure {
  readonly message: string;
  /** Two values to show a diff of, where that helps. */
  readonly expected?: Json;
  readonly actual?: Json;
}

/** Runs a rule's own tests: the rule alone, and as if enforced whatever its mode. */
export function runTests(
  rule: Rule,
  options: Pick<MutateOptions, 'admission' | 'schemas' | 'deadline' | 'namespace'> = {},
): TestResult[] {
  const alone = new RuleSet([{ ...rule, mode: 'enforce' }]);
  return rule.tests.map((test, index) => {
    const { name = `test ${index + 1}`, object, request, context, now } = test;
    const surroundings = surroundingsOf({
      context,
      known: options.schemas,
      namespace: options.namespace,
    });
    const deniesOnError = field(rule.definition, 'onError') === 'deny';
    const attempt = (firstGuards: boolean): TestResult => {
      const settings = { ...options, ...surroundings, now, isTest: true, firstGuards };
      const outcome = mutate(alone, { object, request }, settings);
      const warnings = outcome.serverWarnings;
      try {
        return { name, warnings, failure: judge(test, outcome, deniesOnError) };
      } catch (error) {
        return { name, warnings, failure: { message: messageOf(error) } };
      }
    };
    const today = attempt(false);
    if (!today.failure || attempt(true).failure) return today;
    const outdated = `it expects what the guards of graft 0.1 gave; now ${today.failure.message}`;
    return { name, warnings: [...today.warnings, outdated] };
  });
}

function judge(
  { object, expect }: RuleTest,
  { object: actual, allowed, denials, failures }: Outcome,
  deniesOnError: boolean,
): TestFailure | undefined {
  // A rule that merely crashes must not pass for one that denies, unless it says that it is meant
  // to.
  if (failures[0] && !(expect.denied && deniesOnError)) return { message: failures[0].message };
  if (allowed === (expect.denied ?? false)) {
    return {
      message: allowed ? 'the object was not denied' : `the object was denied: ${denials[0]}`,
    };
  }
  if (expect.unchanged === false && actual === object) {
    return { message: 'the object was not changed' };
  }

  for (const expected of [expect.unchanged ? object : undefined, expect.object]) {
    const places =
      expected === undefined ? [] : diff(expected, actual).map((operation) => operation.path);
    if (places.length > 0) {
      return {
        message: `the result differs at ${places.slice(0, 5).join(', ')}`,
        expected,
        actual,
      };
    }
  }
  const valuesAt = (place: Path): Json[] => {
    const segments = resolve(place, actual);
    return segments ? find(actual, segments).map(({ value }) => value) : [];
  };
  for (const [place, expected] of expect.has ?? []) {
    const values = valuesAt(place);
    if (values.length === 0) return { message: `the result has nothing at ${place.text}` };
    const wrong = values.find((value) => !holds(value, expected));
    if (wrong !== undefined) {
      return {
        message: `${place.text} is not ${printJson(expected).slice(0, 200)}`,
        expected,
        actual: wrong,
      };
    }
  }
  const present = expect.lacks?.find((place) => valuesAt(place).length > 0);
  return present && { message: `the result still has ${present.text}` };
}
