// Writes data/rule.schema.json from the syntax that graft loads rules by: `npx tsx scripts/generate-rule-schema.ts`.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import { KINDS, VERBS } from '../src/filters/registry.ts';
import { ruleSyntax, stepSyntax } from '../src/rules/load/syntax.ts';

export const RULE_SCHEMA_FILE = fileURLToPath(new URL('../data/rule.schema.json', import.meta.url));

function describe(syntax: z.ZodType) {
  const { properties = {}, required = [] } = z.toJSONSchema(syntax, {
    io: 'input',
    unrepresentable: 'any',
  });
  return { properties, required };
}

function closed(properties: object, required: string[]): object {
  return { type: 'object', properties, required, additionalProperties: false };
}

export function printRuleSchema(): string {
  const steps = { type: 'array', items: { $ref: '#/definitions/step' } };
  const common = describe(stepSyntax).properties;
  // Each form of step lists the common keys, and leaves what they take to the step as a whole.
  const form = (properties: object, required: string[]): object =>
    closed(
      { ...Object.fromEntries(Object.keys(common).map((key) => [key, {}])), ...properties },
      required,
    );

  const verbs = [...VERBS.values()]
    .map(({ syntax }) => describe(syntax))
    .map(({ properties, required }) => form(properties, required));
  const kinds = [...KINDS].map(([kind, { syntax }]) => {
    const { properties, required } = describe(syntax);
    return form({ kind: { const: kind }, apiVersion: {}, metadata: {}, ...properties }, [
      'kind',
      ...required,
    ]);
  });
  const rule = describe(ruleSyntax);
  const schema = {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'graft Rule',
    ...closed({ ...rule.properties, pipeline: steps }, rule.required),
    definitions: {
      step: {
        type: 'object',
        properties: common,
        anyOf: [...verbs, form({ pipeline: steps }, ['pipeline']), ...kinds],
      },
    },
  };
  return `${JSON.stringify(schema, undefined, 2)}\n`;
}

if (process.argv[1] === fileURLToPath(import.meta.url))
  writeFileSync(RULE_SCHEMA_FILE, printRuleSchema());
