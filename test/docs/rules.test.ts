import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { isList, isMap } from '../../src/document/json.ts';
import { KYAML_FILTERS } from '../../src/filters/kyaml/index.ts';
import { NODE_FILTERS } from '../../src/filters/kyaml/pipeline.ts';
import { VERBS } from '../../src/filters/registry.ts';
import { parseYaml } from '../../src/formats/yaml.ts';
import { loadRules } from '../../src/rules/load/loader.ts';
import { mutate, mutateAll } from '../../src/rules/mutate.ts';
import { surroundingsOf } from '../../src/rules/surroundings.ts';
import { pod, rulesText, yaml } from '../support/rules.ts';

const ROOT = new URL('../../', import.meta.url);
const read = (file) => readFileSync(new URL(file, ROOT), 'utf8');
const pagesIn = (folder) =>
  readdirSync(new URL(folder, ROOT)).flatMap((name) => (name.endsWith('.md') ? folder + name : []));

const STEP_KEYS = [...VERBS.keys(), 'pipeline', 'kind'];
const isStep = (value) => isMap(value) && STEP_KEYS.some((key) => key in value);

/** The rules in some YAML, also without their head or inside strings, as Helm values and ConfigMaps hold them. */
function rulesIn(value, place) {
  if (typeof value === 'string')
    return /^kind: Rule$/m.test(value) ? rulesIn(parseYaml(value, place), place) : [];
  if (value?.kind === 'Rule') return [value];
  if (isList(value?.pipeline) && value.match && !value.kind) {
    return [{ apiVersion: 'graft.dev/v1', kind: 'Rule', metadata: { name: 'shown' }, ...value }];
  }
  return isMap(value) || isList(value)
    ? Object.values(value).flatMap((child) => rulesIn(child, place))
    : [];
}

/** Each rule that a page shows. A bare list of steps stands for a rule with that pipeline. */
function shownIn(page) {
  const text = read(page);
  return [...text.matchAll(/^ *```ya?ml\n(.*?)^ *```/gms)].flatMap(({ 1: block, index }) => {
    const place = `${page}:${text.slice(0, index).split('\n').length}`;
    const documents = parseYaml(block, place);
    const rules = rulesIn(documents, place).map((rule) => ({
      place,
      text: JSON.stringify(rule),
    }));
    const isPipeline = rules.length === 0 && isList(documents[0]) && documents[0].some(isStep);
    return isPipeline
      ? { place, text: rulesText(`pipeline: ${JSON.stringify(documents[0])}`) }
      : rules;
  });
}

const SAMPLES = [
  pod(),
  pod({}, { name: 'local', annotations: { 'config.kubernetes.io/local-config': 'true' } }),
  pod(
    {
      containers: [
        { name: 'app', image: 'app:1', volumeMounts: [{ name: 'host', mountPath: '/host' }] },
      ],
      volumes: [{ name: 'host', hostPath: { path: '/' } }],
    },
    { name: 'host' },
  ),
  yaml(
    '{apiVersion: v1, kind: ConfigMap, metadata: {name: vector, namespace: shop}, data: {vector.yaml: "sinks: {}"}}',
  ),
  // Twice, for the filter that merges the documents of one resource.
  yaml(read('examples/collector.yaml')),
  yaml(read('examples/collector.yaml')),
  yaml('{apiVersion: example.com/v1, kind: Pipeline, metadata: {name: logs, namespace: shop}}'),
  yaml(`
    apiVersion: apps/v1
    kind: Deployment
    metadata: {name: web, namespace: shop, annotations: {example.com/owner: payments}}
    spec:
      replicas: 2
      template:
        spec:
          containers: [{name: app, image: docker.io/app:1, env: [{name: LOG_LEVEL, value: debug}]}]`),
];

const SURROUNDINGS = surroundingsOf({
  context: [
    yaml('{apiVersion: v1, kind: Namespace, metadata: {name: shop, labels: {team: shop}}}'),
  ],
});

// Loading a rule runs its own tests, whose objects then count as samples too.
test.each([...pagesIn('./'), ...pagesIn('docs/')].flatMap(shownIn))(
  'the rule at $place has an effect on some object',
  ({ place, text }) => {
    const { rules, warnings } = loadRules([{ file: place, text }]);
    expect(warnings).toEqual([]);
    expect(rules.rules).toHaveLength(1);
    const subjects = SAMPLES.map((object) => ({ object }));
    const runs = [
      ...mutateAll(rules, subjects, SURROUNDINGS),
      ...rules.rules[0].tests.map(({ object, request, context, now }) =>
        mutate(rules, { object, request }, { ...surroundingsOf({ context }), now }),
      ),
    ];
    // A bare list of steps has no `match` to keep it from the samples that it is not meant for.
    if (rules.rules[0].match.kinds) expect(runs.flatMap(({ failures }) => failures)).toEqual([]);
    expect(runs.filter(({ failures }) => failures.length === 0).some(hasEffect)).toBe(true);
  },
);

const hasEffect = ({ results, dropped, restyles, warnings }) =>
  results.some(({ result }) => result !== 'unchanged') ||
  dropped ||
  restyles.length + warnings.length > 0;

describe('docs/filters.md', () => {
  test.each([...Object.keys(KYAML_FILTERS), ...NODE_FILTERS.keys()])(
    '%s has an example',
    (name) => {
      const section = read('docs/filters.md')
        .split(/^### /m)
        .find((text) => text.startsWith(`${name}\n`));
      expect(section).toContain(`kind: ${name}`);
    },
  );
});
