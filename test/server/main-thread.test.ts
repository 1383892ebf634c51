import { afterEach, expect, jest, test } from '@jest/globals';
import { BUILTIN_SCHEMAS } from '../../src/kubernetes/schema/catalog.ts';
import { EMPTY_CONTEXT } from '../../src/rules/context.ts';
import { MainThread } from '../../src/server/main-thread.ts';
import { pod, rulesOf } from '../support/rules.ts';

afterEach(() => void jest.restoreAllMocks());

/**
 * Answers a review on a clock that moves only when the rule reads its Namespace: on each try by the
 * next of `delays`, of which the process works for the share `busy`.
 */
async function answerAfter(
  delays,
  { busy = 1, object = pod(), webhook = 'mutate', step = '{warn: second}' } = {},
) {
  let now = 0;
  jest.spyOn(performance, 'now').mockImplementation(() => now);
  jest.spyOn(process, 'cpuUsage').mockImplementation((before) => ({
    user: now * busy * 1000 - (before?.user ?? 0),
    system: 0,
  }));
  const namespace = () => {
    now += delays.shift() ?? 0;
    return undefined;
  };
  const rules = rulesOf(
    'pipeline: [{if: "namespaceObject == null", warn: first}]',
    `pipeline: [${step}]`,
  );
  const policy = { rules, schemas: BUILTIN_SCHEMAS, context: { ...EMPTY_CONTEXT, namespace } };
  const request = { uid: '1', operation: 'CREATE', namespace: 'shop', object };
  const review = { apiVersion: 'admission.k8s.io/v1', kind: 'AdmissionReview', request };
  const mainThread = new MainThread({ withNamespace: (context) => context }, {});
  const answer = await mainThread.answer(
    webhook,
    Buffer.from(JSON.stringify(review)),
    policy,
    8000,
  );
  return answer.json ? JSON.parse(answer.json).response.warnings : answer;
}

const WHOLE = ['r0: first', 'r1: second'];

test('a review that is quick is answered', async () => {
  expect(await answerAfter([1])).toEqual(WHOLE);
});

test('the answer of a try that ran out of time is never given', async () => {
  expect(await answerAfter([20, 20])).toEqual(WHOLE);
  expect(await answerAfter([60, 60])).toBe('costly');
});

test('time in which the process did not run makes no review costly', async () => {
  expect(await answerAfter([100, 100], { busy: 0.01 })).toEqual(WHOLE);
});

test('an operation that is too large to interrupt is never started', async () => {
  const step = '{at: spec.text, parse: json, warn: second}';
  const withText = (length) => pod({ text: JSON.stringify('x'.repeat(length)) });
  expect(await answerAfter([], { step, object: withText(30_000) })).toEqual(WHOLE);
  expect(await answerAfter([], { step, object: withText(50_000) })).toBe('costly');
});

test('an object of very many values is not tried, though its managedFields may be many', async () => {
  const many = Array(11_000).fill({});
  expect(await answerAfter([], { object: pod({ many }) })).toBe('costly');
  expect(await answerAfter([], { object: pod({}, { managedFields: many }) })).toEqual(WHOLE);
});

test('a large body and an edit of rules are not tried at all', async () => {
  const large = pod({}, { annotations: { a: 'x'.repeat(300_000) } });
  expect(await answerAfter([], { object: large })).toBe('costly');
  const metadata = { name: 'a', labels: { 'graft.dev/rules': 'true' } };
  const object = { apiVersion: 'v1', kind: 'ConfigMap', metadata };
  expect(await answerAfter([], { object, webhook: 'validate' })).toBe('loads-rules');
});
