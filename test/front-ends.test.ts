import { describe, expect, test } from '@jest/globals';
import jsonPatch from 'fast-json-patch';
import { printYaml } from '../src/formats/print-yaml.ts';
import { parseYaml } from '../src/formats/yaml.ts';
import { loadRules } from '../src/index.ts';
import { folderWith, graft } from './cli/graft.ts';
import { CASES, CRD, NAMESPACE, SETTINGS } from './support/front-end-cases.ts';

const ALL = [CRD, NAMESPACE, SETTINGS];
const LIST = { apiVersion: 'v1', kind: 'List', items: ALL };
const stream = (objects) => objects.map((object) => printYaml(object)).join('---\n');
const found = (text, { kind }) => parseYaml(text, 'output').find((each) => each.kind === kind);

async function output(args, input) {
  const { code, stdout, stderr } = await graft(args, { input });
  if (code !== 0) throw new Error(stderr);
  return stdout;
}

/** Each gives what becomes of a case's object. */
const FRONT_ENDS = {
  "the library's mutate": ({ text, object }) =>
    loadRules(text).mutate(object, { context: [LIST] }).object,

  "the library's apply, with the CRD and Namespace among the inputs": ({ text, object }) =>
    found(loadRules(text).apply(stream([CRD, NAMESPACE, object]), { context: [SETTINGS] }), object),

  "the library's review"({ text, object }) {
    const request = { uid: '1', operation: 'CREATE', object };
    const review = { apiVersion: 'admission.k8s.io/v1', kind: 'AdmissionReview', request };
    const { patch } = loadRules(text).review(review, { context: ALL }).response;
    return jsonPatch.applyPatch(object, patch ? JSON.parse(atob(patch)) : [], true, false)
      .newDocument;
  },

  async 'graft apply'({ text, object }) {
    const { path } = folderWith({ 'rules.yaml': text, 'context.yaml': printYaml(LIST) });
    const flags = ['--rules', path('rules.yaml'), '--context', path('context.yaml')];
    return found(await output(['apply', ...flags], printYaml(object)), object);
  },

  async 'graft build --rules'({ text, object }) {
    const { path } = folderWith({
      'rules.yaml': text,
      'context.yaml': printYaml(SETTINGS),
      'app/kustomization.yaml': 'resources: [all.yaml]',
      'app/all.yaml': stream([CRD, NAMESPACE, object]),
    });
    const flags = ['--rules', path('rules.yaml'), '--context', path('context.yaml')];
    return found(await output(['build', path('app'), ...flags]), object);
  },

  async 'a transformer in a kustomization'({ text, object }) {
    const { path } = folderWith({
      'rules.yaml': text,
      'kustomization.yaml': 'resources: [all.yaml]\ntransformers: [rules.yaml]',
      'all.yaml': stream([...ALL, object]),
    });
    return found(await output(['build', path()]), object);
  },
};

describe.each(CASES)('$name', (given) => {
  test.each(Object.keys(FRONT_ENDS))('through %s', async (name) => {
    expect(await FRONT_ENDS[name](given)).toEqual(given.expected);
  });

  // A function is given no objects to look up.
  if (!given.needsLookups) {
    test('through graft fn', async () => {
      const data = { 'rules.yaml': given.text };
      const functionConfig = {
        apiVersion: 'v1',
        kind: 'ConfigMap',
        metadata: { name: 'rules' },
        data,
      };
      const list = { kind: 'ResourceList', items: [CRD, NAMESPACE, given.object], functionConfig };
      const [{ items }] = parseYaml(await output(['fn'], printYaml(list)), 'output');
      expect(items.at(-1)).toEqual(given.expected);
    });
  }

  // A test runs one rule alone, and as if enforced.
  if (given.rules.length === 1 && !given.text.includes('audit')) {
    test("through the rule's own test", async () => {
      const tests = [{ object: given.object, context: [LIST], expect: { object: given.expected } }];
      const text = `${given.text}tests: ${JSON.stringify(tests)}\n`;
      expect(await output(['test', '-'], text)).toContain('1 passed, 0 failed');
    });
  }
});
