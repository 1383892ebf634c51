import { describe, expect, test } from '@jest/globals';
import { validateFinal } from '../../src/admission/validate.ts';
import { assess, ofAuditedRules, withAuditsEnforced } from '../../src/rules/existing/index.ts';
import { formatCounts, formatReason, Tally } from '../../src/rules/existing/tally.ts';
import { pod, remarksOn, rulesOf, rulesText } from '../support/rules.ts';

const container = { name: 'app', image: 'app:1', resources: { requests: { cpu: '500m' } } };
const template = {
  metadata: { labels: { app: 'web' }, annotations: { at: 'then' } },
  spec: { dnsPolicy: 'ClusterFirst', containers: [container] },
};
const deployment = (metadata = {}) => ({
  apiVersion: 'apps/v1',
  kind: 'Deployment',
  metadata: { name: 'web', namespace: 'shop', ...metadata },
  spec: { replicas: 4, selector: { matchLabels: { app: 'web' } }, template },
});

const LABEL = 'pipeline: [{set: {metadata.labels.a: b}}]';
const RESTART = 'pipeline: [{set: {$containers.image: "app:2"}}]';
const STAMP = 'pipeline: [{set: {spec.template.metadata.annotations.at: {$cel: string(now)}}}]';
const update = (body) => `existing: update\n${body}`;
const rollout = (body) => `existing: rollout\n${body}`;
const judged = (bodies, object: object = deployment(), options = {}) =>
  assess(rulesOf(...bodies), object, options);
const states = (...args: Parameters<typeof judged>) =>
  judged(...args).standings.map(({ state }) => state);

describe('an object is written', () => {
  test('if a rule that asks would change it, and not for the sake of another rule', () => {
    expect(judged([update(LABEL)]).isDue).toBe(true);
    const inLine = judged([update(LABEL), RESTART], deployment({ labels: { a: 'b' } }));
    expect(inLine).toMatchObject({ isDue: false, standings: [{ rule: 'r0', state: 'inLine' }] });
  });

  test('with a restart, if every rule that has a part in it says rollout', () => {
    expect(judged([update(LABEL), rollout(RESTART)])).toMatchObject({
      restartedBy: ['r1'],
      standings: [{ state: 'pending', restarts: 4 }, { state: 'pending' }],
    });
  });

  test("if it is a CronJob's template, since no Pod restarts", () => {
    const spec = { schedule: '@daily', jobTemplate: { spec: { template } } };
    const cronJob = { apiVersion: 'batch/v1', kind: 'CronJob', metadata: { name: 'a' }, spec };
    expect(judged([update(RESTART)], cronJob)).toMatchObject({ isDue: true, restartedBy: [] });
  });
});

describe('an object is held back', () => {
  test.each([
    ['its own rule', [update(RESTART)], 'r0'],
    ['a rule that does not ask', [update(LABEL), RESTART], 'r1'],
    ['a stamp', [update(LABEL), STAMP], 'r1'],
    ['a rule that a rollout enables', [rollout(LABEL), `match: {labels: a}\n${RESTART}`], 'r1'],
  ])('from a restart through %s', (_, bodies, culprit) => {
    const { isDue, standings } = judged(bodies);
    expect(isDue).toBe(false);
    expect(standings[0]).toMatchObject({ state: 'heldBack', restarts: 4 });
    expect(standings[0].reason).toContain(`through the rule "${culprit}"`);
  });

  test("from a change of a bare Pod's image", () => {
    expect(states([update(RESTART)], pod())).toEqual(['heldBack']);
    expect(states([update(LABEL)], pod())).toEqual(['pending']);
  });

  test.each([
    ['would be denied: r1: no', [update(LABEL), 'pipeline: [{deny: "no"}]']],
    ['"r0" failed', [update('pipeline: [{set: {metadata.labels.a: {$cel: object.x.y}}}]')]],
    ['cannot change on UPDATE', [update('pipeline: [{set: {spec.dnsPolicy: Default}}]')]],
  ])('and told: %s', (reason, bodies) => {
    const [standing] = judged(bodies, pod({ dnsPolicy: 'ClusterFirst' })).standings;
    expect(standing).toMatchObject({ state: 'heldBack', reason: expect.stringContaining(reason) });
  });
});

test('owned objects are left alone, and those being deleted do not count', () => {
  const ownerReferences = [{ apiVersion: 'a/v1', kind: 'A', name: 'a', controller: true }];
  expect(states([update(LABEL)], deployment({ ownerReferences }))).toEqual(['leftAlone']);
  const ending = deployment({ deletionTimestamp: '2026-01-01T00:00:00Z' });
  expect(states([update(LABEL)], ending)).toEqual([]);
});

test('a stamp is no reason to write, even where another rule keeps the update from being idle', () => {
  expect(states([rollout(STAMP)])).toEqual(['inLine']);
  expect(states([rollout(STAMP), LABEL])).toEqual(['inLine']);
});

test.each([
  'remove: spec.template.spec.dnsPolicy',
  'set: {$containers.resources.requests.cpu: "0.5"}',
  'set: {spec.paused: false}',
])('a dry run decides whether the API server undoes %s', (step) => {
  const rules = [rollout(`pipeline: [{${step}}]`)];
  const { isInDoubt, result } = judged(rules);
  expect(isInDoubt).toBe(true);
  expect(states(rules, deployment(), { tried: deployment() })).toEqual(['inLine']);
  expect(states(rules, deployment(), { tried: result })).toEqual(['pending']);
});

test('a value that comes back from a dry run, as through a stale replica, is still due', () => {
  expect(states([rollout(RESTART)], deployment(), { tried: deployment() })).toEqual(['pending']);
});

test('an audited rule causes no write, and is counted as if it were enforced', () => {
  const rules = rulesOf(`mode: audit\n${rollout(RESTART)}`);
  expect(assess(rules, deployment())).toMatchObject({ isDue: false, standings: [] });
  const tally = new Tally();
  const { standings } = assess(withAuditsEnforced(rules), deployment());
  tally.add(ofAuditedRules(standings, rules), 'Deployment shop/web');
  expect(formatCounts(tally.of('r0'))).toBe(
    '0 in line, 1 pending, 0 held back; 4 Pods would restart',
  );
});

test('a tally keeps the commonest reasons', () => {
  const tally = new Tally();
  for (let index = 0; index < 100; index++) {
    const reason = index % 2 ? `own ${index}` : 'shared';
    tally.add([{ rule: 'r', state: 'heldBack', reason }], `o${index}`);
  }
  const { heldBack, reasons } = tally.of('r');
  expect([heldBack, reasons.length]).toEqual([100, 8]);
  expect(formatReason(reasons[0])).toBe('50 held back, such as o0: shared');
});

describe('a rule that asks in vain is warned', () => {
  test('if it does not act on updates', () => {
    const { warnings } = remarksOn(update(`match: {operations: [CREATE]}\n${LABEL}`));
    expect(warnings).toEqual([expect.stringContaining('add UPDATE to match.operations')]);
  });

  test('on kubectl apply, if graft does not reconcile', () => {
    const object = {
      apiVersion: 'v1',
      kind: 'ConfigMap',
      metadata: { name: 'rules', labels: { 'graft.dev/rules': 'true' } },
      data: { 'a.yaml': rulesText(update(`match: {kinds: [Pod]}\n${LABEL}`)) },
    };
    const warnings = (reconcile) => validateFinal(rulesOf(), { object }, { reconcile }).warnings;
    expect(warnings(false)).toEqual([expect.stringMatching(/in vain.*"reconcile".*--reconcile/)]);
    expect(warnings(true)).toEqual([]);
  });
});
