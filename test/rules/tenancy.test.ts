import { describe, expect, test } from '@jest/globals';
import { admit } from '../../src/admission/admit.ts';
import { loadNewRules } from '../../src/admission/new-rules.ts';
import { formatProblem } from '../../src/document/errors.ts';
import { BUILTIN_SCHEMAS } from '../../src/kubernetes/schema/catalog.ts';
import { contextOf } from '../../src/rules/context.ts';
import { parseKinds } from '../../src/rules/kinds.ts';
import { RuleSet } from '../../src/rules/rule-set.ts';
import { confine } from '../../src/rules/tenancy.ts';
import { pod, rulesOf, rulesText, yaml } from '../support/rules.ts';

const tenant = {
  namespace: 'shop',
  kinds: ['Pod', 'ConfigMap', 'Collector'].flatMap(parseKinds),
  lookups: [],
};
const rule = (steps, more = '', kinds = 'Pod') =>
  `match: {kinds: [${kinds}]}\n${more}\npipeline: [${steps}]`;
const label = (name, value = 'x') => `{set: {metadata.labels.${name}: ${value}}}`;

const loaded = (...bodies) =>
  loadNewRules([{ file: 'f', text: rulesText(...bodies) }], () => BUILTIN_SCHEMAS, { tenant });

function admitted(team, platform, object = pod(), options = {}) {
  const confined = loaded(...team).rules.rules.map((each) => confine(each, tenant));
  const rules = new RuleSet([...confined, ...rulesOf(...platform).rules]);
  const admission = admit(rules, { object: yaml(object) }, options);
  return {
    ...admission,
    patch: admission.patch,
    failed: admission.outcome.failures.map(({ rule }) => rule),
  };
}

describe("a team's rule", () => {
  const everything = rule(label('seen'), '', "'*'");

  test.each([
    [pod(), true],
    ['{apiVersion: a.example/v1, kind: Collector, metadata: {namespace: shop}}', true],
    [pod({}, { namespace: 'bank' }), false],
    ['{apiVersion: v1, kind: Service, metadata: {namespace: shop}}', false],
    ['{apiVersion: a.example/v1, kind: Pod, metadata: {namespace: shop}}', false],
    ['{apiVersion: v1, kind: Namespace, metadata: {name: shop}}', false],
    [
      '{apiVersion: v1, kind: ConfigMap, metadata: {namespace: shop, labels: {graft.dev/rules: "true"}}}',
      false,
    ],
  ])('for every kind, on %j: %s', (object, acts) => {
    expect(admitted([everything], [], object).patch.length > 0).toBe(acts);
  });

  test('is told on load what it can never match', () => {
    const { warnings } = loaded(
      'match: {kinds: [Pod, Secret], namespaces: [bank, sh*]}\npipeline: []',
    );
    expect(warnings.map(formatProblem)).toEqual([
      expect.stringContaining('never match Secret'),
      expect.stringContaining('never match in bank:'),
    ]);
  });

  test('may not add a finalizer', () => {
    expect(admitted([rule('{ensure: {metadata.finalizers: [a.b/c]}}')], []).failed).toEqual([
      'shop/r0',
    ]);
  });

  test("is not in the trace of another namespace's object", () => {
    const { trace } = admitted([everything], [everything], pod({}, { namespace: 'bank' }), {
      trace: true,
    }).outcome;
    expect(trace.map(({ rule }) => rule)).toEqual(['r0']);
  });
});

describe("a team's look-ups", () => {
  const context = contextOf(
    ['shop', 'bank'].map((namespace) => ({
      apiVersion: 'v1',
      kind: 'ConfigMap',
      metadata: { name: 'a', namespace },
    })),
  );
  const seenBy = (lookup) => {
    const cel = "toJson(lookups.it).findAll('shop|bank').join('.')";
    const body = rule(label('seen', `{$cel: "${cel}"}`), `lookups: {it: ${lookup}}`);
    return admitted([body], [], pod(), { context }).object.metadata.labels.seen;
  };

  test.each([
    ['{kind: ConfigMap}', 'shop'],
    ['{kind: ConfigMap, name: a, namespace: {$cel: request.namespace}}', 'shop'],
    [`{kind: ConfigMap, name: a, namespace: {$cel: "'bank'"}}`, ''],
    [`{kind: ConfigMap, namespace: {$cel: "''"}}`, ''],
  ])('%s sees %j', (lookup, expected) => expect(seenBy(lookup)).toBe(expected));

  test.each(['{kind: Secret}', '{kind: ConfigMap, namespace: bank}'])(
    '%s does not load',
    (lookup) => {
      const { rules, rejected } = loaded(rule('', `lookups: {it: ${lookup}}`));
      expect([rules.rules, rejected[0].errors[0].message]).toEqual([
        [],
        expect.stringContaining('may look'),
      ]);
    },
  );
});

describe('the platform wins', () => {
  const SIDECAR = rule(
    '{ensure: {spec.containers: [{name: proxy, image: docker.io/proxy}]}}',
    'order: 99',
  );

  test('whatever the order or the name, and acts on what a team adds', () => {
    const mirror = rule(
      `{rewrite: {$containers.image: {regex: ^docker.io, with: m}}}, ${label('by', 'platform')}`,
      'order: -99',
    );
    const { object } = admitted([rule(label('by', 'team'), 'order: 99'), SIDECAR], [mirror]);
    expect([object.metadata.labels.by, object.spec.containers[1].image]).toEqual([
      'platform',
      'm/proxy',
    ]);
  });

  test.each([
    [
      'an error',
      rule(
        label(
          'ports',
          '{$cel: "string(size(object.spec.containers[size(object.spec.containers) - 1].args))"}',
        ),
        'onError: deny',
      ),
    ],
    [
      'an invalid result',
      rule('{set: {spec.containers.proxy.ports: [{containerPort: 70000}]}}, ' + label('ok')),
    ],
  ])("where a team's change would give it %s", (_, platform) => {
    const object = pod({ containers: [{ name: 'app', image: 'a', args: ['-v'] }] });
    const {
      failed,
      denials,
      object: result,
    } = admitted([SIDECAR, rule(label('team'))], [platform], object);
    expect([failed, denials, result.spec.containers.length]).toEqual([['shop/r0'], [], 1]);
    expect(Object.keys(result.metadata.labels)).toHaveLength(2);
  });

  test('where the two do not settle', () => {
    const after = (key, other) =>
      rule(label(key, `{$cel: "string(int(object.metadata.labels.${other}) + 1)"}`));
    const { failed, object } = admitted(
      [after('a', 'b')],
      [after('b', 'a')],
      pod({}, { labels: { a: '0', b: '0' } }),
    );
    expect([failed, object.metadata.labels]).toEqual([['shop/r0'], { a: '0', b: '1' }]);
  });

  test('but a team is not blamed where the platform fails anyway', () => {
    expect(admitted([SIDECAR], [rule(label('a', '{$cel: object.missing}'))]).failed).toEqual([
      'r0',
    ]);
  });
});

describe("a team's limits", () => {
  test('the rules past twenty do not load', () => {
    const { rules, rejected } = loaded(...Array(22).fill(rule('')));
    expect([rules.rules.length, rejected.length]).toEqual([20, 2]);
  });

  test('a load that would take long is cut off', () => {
    const slow = '{if: "lists.range(400).all(a, lists.range(400).all(b, a + b >= 0))", warn: a}';
    const tests = Array(2000).fill(
      '{object: {apiVersion: v1, kind: Pod}, expect: {unchanged: true}}',
    );
    expect(() => loaded(rule(slow, `tests: [${tests}]`))).toThrow('must load within 1 s');
  });
});
