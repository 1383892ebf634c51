import { readdirSync, readFileSync } from 'node:fs';
import { beforeAll, expect, test } from '@jest/globals';
import { gvkOf } from '../../src/document/resource.ts';
import { contextOf } from '../../src/rules/context.ts';
import { loadRules } from '../../src/rules/load/loader.ts';
import { mutate } from '../../src/rules/mutate.ts';
import { BUILTIN_SCHEMAS } from '../../src/kubernetes/schema/catalog.ts';
import { projectPath, useCluster } from './harness/index.ts';

const cluster = useCluster();

/** What each ready rule makes of its first test's object, where that is of a built-in kind. */
const RESULTS = readdirSync(projectPath('examples'), { recursive: true, encoding: 'utf8' })
  .filter((file) => /\/.*\.yaml$/.test(file))
  .map((file) => {
    const { rules } = loadRules([
      { file, text: readFileSync(projectPath(`examples/${file}`), 'utf8') },
    ]);
    const { object, request, context = [], now } = rules.rules[0].tests[0];
    return {
      file,
      before: object,
      after: mutate(rules, { object, request }, { context: contextOf(context), now }).object,
    };
  })
  .filter(({ before }) => BUILTIN_SCHEMAS.find(gvkOf(before)));

beforeAll(async () => {
  await cluster.must('POST', '/api/v1/namespaces', { metadata: { name: 'shop' } });
  await cluster.must('POST', '/api/v1/namespaces/shop/serviceaccounts', {
    metadata: { name: 'default' },
  });
  await cluster.must('POST', '/apis/node.k8s.io/v1/runtimeclasses', {
    metadata: { name: 'prodclass' },
    handler: 'runc',
  });
});

test.each(RESULTS)('the API server accepts the result of $file', async ({ before, after }) => {
  expect(after).not.toEqual(before);
  const { object } = await cluster.apply(
    after,
    '--dry-run=server',
    '--validate=strict',
    '--namespace=shop',
  );
  expect(object.kind).toBe(before.kind);
});
