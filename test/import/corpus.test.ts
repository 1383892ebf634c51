import { expect, test } from '@jest/globals';
import { describeShared } from '../support/shared-data.ts';
import { imported, refusalOf } from './imported.ts';

/** The policies that are expected to be refused, each with a part of the reason. */
const REFUSED = {
  'kyverno/test-mutate/bug-demo#bug-demo': 'not where {{ }} makes that list',
};

const isEmpty = (value) =>
  value === null || (typeof value === 'object' && Object.keys(value).length === 0);

function withoutEmpty(value) {
  if (Array.isArray(value)) return value.map(withoutEmpty);
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value).map(([key, each]) => [key, withoutEmpty(each)]);
  return Object.fromEntries(entries.filter(([, each]) => !isEmpty(each)));
}

describeShared('public policies', 'corpus/imports.json', (text) => {
  test.each(JSON.parse(text))('$id', async ({ id, policy, context, pairs }) => {
    if (id in REFUSED) {
      expect(await refusalOf(policy)).toContain(REFUSED[id]);
      return;
    }
    const { run, stderr } = await imported(policy);
    for (const { input, expected, request, ignoreEmpty, idempotent } of pairs) {
      const comparable = ignoreEmpty ? withoutEmpty : (value) => value;
      expect(comparable(run(input, { context, request }))).toEqual(comparable(expected));
      if (idempotent === false) expect(stderr).toContain('gives what its first run gave');
    }
  });
});
