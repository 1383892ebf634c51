import { expect, test } from '@jest/globals';
import { z } from 'zod';
import { printRuleSchema } from '../../scripts/generate-rule-schema.ts';
import { parseYaml } from '../../src/formats/yaml.ts';
import { graft } from './graft.ts';
import { rule } from './samples.ts';

test('the shipped schema is current; if not, run `npx tsx scripts/generate-rule-schema.ts`', async () => {
  expect((await graft(['schema'])).stdout).toBe(printRuleSchema());
});

test.each([
  ['[{at: $containers, if: "true", pipeline: [{set: {a: {$cel: "1"}}}, {remove: [a]}]}]', true],
  [
    '[{ensure: {a: [1]}, position: first}, {kind: ImageTagTransformer, imageTag: {name: a, newTag: b}}]',
    true,
  ],
  ['[{sett: {a: 1}}]', false],
  ['[{set: [a]}]', false],
  ['[{pipeline: [{kind: Nothing}]}]', false],
])('by the schema, the pipeline %s is %s', (pipeline, isValid) => {
  const schema = z.fromJSONSchema(JSON.parse(printRuleSchema()));
  expect(schema.safeParse(parseYaml(rule(pipeline), 'rule.yaml')[0]).success).toBe(isValid);
});
