import { describe, expect, test } from '@jest/globals';
import { configMapSources } from '../../src/rules/load/config-map.ts';
import { loadRules, RuleLoader } from '../../src/rules/load/loader.ts';
import { mutate } from '../../src/rules/mutate.ts';
import { piped, remarksOn, rulesText } from '../support/rules.ts';

test('every mistake in a file is reported in one pass, with its position and the nearest known name', () => {
  const { errors } = remarksOn(`
    match:
      kinds: [pod, v1/Deployment]
      lables: app=web
      operations: [create]
    mode: enforced
    variables: {a: variables.b, c: variables.c}
    pipeline:
      - defualt: {a: 1}
      - set:
          a..b: 1
          c: {$cel: objct.x}
        if: 1 +
      - at: $containers
        pipeline:
          - rewrite: {image: {regex: '(', wiht: x}}
          - {ensure: {env: x}, postion: first}
      - kind: ImageTagTransfomer
      - {set: {a: 1}, remove: [b]}`);
  expect(errors).toEqual([
    '5:11: unknown kind "pod"; did you mean "Pod"?',
    '5:16: "v1/Deployment" names the wrong group; did you mean "apps/Deployment"?',
    '6:3: unknown field "lables"; did you mean "labels"?',
    '7:16: unknown value "create"; did you mean "CREATE"?',
    '8:7: unknown value "enforced"; did you mean "enforce"?',
    expect.stringMatching(/^9:16: there is no "b" in variables/),
    '9:32: variables.c depends on itself',
    '11:5: unknown field "defualt"; did you mean "default"?',
    '13:7: path "a..b" needs a key at character 3',
    '14:17: unknown name "objct"; did you mean "object"?',
    expect.stringMatching(/^15:9: invalid CEL/),
    '18:19: "with" is missing',
    expect.stringMatching(/^18:34: .*missing closing \)/),
    '18:39: unknown field "wiht"; did you mean "with"?',
    '19:24: expected a list, got a string',
    '19:28: unknown field "postion"; did you mean "position"?',
    '20:11: unknown filter "ImageTagTransfomer"; did you mean "ImageTagTransformer"?',
    expect.stringMatching(/^21:19: a step does one thing/),
  ]);
});

test.each([
  ['pipeline: [{as: x, set: {a: 1}}]', '"as" needs "at"'],
  ['pipeline: [{at: a, as: x, warn: a}, {if: x, warn: a}]', 'unknown name "x"'],
  ['pipeline: [{if: z.a + z.b == z, warn: a}]', 'unknown name "z"'],
  ['pipeline: [{if: "1 + 1", warn: a}]', 'must be true or false, not int'],
  ['pipeline: [{set: {a: {$cel: "1", b: 2}}}]', 'the only key of its map'],
  ['pipeline: [{rewrite: {a: {regex: a, with: $1}}}]', 'no group 1'],
  ['pipeline: [{patch: [{op: add, path: /a}]}]', 'needs "value"'],
  ['pipeline: [{patch: [{op: remove, path: a.b}]}]', 'JSON Pointer'],
  ['pipeline: [{name: idle}]', 'a step needs one of'],
  ['pipeline: [set]', 'a step is a map'],
  ['pipeline: [{set: {a: 1, a: 2}}]', 'duplicate key "a"'],
  [
    'match: {labels: {enabled: true}}\npipeline: []',
    'expected a string, got a boolean; put it in quotes',
  ],
  ['match: {kinds: []}\npipeline: []', 'cannot be empty'],
  ['match: {kinds: [deployments]}\npipeline: []', 'did you mean "Deployment"'],
  [
    'match:\n  labels: !legacy\npipeline: []',
    '5:11: a value that starts with "!" must be in quotes',
  ],
  ['pipeline:\n  - if: ! has(object.a)\n    warn: a', '5:9: a value that starts with "!"'],
  ['pipeline:\n  - if: !has(object.a) && true\n    warn: a', '5:9: a value that starts with "!"'],
  ['match: {namespaces: ["!kube-system"]}\npipeline: []', 'is no glob'],
  ['match: {labels: "app=w*"}\npipeline: []', 'compared whole'],
  ['match: {kinds: [app/Deployment]}\npipeline: []', 'did you mean "apps/Deployment"'],
  ['match: {kinds: [apps/v1]}\npipeline: []', 'is no kind'],
  [
    'pipeline: [{if: object.typo, deny: x}]\ntests: [{object: {}, expect: {denied: true}}]',
    'No such key: typo',
  ],
  ['pipeline: [{when: a, warn: a}]', 'did you mean "if"'],
  ['pipeline: [{if: {$cel: object.a}, warn: a}]', 'with no $cel'],
  ['pipeline:\n  - if: a ? b : c\n    warn: a', 'put the value in quotes'],
  ['exclude: {labels: {}}\npipeline: []', 'would exclude everything'],
  ['exclude: {}\npipeline: []', 'would exclude everything'],
  ['order: 1', '"pipeline" is missing'],
])('%j is refused', (body, message) =>
  expect(remarksOn(body).errors).toEqual([expect.stringContaining(message)]),
);

test('a served rule must name its kinds', () => {
  expect(remarksOn('pipeline: []').errors).toEqual([]);
  expect(remarksOn('pipeline: []', { admission: true }).errors).toEqual([
    expect.stringContaining('must give match.kinds'),
  ]);
});

test('rules are read as kubectl reads YAML', () => {
  const result = piped(
    '{set: {a: &base {mode: 0644, day: 2026-01-05, flag: yes, time: 12:30}, b: {<<: *base, flag: "no"}}}',
    '{}',
  );
  const base = { mode: 420, day: '2026-01-05', flag: true, time: '12:30' };
  expect(result).toEqual({ a: base, b: { ...base, flag: 'no' } });
});

test('an alias bomb and endless nesting are refused', () => {
  const levels = Array.from(
    { length: 30 },
    (_, index) => `k${index + 1}: &a${index + 1} [*a${index}, *a${index}]`,
  );
  expect(remarksOn(`pipeline: [{set: {k0: &a0 x, ${levels.join(', ')}}}]`).errors).toEqual([
    expect.stringContaining('aliases expand'),
  ]);
  expect(remarksOn(`pipeline: ${'['.repeat(600)}${']'.repeat(600)}`).errors).toEqual([
    expect.stringContaining('500 levels'),
  ]);
});

describe('warnings on load', () => {
  test.each([
    [
      'Pod',
      '{set: {metadata.labels.tier: 2}}',
      'metadata.labels.tier: expected a string, got a number',
    ],
    [
      'Deployment',
      '{merge: {spec: {replicas: "3"}}}',
      'spec.replicas: expected an integer, got a string',
    ],
    [
      '$workloads',
      '{at: $containers, set: {imagePulPolicy: Always}}',
      'did you mean "imagePullPolicy"',
    ],
    ['$workloads', '{set: {spec.nodeSelector.pool: a}}', 'has no field "spec"'],
    ['Pod', '{default: {$containers.imagePullPolicy: Always}}', 'will never act in a cluster'],
    ['Service', '{set: {$pod.spec.hostPID: false}}', 'Service has no Pod'],
    ['Pod', '{remove: [spec.nodeSelector.kubernetes.io/os]}', 'write a key that has dots as'],
    [
      'Pod',
      '{at: "$pod.containers[*]", pipeline: [{set: {a: 1}}]}',
      'Pod has no field "containers"',
    ],
    ['Pod], subresources: [statsu', '{warn: x}', 'did you mean "status"'],
    ['Deployment], labels: capped, subresources: [scale', '{deny: x}', 'a Scale has no labels'],
    ['Deploymnet', '{warn: x}', 'did you mean "Deployment"'],
  ])('%s: %s', (kind, step, message) => {
    expect(remarksOn(`match: {kinds: [${kind}]}\npipeline: [${step}]`)).toEqual({
      errors: [],
      warnings: [expect.stringContaining(message)],
    });
  });

  test.each([
    ['Pod, Service', `{if: 'object.kind == "Service"', set: {spec.type: NodePort}}`],
    [
      'Pod',
      '{merge: {spec.containers: [{name: a, $patch: delete}, {name: b, image: {$cel: "\'x\'"}}]}}',
    ],
    [
      'Pod',
      '{default: {metadata.labels.team: a, spec.securityContext.runAsNonRoot: true, spec.containers.app.image: x}}',
    ],
    ['Pod, Service', '{remove: [spec.clusterIP]}'],
    ['Collector', '{set: {spec.anything: 1}}'],
  ])('none for %s: %s', (kinds, step) => {
    expect(remarksOn(`match: {kinds: [${kinds}]}\npipeline: [${step}]`)).toEqual({
      errors: [],
      warnings: [],
    });
  });
});

describe("a rule's own tests", () => {
  const rule = (expectation) =>
    `pipeline: [{set: {a.b: 1}}]\ntests: [{name: mine, object: {c: 1}, expect: ${expectation}}]`;
  test('let it load when they pass', () => {
    expect(
      remarksOn(rule('{object: {a: {b: 1}, c: 1}, has: {a.b: 1}, lacks: [d], denied: false}'))
        .errors,
    ).toEqual([]);
  });

  test.each([
    ['{unchanged: true}', 'the result differs at /a'],
    ['{denied: true}', 'the object was not denied'],
    ['{has: {a.b: 2}}', 'a.b is not 2'],
    ['{has: {x: 2}}', 'the result has nothing at x'],
    ['{lacks: [c]}', 'the result still has c'],
  ])('keep it out when %s fails', (expectation, message) => {
    expect(remarksOn(rule(expectation)).errors).toEqual([`5:9: the test "mine" fails: ${message}`]);
  });

  test('take a request, a context and a time, and run an audit rule as if enforced', () => {
    const { errors } = remarksOn(`
      mode: audit
      pipeline:
        - set: {a: {$cel: '[request.userInfo.username, oldObject.a, namespaceObject.kind, now.getFullYear()]'}}
      tests:
        - object: {metadata: {namespace: shop}}
          request: {operation: UPDATE, oldObject: {a: 1}, userInfo: {username: ann}}
          context: [{apiVersion: v1, kind: Namespace, metadata: {name: shop}}]
          now: 2020-01-05T10:00:00Z
          expect: {has: {a: [ann, 1, Namespace, 2020]}}`);
    expect(errors).toEqual([]);
  });
});

describe('ConfigMaps', () => {
  const manifest = (text) =>
    `apiVersion: v1\nkind: ConfigMap\nmetadata: {name: c, labels: {graft.dev/rules: "true"}}\ndata:\n  notes: x\n  a.yaml: |\n${text.replace(/^(?=.)/gm, '    ')}`;

  test('a manifest is taken for a rules file, and its other keys are pointed out', () => {
    const { rules, warnings } = loadRules([
      { file: 'f', text: manifest(rulesText('pipeline: []', 'pipeline: []')) },
    ]);
    expect(rules.rules.map(({ name }) => name)).toEqual(['r0', 'r1']);
    expect(warnings.map(({ message }) => message)).toEqual([
      expect.stringContaining('the key "notes" is ignored'),
    ]);
  });

  test("a mistake has its position in the manifest's file", () => {
    expect(() =>
      loadRules([{ file: 'f', text: manifest(rulesText('pipeline: []\nmod: audit')) }]),
    ).toThrow('f:11:5: unknown field "mod"');
  });

  test('rules that kubectl stored as binary data, being UTF-16, load too', () => {
    const binaryData = {
      'a.yaml': Buffer.from(`\uFEFF${rulesText('pipeline: []')}`, 'utf16le').toString('base64'),
    };
    expect(
      loadRules(configMapSources({ metadata: { name: 'c' }, binaryData })).rules.rules[0].source,
    ).toBe('c/a.yaml');
  });
});

describe('reloading', () => {
  const setting = (key, value) => `pipeline: [{set: {${key}: ${value}}}]`;
  const session = () => {
    const loader = new RuleLoader();
    return (...bodies) => {
      const loaded = loader.load([{ file: 'f', text: rulesText(...bodies) }]);
      return { ...loaded, result: mutate(loaded.rules, { object: {} }).object };
    };
  };

  test.each(['pipeline: [{sett: {}}]', 'pipeline: [{'])(
    'a rule broken as %j keeps its last good version, and stops no other',
    (broken) => {
      const load = session();
      load(setting('a', 1), setting('b', 1), setting('c', 1));
      const { result, rejected } = load(setting('a', 2), broken, setting('c', 1));
      expect(result).toEqual({ a: 2, b: 1, c: 1 });
      expect(rejected.map(({ errors }) => errors[0].line >= 9)).toEqual([true]);
      expect(load(setting('a', 3), broken).result).toEqual({ a: 3, b: 1 });
      expect(load(setting('a', 3)).result).toEqual({ a: 3 });
    },
  );

  test('only the edited rule is compiled again', () => {
    const load = session();
    const [before, after] = [1, 2].map(
      (value) => load(setting('a', 1), setting('b', value)).rules.rules,
    );
    expect(after[0]).toBe(before[0]);
    expect(after[1]).not.toBe(before[1]);
  });

  test('of two rules with one name, the first loads', () => {
    const { rules, rejected } = new RuleLoader().load(
      ['a', 'b'].map((file) => ({ file, text: rulesText('pipeline: []') })),
    );
    expect(rules.rules.map(({ source }) => source)).toEqual(['a']);
    expect(rejected[0].errors).toMatchObject([
      { file: 'b', line: 3, message: 'there is a rule "r0" already, in a' },
    ]);
  });
});

test("a rule's name may be in any script, but has no comma", () => {
  const named = (name) =>
    loadRules([{ file: 'f', text: rulesText('pipeline: []').replace('r0', `"${name}"`) }]);
  expect(named('Café 한국').rules.rules[0].name).toBe('Café 한국');
  expect(() => named('a,b')).toThrow('no comma');
});
