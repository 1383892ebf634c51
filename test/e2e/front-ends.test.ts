import { beforeAll, expect, test } from '@jest/globals';
import jsonPatch from 'fast-json-patch';
import { CASES, CRD, NAMESPACE, SETTINGS } from '../support/front-end-cases.ts';
import { call, Child, eventually, projectPath, useCluster } from './harness/index.ts';
import { useWebhook } from './webhook/webhook.ts';

const cluster = useCluster();
const webhook = useWebhook(cluster);

beforeAll(async () => {
  for (const object of [CRD, NAMESPACE, SETTINGS]) await cluster.apply(object);
  await eventually(() => cluster.kubectl(['get', CRD.metadata.name]));
}, 120_000);

test.each(CASES)('$name: admission, a dry run and preview agree with files', async (given) => {
  const { text, object, expected } = given;
  await webhook.setRulesText(text);
  const admitted = await eventually(async () => {
    const { object: result } = await cluster.apply(object, '--dry-run=server');
    expect(result).toMatchObject(expected);
    return result;
  });
  expect(admitted.metadata.labels).toEqual(expected.metadata.labels);

  const { body } = await call(`${webhook.graft.dryRunUrl}/dry-run`, {
    method: 'POST',
    body: object,
  });
  expect(body.results[0].object).toEqual(expected);

  await webhook.setRules();
  const { object: stored } = await cluster.apply(object);
  const args = ['preview', '--rules=-', '--namespace=shop', '--operation=CREATE', '--output=json'];
  const env = { KUBECONFIG: cluster.kubeconfig };
  const preview = new Child(process.execPath, [projectPath('dist/cli/main.js'), ...args], {
    input: text,
    env,
  });
  await preview.exited;
  await cluster.kubectl(['delete', stored.kind, stored.metadata.name, '--namespace=shop']);
  const patch = JSON.parse(preview.stdout).results[0]?.patch ?? [];
  const previewed = jsonPatch.applyPatch(stored, patch, true, false).newDocument;
  expect(previewed).toMatchObject(expected);
  expect(previewed.metadata.labels).toEqual(expected.metadata.labels);
});
