import { afterEach, expect, test } from '@jest/globals';
import { folderWith } from '../../cli/graft.ts';
import { pod, rulesText } from '../../support/rules.ts';
import { COSTLY_DRY_RUN } from '../dry-run/costly.ts';
import { call, eventually, run, startGraft } from '../harness/index.ts';

const numbers = JSON.stringify(Array.from({ length: 400 }, (_, index) => index));
const folder = folderWith({
  'rules.yaml': rulesText(
    'match: {kinds: [Pod]}\npipeline: [{set: {metadata.labels.a: b}}, {warn: careful}]',
    'match: {kinds: [Pod]}\npipeline: [{warn: {$cel: object.absent}}]',
    `match: {kinds: [Pod], names: [denied]}\npipeline: [{deny: never}]`,
    `match: {kinds: [Pod], names: [looping]}
variables: {list: "${numbers}"}
pipeline: [{if: "variables.list.all(a, variables.list.all(b, a + b >= 0))", warn: done}]`,
  ),
});
let graft;
afterEach(() => graft.stop());

const start = async (env = {}) => {
  graft = await startGraft(['--rules', folder.path()], { env });
};
const reviewOf = (object) =>
  JSON.stringify({
    apiVersion: 'admission.k8s.io/v1',
    kind: 'AdmissionReview',
    request: { uid: '1', operation: 'CREATE', object },
  });
const post = (body, path = '/mutate?timeout=30s') =>
  call(graft.url + path, { body, rejectUnauthorized: false });
/** The same review, too large for the main thread. */
const padded = (body, size = 300_000) => body.padEnd(size);
const children = () =>
  run('pgrep', ['-P', String(graft.process.pid)]).then(
    ({ stdout }) => stdout.trim().split('\n').map(Number),
    () => [],
  );

test('the lane starts on demand, and gives the answers, metrics and logs of the main thread', async () => {
  async function observe(prepare) {
    await start();
    expect(await children()).toEqual([]);
    const answers = [];
    for (const path of ['/mutate', '/validate']) {
      for (const body of [reviewOf(pod()), reviewOf(pod({}, { name: 'denied' })), '{}']) {
        const response = await post(prepare(body), path);
        answers.push([response.status, response.body]);
      }
    }
    const counts = (await graft.metrics()).match(/^graft_(requests|rule_results)_total.*/gm);
    const logs = graft.logs.match(/"level":"(warn|error)".*/g).map((line) => line.split('Z"')[1]);
    return { answers, counts, logs };
  }
  const onMainThread = await observe((body) => body);
  await graft.stop();
  expect(await observe(padded)).toEqual(onMainThread);
  expect(await children()).toHaveLength(1);
  expect(onMainThread.answers.map(([status]) => status)).toEqual([200, 200, 400, 200, 200, 400]);
  expect(onMainThread.logs).toContainEqual(expect.stringContaining('a rule failed'));
});

test('a small review whose rule loops moves to the lane, and is answered in full', async () => {
  await start();
  const { body } = await post(reviewOf(pod({}, { name: 'looping' })));
  expect(body.response.warnings).toContain('r3: done');
  expect(await children()).toHaveLength(1);
});

test('while the lane stands still, cheap reviews are answered, and its queue is bounded', async () => {
  await start();
  await post(padded(reviewOf(pod())));
  const [child] = await children();
  process.kill(child, 'SIGSTOP');
  const large = padded(reviewOf(pod()), 9 * 2 ** 20);
  // One is in hand, and seven fit the queue.
  const costly = Array.from({ length: 9 }, () => post(large));
  try {
    expect(await Promise.race(costly)).toMatchObject({
      status: 429,
      headers: { 'retry-after': '1' },
    });
    expect((await post(reviewOf(pod()))).body.response.patch).toBeDefined();
  } finally {
    process.kill(child, 'SIGCONT');
  }
  const statuses = (await Promise.all(costly)).map(({ status }) => status);
  expect(statuses.sort()).toEqual([...Array(8).fill(200), 429]);
});

test('a costly review does not wait for a dry run to end', async () => {
  await start();
  let hasDryRunEnded = false;
  const dryRun = call(`${graft.dryRunUrl}/dry-run`, { body: COSTLY_DRY_RUN })
    .catch(() => undefined)
    .then(() => {
      hasDryRunEnded = true;
    });
  await eventually(async () => expect(await children()).toHaveLength(1));
  expect((await post(padded(reviewOf(pod())))).body.response.patch).toBeDefined();
  expect(hasDryRunEnded).toBe(false);
  await graft.stop();
  await dryRun;
});

test('a review that exhausts the lane is refused alone', async () => {
  await start({ NODE_OPTIONS: '--max-old-space-size=48 --max-semi-space-size=1' });
  const many = Array.from({ length: 450_000 }, (_, index) => ({ [`k${index}`]: 1 }));
  const { status, body } = await post(reviewOf(pod({ many })));
  expect([status, body.error]).toEqual([422, expect.stringContaining('MiB of memory')]);
  expect(graft.logs).toContain('a review failed');
  expect((await post(padded(reviewOf(pod())))).status).toBe(200);
});
