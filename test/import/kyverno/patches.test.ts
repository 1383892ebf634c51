import { describe, expect, test } from '@jest/globals';
import { yaml } from '../../support/rules.ts';
import { clusterPolicy, imported, pod, refusalOf } from '../imported.ts';

const TWO = '{containers: [{name: a, image: "x:1"}, {name: b, image: "y:latest"}]}';

/** Each row is a `mutate`, and a Pod's spec before and after. */
const cases = (rows, toMutate = yaml) =>
  test.each(rows)('%s', async (mutate, before, after) => {
    const { run } = await imported(clusterPolicy({ mutate: toMutate(mutate) }));
    expect(run(pod(before))).toEqual(pod(after));
  });

describe('patchStrategicMerge', () => {
  cases(
    [
      [
        '{hostname: null, +(subdomain): s, +(priority): 1}',
        '{hostname: h, priority: 2}',
        '{subdomain: s, priority: 2}',
      ],
      [
        '{containers: [{name: c, image: z}]}',
        TWO,
        '{containers: [{name: c, image: z}, {name: a, image: "x:1"}, {name: b, image: "y:latest"}]}',
      ],
      [
        '{containers: [{(image): "*:latest", tty: true}]}',
        TWO,
        '{containers: [{name: b, image: "y:latest", tty: true}, {name: a, image: "x:1"}]}',
      ],
      [
        '{containers: [{(image): "!*:latest & x* | q", tty: true}]}',
        TWO,
        '{containers: [{name: a, image: "x:1", tty: true}, {name: b, image: "y:latest"}]}',
      ],
      [
        '{containers: [{(name): "*", env: [{name: K, value: v}]}]}',
        '{containers: [{name: a, env: [{name: M}]}]}',
        '{containers: [{name: a, env: [{name: K, value: v}, {name: M}]}]}',
      ],
      [
        '{containers: [{name: a, $patch: delete}]}',
        TWO,
        '{containers: [{name: b, image: "y:latest"}]}',
      ],
      ['{containers: [{<(image): "y*"}], hostname: h}', TWO, TWO.replace('{', '{hostname: h, ')],
      ['{containers: [{<(image): "z*"}], hostname: h}', TWO, TWO],
      [
        '{(containers): [{(image): "z* | y*"}], hostname: h}',
        TWO,
        TWO.replace('{', '{hostname: h, '),
      ],
      ['{(priority): "1-5", hostname: h}', '{priority: 5}', '{priority: 5, hostname: h}'],
      ['{(priority): ">5", hostname: h}', '{priority: 5}', '{priority: 5}'],
      ['{(hostNetwork): true, hostname: h}', '{}', '{}'],
      [
        '{containers: [{resources: {limits: {(memory): ">=1Gi"}}, tty: true}]}',
        '{containers: [{name: a, resources: {limits: {memory: 1024Mi}}}]}',
        '{containers: [{name: a, tty: true, resources: {limits: {memory: 1024Mi}}}]}',
      ],
      [
        '{volumes: [{(emptyDir): {+(sizeLimit): 1Mi}}]}',
        '{volumes: [{name: a, emptyDir: {}}, {name: b, secret: {}}]}',
        '{volumes: [{name: a, emptyDir: {sizeLimit: 1Mi}}, {name: b, secret: {}}]}',
      ],
      [
        '{dnsConfig: {options: [{name: a}]}}',
        '{dnsConfig: {options: [{name: b}]}}',
        '{dnsConfig: {options: [{name: a}]}}',
      ],
      [
        '{securityContext: {}, hostname: "\\\\{{ a }} \\\\$(B)"}',
        '{}',
        '{hostname: "{{ a }} $(B)"}',
      ],
      ['{hostname: "{{ to_upper(\'{{ @ }}\') }}"}', '{hostname: h}', '{hostname: H}'],
    ],
    (spec) => ({ patchStrategicMerge: { spec: yaml(spec) } }),
  );
});

test.each([
  "it's",
  '"]. *',
  '\\',
  "' + object.kind + '",
  'a\nb # c',
  'a: b',
  '$1 ${1}',
  '\u2028é',
  '$cel',
  '__proto__',
])('the text %j stays text in a key, a condition and a value', async (text) => {
  const patchStrategicMerge = {
    [`(${text.replace('\n', ' ').replace('\u2028', '')})`]: 'on',
    data: { [text]: `${text} {{ request.name }}`, plain: text },
  };
  const preconditions = [{ key: '{{ request.object.text }}', operator: 'AnyIn', value: [text] }];
  const match = { resources: { kinds: ['Widget'] } };
  const { run } = await imported(
    clusterPolicy({ match, preconditions, mutate: { patchStrategicMerge } }),
  );
  const key = Object.keys(patchStrategicMerge)[0].slice(1, -1);
  const widget = {
    apiVersion: 'example.com/v1',
    kind: 'Widget',
    metadata: { name: 'w' },
    text,
    [key]: 'on',
  };
  expect(Object.entries(run(widget).data)).toEqual([
    [text, `${text} w`],
    ['plain', text],
  ]);
  expect(run({ ...widget, text: 'other' }).data).toBeUndefined();
});

describe('patchesJson6902', () => {
  cases(
    [
      ['[{op: add, path: /spec/nodeSelector/a~1b, value: c}]', '{}', '{nodeSelector: {a/b: c}}'],
      [
        '[{op: remove, path: /spec/a/b}, {op: add, path: /spec/hostname, value: h}]',
        '{}',
        '{hostname: h}',
      ],
      [
        '[{op: add, path: /spec/containers/0, value: {name: c}}]',
        '{containers: [{name: a}]}',
        '{containers: [{name: c}, {name: a}]}',
      ],
      [
        '[{op: add, path: /spec/containers/0/args/-, value: --port}, {op: add, path: /spec/containers/0/args/-, value: "80"}]',
        '{containers: [{name: a, args: [--admin, "80"]}]}',
        '{containers: [{name: a, args: [--admin, "80", --port, "80"]}]}',
      ],
      [
        '[{op: add, path: /spec/containers/0/env/-, value: {name: A, value: b}}]',
        '{containers: [{name: a, env: [{name: A}]}]}',
        '{containers: [{name: a, env: [{name: A}, {name: A, value: b}]}]}',
      ],
      [
        '[{op: move, from: /spec/hostname, path: /spec/subdomain}]',
        '{hostname: h}',
        '{subdomain: h}',
      ],
      [
        '[{op: test, path: /spec/hostname, value: x}, {op: add, path: /spec/subdomain, value: s}]',
        '{hostname: h}',
        '{hostname: h}',
      ],
      [
        '- op: add\n  path: /spec/priority\n  value: {{ request.object.spec.hostname }}',
        '{hostname: "7"}',
        '{hostname: "7", priority: 7}',
      ],
      [
        '- op: add\n  path: /spec/nodeSelector/{{ request.namespace }}\n  value: "{{ request.object.spec.priority }}"',
        '{priority: 7}',
        '{priority: 7, nodeSelector: {shop: "7"}}',
      ],
      [
        '- op: add\n  path: /spec/subdomain\n  value: "{{ request.object.spec.hostname }}"',
        '{hostname: "a\\"\\n- op: x"}',
        '{hostname: "a\\"\\n- op: x", subdomain: "a\\"\\n- op: x"}',
      ],
    ],
    (patchesJson6902) => ({ patchesJson6902 }),
  );
});

describe('foreach', () => {
  const ALL = '"request.object.spec.[initContainers, containers][]"';
  const IS_B = '{all: [{key: "{{element.name}}", operator: Equals, value: b}]}';
  cases(
    [
      [
        `{list: ${ALL}, patchStrategicMerge: {spec: {containers: [{(name): "{{element.name}}", +(tty): true}]}}}`,
        '{initContainers: [{name: i}], containers: [{name: a, tty: false}, {name: b}]}',
        '{initContainers: [{name: i}], containers: [{name: b, tty: true}, {name: a, tty: false}]}',
      ],
      [
        `{list: request.object.spec.containers, preconditions: ${IS_B}, patchStrategicMerge: {spec: {containers: [{name: "{{element.name}}", tty: true}]}}}`,
        '{containers: [{name: a}, {name: b}]}',
        '{containers: [{name: b, tty: true}, {name: a}]}',
      ],
      [
        `{list: ${ALL}, patchStrategicMerge: {spec: {volumes: [{name: "{{element.name}}-{{elementIndex}}"}]}}}`,
        '{containers: [{name: a}, {name: b}], volumes: [{name: v}]}',
        '{containers: [{name: a}, {name: b}], volumes: [{name: a-0}, {name: b-1}, {name: v}]}',
      ],
      [
        `{list: ${ALL}, patchStrategicMerge: {spec: {hostname: "{{element.name}}"}}}`,
        TWO,
        TWO.replace('{', '{hostname: a, '),
      ],
      [
        `{list: ${ALL}, order: Ascending, patchStrategicMerge: {spec: {hostname: "{{element.name}}"}}}`,
        TWO,
        TWO.replace('{', '{hostname: b, '),
      ],
      [
        `{list: "split('p,q', ',')", patchesJson6902: "[{op: add, path: /spec/imagePullSecrets/-, value: {name: '{{element}}'}}]"}`,
        '{}',
        '{imagePullSecrets: [{name: p}, {name: q}]}',
      ],
      [
        `{list: "request.object.spec.containers[]", foreach: [{list: "element.env || \`[]\`", order: Descending, preconditions: ${IS_B}, patchesJson6902: "[{op: remove, path: '/spec/containers/{{elementIndex0}}/env/{{elementIndex1}}'}]"}]}`,
        '{containers: [{name: a}, {name: c, env: [{name: b}, {name: d}, {name: b}]}]}',
        '{containers: [{name: a}, {name: c, env: [{name: d}]}]}',
      ],
      [
        `{list: request.object.spec.containers, patchStrategicMerge: {spec: {containers: [{name: "{{element.name}}", image: 'm.io/{{images.containers."{{element.name}}".path}}:{{images.containers."{{element.name}}".tag}}'}]}}}`,
        '{containers: [{name: a, image: q.io/x/y}]}',
        '{containers: [{name: a, image: "m.io/x/y:latest"}]}',
      ],
    ],
    (entry) => ({ foreach: [yaml(entry)] }),
  );
});

describe('a policy that would act on its own result', () => {
  const setting = (spec) => clusterPolicy({ mutate: { patchStrategicMerge: { spec } } });
  const HOST = 'request.object.spec.hostname';

  test.each([
    [{ hostname: `{{ request.namespace }}-{{ ${HOST} }}` }, { hostname: 'shop-old' }],
    [{ hostname: `{{ ${HOST} }}-x` }, { hostname: 'old-x' }],
    [{ hostname: `{{ regex_replace_all('^(.*)$', ${HOST}, 'my-$1') }}` }, { hostname: 'my-old' }],
    [{ hostname: `{{ replace_all(${HOST}, 'old', 'older') }}` }, { hostname: 'older' }],
    [
      { hostname: 'new', subdomain: `{{ ${HOST} }}` },
      { hostname: 'new', subdomain: 'old' },
    ],
    [
      { hostname: `x-{{ ${HOST} }}`, subdomain: `{{ ${HOST} }}` },
      { hostname: 'x-old', subdomain: 'old' },
    ],
    [{ hostname: null, subdomain: `{{ ${HOST} || 'none' }}` }, { subdomain: 'old' }],
  ])('gives its first result for %j, and says so', async (spec, result) => {
    const { run, text, stderr } = await imported(setting(spec));
    expect(run(pod('{hostname: old}')).spec).toEqual(result);
    expect(stderr).toContain('gives what its first run gave');
    expect(text).toContain('# The policy ');
  });

  test('is refused where a result does not show that it has run', async () => {
    const doubling = setting({ priority: '{{ multiply(request.object.spec.priority, `2`) }}' });
    expect(await refusalOf(doubling)).toContain('no way to tell that it has run');
    const removing = clusterPolicy({
      mutate: { patchesJson6902: '[{op: remove, path: /spec/volumes/0}]' },
    });
    expect(await refusalOf(removing)).toContain('removes by position');
  });

  test('through a later rule gets a warning', async () => {
    const { stderr } = await imported(
      clusterPolicy(
        '{mutate: {patchStrategicMerge: {spec: {(hostname): h, subdomain: s}}}}',
        '{mutate: {patchStrategicMerge: {spec: {hostname: h}}}}',
      ),
    );
    expect(stderr).toContain('It reads spec.hostname, which "policy.rule1" changes afterwards');
  });
});

test.each([
  ['{patchStrategicMerge: {spec: {=(a): b}}}', 'belongs to validation'],
  ['{patchStrategicMerge: {spec: {tolerations: [{(key): a, value: b}]}}}', 'merges by name'],
  ['{patchStrategicMerge: {spec: {hostname: $(./../subdomain)}}}', 'another part of the policy'],
  ['{targets: [{kind: Secret}], patchStrategicMerge: {a: b}}', 'other objects'],
  ['{patchesJson6902: "[{op: ad, path: /a}]"}', 'unknown operation "ad"'],
  [
    `{foreach: [{list: request.object.spec.volumes, patchesJson6902: "[{op: remove, path: '/spec/volumes/{{elementIndex}}'}]"}]}`,
    'order: Descending',
  ],
  ['{patchStrategicMarge: {}}', 'did you mean "patchStrategicMerge"'],
])('%s is refused', async (mutate, reason) => {
  expect(await refusalOf(clusterPolicy({ mutate: yaml(mutate) }))).toContain(reason);
});
