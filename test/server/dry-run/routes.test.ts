import { readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { folderWith } from '../../cli/graft.ts';
import { call, eventually, startGraft } from '../../e2e/harness/index.ts';
import { rulesText } from '../../support/rules.ts';

const [sink, collector] = ['prod-sink', 'collector'].map((name) =>
  readFileSync(`examples/${name}.yaml`, 'utf8'),
);
const folder = folderWith({
  'sink.yaml': sink,
  'broken.yaml': rulesText('match: {kinds: [Pod]}\npipline: []'),
});
let graft;
const ask = (path, options) => call(graft.dryRunUrl + path, options);
const sinkIn = ({ body }) => body.results[0].object.spec.mec.customConfig.sif.snk_prod;

beforeAll(async () => void (graft = await startGraft(['--rules', folder.path()])));
afterAll(() => graft.stop());

test.each(['application/yaml', 'application/x-www-form-urlencoded'])(
  'takes YAML sent as %s',
  async (type) => {
    const response = await ask('/dry-run', { body: collector, headers: { 'content-type': type } });
    expect(sinkIn(response)).toMatchObject({ type: 'sk_hc_logs', ep: '${NT}' });
  },
);

test('keeps callers apart, and leaves no candidate behind', async () => {
  const indexes = ['a', 'b', 'us', 'c', 'us'];
  const bodyFor = (index) => ({
    manifests: collector,
    rules: index === 'us' ? '' : sink.replace(': us', `: ${index}`),
  });
  const responses = await Promise.all(
    indexes.map((index) => ask('/dry-run', { body: bodyFor(index) })),
  );
  expect(responses.map((response) => sinkIn(response).index)).toEqual(indexes);
});

test('lists the loaded rules and the rejected ones', async () => {
  const { rules, rejected } = (await ask('/rules')).body;
  expect(rules).toMatchObject([
    { name: 'prod-sink', source: folder.path('sink.yaml'), mode: 'enforce' },
  ]);
  expect(rejected).toMatchObject([{ name: 'r0', source: folder.path('broken.yaml') }]);
  expect(rejected[0].errors).toContainEqual(expect.objectContaining({ line: 5, column: 1 }));
});

test('answers every route that it describes, with the fields that it describes', async () => {
  const { paths, components } = (await ask('/openapi.json')).body;
  expect(Object.keys(paths)).toEqual(['/dry-run', '/rules/validate', '/rules', '/openapi.json']);
  for (const [path, { post }] of Object.entries(paths))
    expect((await ask(path, post && { body: collector })).status).toBe(200);
  const [result] = (await ask('/dry-run', { body: collector })).body.results;
  expect(Object.keys(result)).toEqual(components.schemas.Result.required);
});

test.each([
  [{ host: 'localhost:9000', origin: 'http://localhost:9000' }, 200],
  [{ host: '[::1]:9000' }, 200],
  [{ host: 'evil.example' }, 403],
  [{ host: 'localhost.evil.example:8088' }, 403],
  [{ origin: 'https://evil.example' }, 403],
  [{ origin: 'null' }, 403],
  [{ host: 'localhost:9000', origin: 'http://localhost:3000' }, 403],
])('answers the headers %j with %i', async (headers, status) => {
  expect((await ask('/rules', { headers })).status).toBe(status);
  expect((await ask('/dry-run', { headers, body: collector })).status).toBe(status);
});

test('offers nothing on the TLS port where no cluster can vouch for a token', async () => {
  expect((await call(`${graft.url}/rules`, { rejectUnauthorized: false })).status).toBe(404);
});

test('refuses a body past the limit', async () => {
  const body = '#'.repeat(3 * 1024 * 1024 + 1);
  const response = await ask('/dry-run', { body, headers: { connection: 'keep-alive' } });
  expect(response).toMatchObject({ status: 413, body: { error: 'the body is larger than 3 MiB' } });
});

test('refuses what the queue has no room for, and has room again once callers leave', async () => {
  const unfinished = Array.from({ length: 32 }, () =>
    request(`${graft.dryRunUrl}/dry-run`, { method: 'POST' }),
  );
  for (const each of unfinished) each.on('error', () => {}).write('kind');
  await eventually(async () => {
    expect(await ask('/dry-run', { body: '' })).toMatchObject({
      status: 429,
      headers: { 'retry-after': '1' },
    });
  });
  for (const each of unfinished) each.destroy();
  await eventually(async () =>
    expect((await ask('/dry-run', { body: collector })).status).toBe(200),
  );
});

test('follows an edit of the rules', async () => {
  writeFileSync(folder.path('sink.yaml'), sink.replace('index: us', 'index: eu'));
  await eventually(async () =>
    expect(sinkIn(await ask('/dry-run', { body: collector })).index).toBe('eu'),
  );
});
