import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { InputError } from '../../src/document/errors.ts';
import { formatLocation } from '../../src/document/location.ts';
import { parsePath } from '../../src/document/path.ts';
import { find, resolve, update } from '../../src/document/walk.ts';
import { yaml } from '../support/rules.ts';

const deployment = yaml(`
  kind: Deployment
  metadata: {labels: {app.kubernetes.io/name: web, tier: front}}
  data: {app.conf: text, a/b~c: odd, k=v: pair, "0": zero}
  spec:
    selector: {matchLabels: {a.b/c: d}}
    template:
      spec:
        initContainers: [{name: init, image: i}]
        containers:
          - {name: app, image: a, args: [--debug, -v], ports: [{containerPort: 80}]}
          - {name: side.car, image: s}
        tolerations: [{key: gpu, effect: NoSchedule}]
`);
const get = (text) =>
  find(deployment, resolve(parsePath(text), deployment)).map(({ value }) => value);
const set = (text, document) => update(yaml(document), parsePath(text).segments, () => 1);

test.each([
  ['data["app.conf"]', ['text']],
  ["data['app.conf']", ['text']],
  ['data.app\\.conf', ['text']],
  ['metadata.labels.app.kubernetes.io/name', ['web']],
  ['metadata.labels["tier"]', ['front']],
  ['metadata.labels.*', ['web', 'front']],
  ['spec.selector.matchLabels.a.b/c', ['d']],
  ['$pod.spec.containers[0].image', ['a']],
  ['$pod.spec.containers[-1].image', ['s']],
  ['$pod.spec.containers[7].image', []],
  ['$pod.spec.containers[name=side.car].image', ['s']],
  ['$pod.spec.containers[name="side.car"].image', ['s']],
  ['$pod.spec.containers.app.image', ['a']],
  ['$pod.spec.containers.1.image', ['s']],
  ['$pod.spec.tolerations.gpu.effect', ['NoSchedule']],
  ['$containers.args[=--debug]', ['--debug']],
  ['$containers.ports[containerPort=80]', [{ containerPort: 80 }]],
  ['$containers[name=init].image', ['i']],
  ['$containers[*].image', ['a', 's', 'i']],
  ['$containers.image', ['a', 's', 'i']],
  ['/spec/template/spec/containers/name=app/image', ['a']],
  ['/spec/template/spec/containers/1/image', ['s']],
  ['/data/a~1b~0c', ['odd']],
  ['/data/k=v', ['pair']],
  ['/data/0', ['zero']],
  ['$.kind', ['Deployment']],
  ['.', [deployment]],
  ['constructor', []],
])('%s finds its nodes', (path, values) => expect(get(path)).toEqual(values));

test.each([
  ['', 'cannot be empty'],
  ['a..b', 'needs a key at character 3'],
  ['a.', 'needs a key'],
  ['a[', 'needs one of [0]'],
  ['a[0]b', 'needs "." or "["'],
  ['a]', 'needs "." or "["'],
  ['a[name!=x]', 'only by [field=value]'],
  ['a[?(@.name=="x")]', 'only by [field=value]'],
  ['a["\\x"]', 'malformed string'],
  ['$container.image', 'did you mean "$containers"'],
])('%j is refused', (path, message) => expect(() => parsePath(path)).toThrow(message));

describe('a write', () => {
  test('creates missing maps, through null too', () =>
    expect(set('a.b.c', '{a: null}')).toEqual({ a: { b: { c: 1 } } }));

  test.each([
    'a.list[0].x',
    'a.list[name=x].y',
    'a.*.x',
    '/a/list/0/x',
    'list[name=z].x',
    'list.z.x',
  ])('at %s creates nothing, since it selects nothing', (path) =>
    expect(set(path, '{list: [{name: x}]}')).toEqual({ list: [{ name: 'x' }] }),
  );

  test('names the place of a value of the wrong type', () => {
    expect(() => set('a[0].b.c', '{a: [{b: text}]}')).toThrow('a[0].b is a string');
    expect(() => set('a[0]', '{a: {}}')).toThrow('a is a map, but the path needs a list');
    expect(() => set('a.b', '{a: [1]}')).toThrow('a is a list, but the path needs a map');
  });

  test('takes __proto__ for a key', () => {
    expect(JSON.stringify(set('__proto__.x', '{}'))).toBe('{"__proto__":{"x":1}}');
    expect({}.x).toBeUndefined();
  });
});

test('any text is a path or a clear error', () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab.[]"\'\\=*$/~-01 '), maxLength: 12 });
  const parses = (each) => {
    try {
      get(each);
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
    }
  };
  fc.assert(fc.property(text, parses), { seed: 1, numRuns: 1000 });
});

test('a location, as a message shows it, is a path to the same place', () => {
  const key = fc.oneof(
    fc.string(),
    fc.constantFrom('metadata', 'labels', 'matchLabels', '*', '$pod'),
  );
  const property = fc.property(fc.array(fc.oneof(key, fc.nat(9))), (location) => {
    expect(parsePath(formatLocation(location)).segments).toEqual(location);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
