import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../test/e2e/harness/eventually.ts';
import { call } from '../test/e2e/harness/network.ts';
import { median, timed, type Row } from './rounds.ts';
import type { Testbed } from './testbed.ts';

const OBJECTS = 10_000;
const NAMESPACE = 'stored';
const PATH = `/api/v1/namespaces/${NAMESPACE}/configmaps`;
const USUAL_TIME = 10_000;
/** In milliseconds. At graft's own rate the writes take over three minutes. */
const LONGEST = 900_000;

const RULE = `
---
apiVersion: graft.dev/v1
kind: Rule
metadata: {name: stored}
existing: update
match: {kinds: [ConfigMap], namespaces: [${NAMESPACE}]}
pipeline: [{set: {data.sink: archive}}]
`;

/** Memory and a review's time while 10,000 stored objects are brought into line, and before. */
export async function existing(bed: Testbed): Promise<Row[]> {
  const graft = await bed.startGraft(bed.rules, ['--reconcile']);
  // The API server shares the processors. A replica that does not write shows what that costs.
  const idle = await bed.startGraft(bed.rules);
  await bed.route(NAMESPACE, graft, { resources: ['configmaps'], operations: ['UPDATE'] });
  await createObjects(bed);
  for (const each of [graft, idle]) await each.cpuPerRequest(bed.review, 12_000);

  const observe = async (isOver: () => boolean) => {
    const times = [];
    const idleTimes = [];
    let memory = 0;
    while (!isOver()) {
      times.push(await timed(() => graft.patchFor(bed.review)));
      if (times.length % 50 === 1) memory = Math.max(memory, graft.memory);
      await sleep(5);
      idleTimes.push(await timed(() => idle.patchFor(bed.review)));
      await sleep(5);
    }
    return { time: median(times), idleTime: median(idleTimes), memory };
  };
  const end = Date.now() + USUAL_TIME;
  const usual = await observe(() => Date.now() > end);

  await graft.edit(bed.rules + RULE);
  let isOver = false;
  const inLine = `graft_existing_objects{rule="stored",mode="enforce",state="in_line"} ${OBJECTS}`;
  const isInLine = async () => (await call(`${graft.adminUrl}/metrics`)).body.includes(inLine);
  const work = eventually(isInLine, { timeout: LONGEST, interval: 2000 }).finally(() => {
    isOver = true;
  });
  const stop = () => Promise.all([graft.stop(), idle.stop()]);
  const [busy] = await Promise.all([observe(() => isOver), work]).finally(stop);
  return [
    {
      measure: 'Peak memory while 10,000 objects are brought into line / before',
      figures: [busy.memory, usual.memory],
      unit: 'MiB',
      goal: [1.25, 1.1],
    },
    {
      measure: "A review's median time meanwhile / before",
      figures: [busy.time, usual.time],
      unit: 'ms',
      goal: [1.5, 1.1],
    },
    {
      measure: 'The same / in a replica that does not write, at the same time',
      figures: [busy.time, busy.idleTime],
      unit: 'ms',
    },
  ];
}

async function createObjects(bed: Testbed): Promise<void> {
  const data = { 'config.yaml': 'source: {type: file, include: [/var/log/app.log]}\n'.repeat(40) };
  let made = 0;
  const client = async () => {
    while (made < OBJECTS) await bed.api('POST', PATH, { metadata: { name: `c${made++}` }, data });
  };
  await Promise.all(Array.from({ length: 8 }, client));
}
