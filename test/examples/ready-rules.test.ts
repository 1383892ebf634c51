import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { isList, isMap, mapValues } from '../../src/document/json.ts';
import { contextOf } from '../../src/rules/context.ts';
import { loadRules } from '../../src/rules/load/loader.ts';
import { mutate } from '../../src/rules/mutate.ts';
import { runTests } from '../../src/rules/tests.ts';
import { frozen } from '../support/rules.ts';
import { describeShared } from '../support/shared-data.ts';
import { RULE_FOR_JOB } from './rule-for-job.ts';

const EXAMPLES = new URL('../../examples/', import.meta.url);
const read = (file) => readFileSync(new URL(file, EXAMPLES), 'utf8');
const load = (...files) =>
  loadRules(
    files.map((file) => ({ file, text: read(file) })),
    { admission: true, tests: false },
  );

const FILES = readdirSync(EXAMPLES, { recursive: true, encoding: 'utf8' }).filter((file) =>
  /\/.*\.yaml$/.test(file),
);

describe.each(FILES)('%s', (file) => {
  test('loads without a warning, and passes its own tests', () => {
    const { rules, warnings } = load(file);
    const results = rules.rules.flatMap((rule) => runTests(rule, { admission: true }));
    expect(warnings).toEqual([]);
    expect(results).not.toEqual([]);
    expect(results.filter(({ failure }) => failure)).toEqual([]);
  });

  test('says what it does in its first line, and is in the index', () => {
    expect(read(file)).toMatch(/^# .+\.\napiVersion/);
    expect(read('README.md')).toContain(`(${file})`);
  });
});

test('no hardening rule can be dodged by making it fail', () => {
  const { rules } = load(...FILES.filter((file) => file.startsWith('security/'))).rules;
  expect(new Set(rules.map(({ onError }) => onError))).toEqual(new Set(['deny']));
});

test('no two have one name, so any of them load together', () => {
  expect(load('prod-sink.yaml', ...FILES).rules.rules).toHaveLength(FILES.length + 1);
});

/** A value with the lists under these keys sorted by name. */
function sorted(value, keys, key = '') {
  if (isMap(value)) return mapValues(value, (child, name) => sorted(child, keys, name));
  if (!isList(value)) return value;
  const elements = value.map((element) => sorted(element, keys));
  return keys.includes(key) ? elements.sort((a, b) => a.name.localeCompare(b.name)) : elements;
}

describeShared('real jobs', 'corpus/jobs.json', (text) => {
  describe.each(frozen(JSON.parse(text)))(
    '$name',
    ({ name, pairs, context: jobContext, orderInsensitive = [] }) => {
      test.each(pairs)('$name', ({ input, expected, context }) => {
        const { request, objects = [] } = { ...jobContext, ...context };
        const { rules } = load(`${RULE_FOR_JOB[name]}.yaml`);
        const admit = (object) =>
          mutate(rules, { object, request }, { admission: true, context: contextOf(objects) });
        const { object, failures } = admit(input);
        expect(failures).toEqual([]);
        expect(sorted(object, orderInsensitive)).toEqual(sorted(expected, orderInsensitive));
        expect(admit(object).object).toEqual(object);
      });
    },
  );
});
