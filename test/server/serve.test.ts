import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { Agent } from 'node:https';
import { connect as connectPlainly } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { selfSignedPair } from '../../src/cluster/installation/certificates.ts';
import { createLog } from '../../src/server/log.ts';
import { graft as command } from '../cli/graft.ts';
import { eventually } from '../e2e/harness/eventually.ts';
import { startGraft } from '../e2e/harness/graft.ts';
import { call } from '../e2e/harness/network.ts';
import { pod, rulesText } from '../support/rules.ts';

const folder = mkdtempSync(join(tmpdir(), 'graft-serve-'));
const write = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name));
const labelling = (value) =>
  rulesText(`match: {kinds: [Pod]}\npipeline: [{set: {metadata.labels.v: ${value}}}]`);
const review = (request) => ({
  apiVersion: 'admission.k8s.io/v1',
  kind: 'AdmissionReview',
  request: { uid: '1', operation: 'CREATE', object: pod(), ...request },
});
afterAll(() => rmSync(folder, { recursive: true }));

describe('graft serve --rules, under a heap cap', () => {
  let graft, pair;
  const post = (body, options) =>
    call(`${graft.url}/mutate?timeout=10s`, { body, ca: pair.cert, ...options });
  const label = async (request) =>
    JSON.parse(atob((await post(review(request))).body.response.patch))[0].value.v;

  beforeAll(async () => {
    pair = await selfSignedPair(['127.0.0.1']);
    write('rules.yaml', labelling('first'));
    graft = await startGraft(
      [
        `--rules=${folder}`,
        `--tls-cert=${write('tls.crt', pair.cert)}`,
        `--tls-key=${write('tls.key', pair.key)}`,
      ],
      { env: { NODE_OPTIONS: '--max-old-space-size=128' } },
    );
  });
  afterAll(() => graft.stop());

  test('follows edits of its directory, and keeps the last good rule', async () => {
    expect(await label()).toBe('first');
    write('rules.yaml', labelling('second'));
    await eventually(async () => expect(await label()).toBe('second'));
    write('rules.yaml', labelling('[third'));
    await eventually(() => expect(graft.logs).toContain('a rule was rejected'));
    expect(await label()).toBe('second');
  });

  test('follows its certificate files, and keeps the last good pair', async () => {
    const next = await selfSignedPair(['127.0.0.1']);
    write('tls.crt', next.cert);
    await eventually(() => expect(graft.logs).toContain('could not be reloaded'));
    expect((await post(review())).status).toBe(200);
    write('tls.key', next.key);
    pair = next;
    await eventually(async () => expect((await post(review())).status).toBe(200));
  });

  test.each([
    ['POST', '/mutate', 200],
    ['POST', '/Mutate/?timeout=1s', 200],
    ['POST', 'https://graft.example/validate/', 200],
    ['POST', '/mutate/more', 404],
    ['PUT', '/mutate', 404],
  ])('%s %s gives %i', async (method, path, status) => {
    expect((await post(review(), { method, path })).status).toBe(status);
  });

  test('serves a 3 MB object, on UPDATE too', async () => {
    const object = pod({}, { annotations: { large: 'x'.repeat(3_000_000) } });
    expect(await label({ operation: 'UPDATE', object, oldObject: object })).toBe('second');
  });

  test.each([
    ['nothing', '', 400, 'invalid JSON'],
    ['text', 'hunter2 is no JSON', 400, 'invalid JSON'],
    ['an infinite number', '{"a": 1e400}', 400, 'too large to hold'],
    ['a Pod', pod(), 400, 'not an AdmissionReview'],
    [
      'endless nesting',
      '['.repeat(5_000_000) + ']'.repeat(5_000_000),
      400,
      'nested more than 500 levels',
    ],
    ['millions of values', `[${'{},'.repeat(3_000_000)}1e99]`, 400, 'more than 1000000 values'],
    ['11 MiB', 'x'.repeat(11 * 2 ** 20), 413, 'larger than 10 MiB'],
  ])('refuses %s, says why, and goes on', async (_, body, status, reason) => {
    const agent = new Agent({ keepAlive: true });
    const response = await post(body, { agent });
    agent.destroy();
    expect(response).toMatchObject({ status, body: { error: expect.stringContaining(reason) } });
    expect(response.body.error + graft.logs).not.toContain('hunter2');
    expect(await label()).toBe('second');
  });

  test('gives each of many callers at once its own answer, bad requests among them', async () => {
    const uids = Array.from({ length: 40 }, (_, index) => (index % 5 ? `${index}` : index));
    const answers = await Promise.all(uids.map((uid) => post(review({ uid }))));
    expect(answers.map(({ status, body }) => body.response?.uid ?? status)).toEqual(
      uids.map((uid) => (typeof uid === 'string' ? uid : 400)),
    );
  });

  test('outlives what is not even TLS', async () => {
    const socket = connectPlainly(Number(new URL(graft.url).port), '127.0.0.1').on(
      'error',
      () => {},
    );
    await new Promise((resolve) =>
      socket.end('GET / HTTP/1.1\r\n\r\n').resume().on('close', resolve),
    );
    expect(await label()).toBe('second');
  });

  test('counts requests and results, with a bounded number of kinds', async () => {
    const agent = new Agent({ keepAlive: true });
    for (let index = 0; index < 120; index++)
      await post(review({ object: { apiVersion: 'x/v1', kind: `K${index}` } }), { agent });
    agent.destroy();
    const metrics = await graft.metrics();
    expect(metrics).toMatch(
      /graft_requests_total\{webhook="mutate",kind="Pod",operation="CREATE",outcome="mutated"\} \d/,
    );
    expect(metrics).toMatch(/graft_rule_results_total\{rule="r0",result="changed"\} \d/);
    expect(metrics).toContain('kind="other"');
    expect(metrics).not.toContain('K119');
  });
});

test.each([
  [[], 'give --rules <path> or --namespace <name>'],
  [['--rules=a', '--namespace=b'], 'cannot be used with'],
  [['--rules=a', '--port=http'], 'A port is a number'],
  [['--rules=a', '--tls-cert=b'], '--tls-key'],
  [['--rules=no/such/file'], 'no/such/file: no such file or directory'],
])('graft serve %j is refused', async (args, message) => {
  expect(await command(['serve', ...args])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(message),
  });
});

test('logs are JSON, and readable on a terminal', () => {
  const lineFor = (isTTY) => {
    let line;
    createLog({ isTTY, write: (text) => (line = text) }).warn({ rule: 'a\nb' }, 'it failed');
    return line;
  };
  expect(JSON.parse(lineFor(false))).toMatchObject({
    level: 'warn',
    rule: 'a\nb',
    msg: 'it failed',
  });
  expect(lineFor(true)).toMatch(/^\d\d:\d\d:\d\d WARN {2}it failed rule="a\\nb"\n$/);
});
