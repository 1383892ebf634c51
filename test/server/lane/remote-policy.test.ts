import { expect, jest, test } from '@jest/globals';
import { admit } from '../../../src/admission/admit.ts';
import { InputError } from '../../../src/document/errors.ts';
import { contextOf, ObjectStore } from '../../../src/rules/context.ts';
import { ContextServer, remotePolicy } from '../../../src/server/lane/remote-policy.ts';
import { pod, rulesOf } from '../../support/rules.ts';

const secret = (name) => ({
  apiVersion: 'v1',
  kind: 'Secret',
  metadata: { namespace: 'shop', name },
  data: { key: btoa('hunter2') },
});
const secrets = Array.from({ length: 70 }, (_, index) => secret(`s${index}`));
const rules = rulesOf(`match: {kinds: [Pod]}
lookups: {all: {kind: Secret}, one: {kind: Secret, namespace: shop, name: s1}}
pipeline:
  - set:
      metadata.annotations.all: {$cel: "lookups.all.map(each, each.metadata.name).join(',')"}
      metadata.annotations.one: {$cel: lookups.one.data.key}`);

/** Both sides, with everything between them copied as it is between processes. */
function connect(context, masksSecrets = false) {
  const server = new ContextServer({ rules, context, schemas: { given: [] } }, {}, masksSecrets);
  const send = jest.fn((question) => structuredClone(server.answer(structuredClone(question))));
  return { remote: remotePolicy(server.describe({}), send), send };
}

const verdictOf = (policy) => {
  const { patch, warnings } = admit(policy.rules, { object: pod() }, { context: policy.context });
  return JSON.stringify({ patch, warnings });
};

test('look-ups give the verdict that they give in the server, Secrets included', () => {
  const context = contextOf(secrets);
  expect(verdictOf(connect(context).remote)).toBe(verdictOf({ rules, context }));
  expect(verdictOf({ rules, context })).toContain(btoa('hunter2'));
});

test('so does a look-up that cannot be had', () => {
  const objects = () => {
    throw new InputError('graft is forbidden to look up secrets');
  };
  const context = { ...contextOf([]), objects };
  expect(verdictOf(connect(context).remote)).toBe(verdictOf({ rules, context }));
  expect(verdictOf({ rules, context })).toContain('forbidden');
});

test("for dry runs, no Secret's values cross", () => {
  const { remote, send } = connect(contextOf(secrets), true);
  expect(verdictOf(remote)).toContain('s69');
  expect(JSON.stringify(send.mock.results)).not.toContain(btoa('hunter2'));
});

test('a list crosses in pages, and again only once it has changed', () => {
  const store = new ObjectStore(secrets);
  const { remote, send } = connect({ objects: () => store });
  const pagesSent = () => send.mock.results.filter(({ value }) => value.value?.objects).length;
  const list = () => remote.context.objects(remote.rules.rules[0].lookups.get('all')).list();
  expect([list().length, list().length, pagesSent()]).toEqual([70, 70, 3]);
  store.delete(secrets[0]);
  expect([list().length, pagesSent()]).toEqual([69, 6]);
});

test('any other function of the context can be called, and none is made up', () => {
  const { remote } = connect({ ...contextOf([]), added: (a, b) => ({ sum: a + b }) });
  expect(remote.context.added(2n ** 60n, 1n)).toEqual({ sum: 2n ** 60n + 1n });
  expect(remote.context.absent).toBeUndefined();
});
