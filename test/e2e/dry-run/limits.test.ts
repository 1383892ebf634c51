import { setMaxListeners } from 'node:events';
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { parse } from 'yaml';
import { rulesText } from '../../support/rules.ts';
import { call, eventually, projectPath, run, startGraft } from '../harness/index.ts';
import { COSTLY_DRY_RUN } from './costly.ts';

const collector = readFileSync(projectPath('examples/collector.yaml'), 'utf8');
let graft;
const dryRun = (body, options?) => call(`${graft.dryRunUrl}/dry-run`, { body, ...options });

async function expectAdmission() {
  const request = { uid: '1', operation: 'CREATE', object: parse(collector) };
  const review = { apiVersion: 'admission.k8s.io/v1', kind: 'AdmissionReview', request };
  const { body } = await call(`${graft.url}/mutate`, { body: review, rejectUnauthorized: false });
  expect(atob(body.response.patch)).toContain('snk_prod');
}

beforeAll(async () => {
  // As in the chart, where it must not raise the limit of dry runs.
  const env = { NODE_OPTIONS: '--max-old-space-size=4096' };
  graft = await startGraft(['--rules', projectPath('examples/prod-sink.yaml')], { env });
});
afterAll(() => graft.stop());

test('admission answers all through a flood of costly dry runs, which are cut off or turned away', async () => {
  const leave = new AbortController();
  setMaxListeners(0, leave.signal);
  const statuses = [];
  let cutOff;
  const flood = Array.from({ length: 40 }, () =>
    dryRun(COSTLY_DRY_RUN, { signal: leave.signal }).then(
      ({ status, body }) => {
        statuses.push(status);
        if (status === 422) cutOff = body.error;
      },
      () => undefined,
    ),
  );
  let admitted = 0;
  for (; !cutOff && statuses.length < flood.length; admitted++) await expectAdmission();
  leave.abort();
  expect(cutOff).toContain('took more than 10 s');
  expect(statuses).toEqual([...Array(8).fill(429), 422]);
  // Had the first dry run held the admission thread, the loop would have ended after a round or two.
  expect(admitted).toBeGreaterThan(20);
  expect((await dryRun(collector)).status).toBe(200);
}, 120_000);

test.each([
  [60, 'the answer is larger than 16 MiB'],
  [1500, 'the dry run needs more than 128 MiB'],
])('writing 100 KB into %i objects is refused, and harms nothing: %s', async (objects, reason) => {
  const rules = rulesText(`match: {kinds: [A]}\npipeline: [{set: {a: ${'x'.repeat(100_000)}}}]`);
  const { status, body } = await dryRun({
    rules,
    manifests: '{"apiVersion": "a/v1", "kind": "A"}\n'.repeat(objects),
  });
  expect({ status, ...body }).toEqual({ status: 422, error: expect.stringContaining(reason) });
  await expectAdmission();
  expect((await dryRun(collector)).status).toBe(200);
});

test('the process of dry runs does not keep the server from stopping', async () => {
  await dryRun(collector);
  expect(await graft.stop('SIGTERM')).toBe(0);
});

test('a costly dry run does not outlive a server that is killed', async () => {
  graft = await startGraft(['--rules', projectPath('examples/prod-sink.yaml')]);
  await dryRun(collector);
  const child = Number((await run('pgrep', ['-P', String(graft.process.pid)])).stdout);
  // A line for each thread, since the work is not on the main one.
  const stateOf = (pid) =>
    run('ps', ['-L', '-o', 'stat=', '-p', String(pid)]).then(
      ({ stdout }) => stdout,
      () => 'gone',
    );
  const cutOff = dryRun(COSTLY_DRY_RUN).catch(() => undefined);
  await eventually(async () => expect(await stateOf(child)).toMatch(/^R/m));
  await Promise.all([graft.stop('SIGKILL'), cutOff]);
  await eventually(async () => expect(await stateOf(child)).toMatch(/^(gone|Z)/));
});
