import { readFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { transform } from 'esbuild';
import { editText, InputError, loadRules } from '../src/index.ts';
import { POD, rule, TEAM_POD, TEAM_RULE } from './cli/samples.ts';

const pod = Object.freeze({
  apiVersion: 'v1',
  kind: 'Pod',
  metadata: Object.freeze({ name: 'web' }),
});
const patch = [{ op: 'add', path: '/metadata/labels', value: { team: 'shop' } }];

test('mutates an object, a text and a review alike', () => {
  const rules = loadRules(TEAM_RULE);
  expect(rules.mutate(pod)).toMatchObject({
    patch,
    allowed: true,
    object: { metadata: { labels: { team: 'shop' } } },
  });
  expect(rules.apply(POD)).toBe(TEAM_POD);
  const request = { uid: '1', operation: 'CREATE', object: pod };
  const { response } = rules.review({
    apiVersion: 'admission.k8s.io/v1',
    kind: 'AdmissionReview',
    request,
  });
  expect(JSON.parse(atob(response.patch))).toEqual(patch);
});

test('mistakes and denials are InputErrors that say where', () => {
  expect(() => loadRules(rule('[{sett: {}}]'), { file: 'mine.yaml' })).toThrow(
    'mine.yaml:5:13: unknown field "sett"',
  );
  expect(() => loadRules('')).toThrow(InputError);
  expect(() => loadRules(rule('[{deny: never}]')).apply(POD, { file: 'pod.yaml' })).toThrow(
    'pod.yaml:2:1: team: never',
  );
});

test('edits a text through a function, which may change its argument', () => {
  const change = (document) => {
    document.b.c = 2;
    return document;
  };
  expect(editText('a: &x {c: 1} # kept\nb: *x\n', change)).toBe(
    'a: &x {c: 1} # kept\nb:\n  c: 2\n',
  );
  expect(() => editText('a: 1', () => {})).toThrow('must return the new value');
});

const filters = {
  Pin: {
    options: ['tag'],
    create({ tag }) {
      if (typeof tag !== 'string') throw new Error('tag must be a string');
      return (image) => image.replace(/:.*/, `:${tag}`);
    },
  },
};

test("a filter of one's own is a step like any other", () => {
  const load = (step) => loadRules(rule(`[{kind: Pin, ${step}}]`), { filters });
  expect(load('at: $containers.image, tag: "1.28"').apply(POD)).toBe(POD.replace('1.27', '1.28'));
  expect(load('tag: x').mutate(pod)).toMatchObject({
    object: pod,
    failures: [expect.stringContaining('pipeline[0] (Pin)')],
  });
  expect(() => load('tag: 1')).toThrow('rules:5:12: tag must be a string');
  expect(() => load('tga: x')).toThrow('did you mean "tag"?');
});

test('the examples of docs/library.md print what their comments say', async () => {
  const page = readFileSync(new URL('../docs/library.md', import.meta.url), 'utf8');
  const code = Array.from(page.matchAll(/```ts\n(.*?)```/gs), ([, block]) => block).join('');
  const script = (await transform(code.replace(/^import .*/gm, ''), { loader: 'ts' })).code;
  const printed = [];
  new Function('loadRules', 'editText', 'console', script)(loadRules, editText, {
    log: (line) => printed.push(line),
  });
  expect(printed).toEqual(Array.from(code.matchAll(/^console.*; \/\/ (.*)/gm), ([, line]) => line));
  expect(printed).toHaveLength(5);
});

test('apply keeps a result that the API server would refuse, and warns of it', () => {
  const warnings = [];
  const rules = loadRules(rule('[{set: {spec.activeDeadlineSeconds: -1}}]'));
  const text = rules.apply(POD, { file: 'pod.yaml', onWarning: (each) => warnings.push(each) });
  expect(text).toContain('activeDeadlineSeconds: -1');
  expect(warnings).toEqual([expect.stringMatching(/^pod\.yaml:2:1: .*API server would refuse/)]);
});
