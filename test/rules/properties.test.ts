import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import jsonPatch from 'fast-json-patch';
import { admit } from '../../src/admission/admit.ts';
import { InputError } from '../../src/document/errors.ts';
import { compileRule } from '../../src/rules/load/compile.ts';
import { RuleSet } from '../../src/rules/rule-set.ts';
import { settle } from '../../src/rules/run/settle.ts';
import { taskOf } from '../../src/rules/run/task.ts';
import { frozen } from '../support/rules.ts';

const numRuns = Number(process.env.PROPERTY_RUNS ?? 300);
const one = (...choices) => fc.constantFrom(...choices);
const plain = { noNullPrototype: true };

const key = one('a', 'b', 'name', 'x/y', '~');
const { json } = fc.letrec((tie) => ({
  json: fc.oneof(
    { maxDepth: 2 },
    one(null, 0, 1, 'a', 'b', true),
    fc.array(tie('json'), { maxLength: 3 }),
    fc.dictionary(key, tie('json'), plain),
  ),
}));
const named = fc.record(
  { name: one('a', 'b', 'c'), a: json },
  { requiredKeys: ['name'], ...plain },
);
const freeForm = fc.record(
  { a: json, m: fc.dictionary(key, json, plain), l: fc.array(named, { maxLength: 4 }) },
  plain,
);

/** Rules of every verb over some paths, values and conditions. */
function rulesOver(path, value, condition) {
  const writing = (verb, argument) =>
    fc.tuple(path, argument).map(([place, what]) => ({ [verb]: { [place]: what } }));
  const { step } = fc.letrec((tie) => ({
    action: fc.oneof(
      { maxDepth: 2 },
      fc.oneof(writing('set', value), writing('default', value), writing('merge', value)),
      fc
        .tuple(writing('ensure', fc.array(value, { maxLength: 2 })), one('first', 'last'))
        .map(([each, position]) => ({ ...each, position })),
      writing('rewrite', one({ regex: '^a$', with: 'b' }, { regex: 'b', with: 'c' })),
      path.map((place) => ({ remove: [place] })),
      fc.array(tie('step'), { maxLength: 2 }).map((pipeline) => ({ pipeline })),
    ),
    step: fc
      .tuple(
        tie('action'),
        fc.oneof(
          one({}, {}),
          fc.record({ at: path, if: condition }, { requiredKeys: [], ...plain }),
        ),
      )
      .map(([a, b]) => ({ ...a, ...b })),
  }));
  return fc.array(fc.array(step, { minLength: 1, maxLength: 2 }), { minLength: 1, maxLength: 3 });
}

function compile(pipelines) {
  const rules = pipelines.map((pipeline, index) => {
    const definition = frozen({
      apiVersion: 'graft.dev/v1',
      kind: 'Rule',
      metadata: { name: `r${index}` },
      match: { subresources: ['status', 'resize', 'ephemeralcontainers'] },
      pipeline,
    });
    return compileRule(definition, 'test', { kinds: new Map(), admission: false, mistakes: [] });
  });
  return new RuleSet(rules);
}

/** The patch applies and gives the result, the input is not altered (it is frozen), and every failure is a worded one. */
function check(pipelines, object, request) {
  const rules = compile(pipelines);
  const subject = frozen({ object, request });
  const first = admit(rules, subject);
  expect(jsonPatch.applyPatch({ ...object }, first.patch, true, false).newDocument).toEqual(
    first.object,
  );

  const [{ turns, failed }] = settle([taskOf(rules, subject, { admission: true }, new Date())]);
  for (const { failure } of [...turns, ...failed.values()]) {
    if (failure) expect(failure.error).toBeInstanceOf(InputError);
  }
  // A rule that failed for good on the object as sent may well work on what the others made of it.
  if (failed.size === 0) expect(admit(rules, { object: first.object, request }).patch).toEqual([]);
}

test('on free-form objects, the patch gives the result, and mutating a result changes nothing', () => {
  const path = one(
    'a',
    'a.b',
    'm.a',
    'm.*',
    'm["x/y"]',
    '/m/~0',
    'l',
    'l[*]',
    'l[*].a',
    'l[0]',
    'l[-1].a',
    'l[name=a]',
    'l.b.a',
    '$.l',
    '.',
    'name',
  );
  const value = fc.oneof(
    json,
    named,
    one({ $cel: 'self.?a' }, { $cel: 'size(object.l)' }, { $cel: 'object.m' }),
  );
  const rules = rulesOver(
    path,
    value,
    one('has(self.a)', 'size(object.l) < 3', 'self.name == "a"'),
  );
  fc.assert(
    fc.property(rules, freeForm, (pipelines, object) => check(pipelines, object)),
    { seed: 1, numRuns },
  );
});

test('on workloads, with every guard at work, the same holds', () => {
  const container = fc.record(
    { name: one('a', 'b'), image: one('a', 'b'), env: one([], [{ name: 'a', valueFrom: {} }]) },
    plain,
  );
  const spec = fc.record(
    { containers: fc.array(container, { minLength: 1, maxLength: 2 }), priority: one(0, 1) },
    plain,
  );
  const metadata = { name: 'w', labels: { a: 'a' }, ownerReferences: [{ controller: true }] };
  const shapes = {
    Pod: (pod) => ({ apiVersion: 'v1', kind: 'Pod', metadata, spec: pod }),
    Job: (pod) => ({
      apiVersion: 'batch/v1',
      kind: 'Job',
      metadata,
      spec: { selector: { matchLabels: { a: 'a' } }, template: { metadata, spec: pod } },
    }),
  };
  const path = one(
    ...'$pod $pod.spec $pod.metadata $pod.metadata.labels $pod.metadata.labels.a $containers $containers.image $containers.env'.split(
      ' ',
    ),
    ...'$pod.spec.containers $pod.spec.nodeSelector $pod.spec.priorityClassName $pod.spec.tolerations spec.selector image name'.split(
      ' ',
    ),
  );
  const value = one(
    null,
    'a',
    'b',
    1,
    {},
    [],
    { a: 'b' },
    { name: 'a', value: 'b' },
    { name: 'c' },
    { key: 'a' },
    { matchLabels: { a: 'b' } },
    { matchExpressions: [{ key: 'b', operator: 'Exists' }] },
  );
  const request = one(
    {},
    ...['', '', 'status', 'resize', 'ephemeralcontainers'].map((subResource) => ({
      operation: 'UPDATE',
      subResource,
    })),
  );
  const property = fc.property(
    rulesOver(path, value, one('true', 'has(self.image)')),
    one('Pod', 'Job'),
    spec,
    spec,
    request,
    (pipelines, kind, sent, stored, fields) =>
      check(pipelines, shapes[kind](sent), {
        ...fields,
        oldObject: fields.operation ? shapes[kind](stored) : null,
      }),
  );
  fc.assert(property, { seed: 1, numRuns });
});
