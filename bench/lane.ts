import { Agent } from 'node:https';
import { setTimeout as sleep } from 'node:timers/promises';
import { call } from '../test/e2e/harness/network.ts';
import { timed, type Row } from './rounds.ts';
import type { Testbed, Webhook } from './testbed.ts';

/** In milliseconds. */
const LONGEST_WAIT = 150;
const COSTLY_AT_ONCE = 4;
const COSTLY_ROUNDS = 2;

const range = (length: number): number[] => Array.from({ length }, (_, index) => index);

const COSTLY_RULES = `
---
apiVersion: graft.dev/v1
kind: Rule
metadata: {name: embedded}
match: {kinds: [ConfigMap]}
pipeline:
  - {at: data.settings, parse: yaml, set: {added: true}}
---
apiVersion: graft.dev/v1
kind: Rule
metadata: {name: loops}
match: {kinds: [example.com/Batch]}
pipeline:
  - if: object.spec.?numbers.orValue([]).all(a, object.spec.numbers.all(b, a + b >= 0))
    set: {"spec.items[*].seen": true}
`;

const withYaml = (entries: number): object => ({
  apiVersion: 'v1',
  kind: 'ConfigMap',
  data: {
    settings: range(entries)
      .map((index) => `key-${index + 100_000}: {size: 1, tags: [a, b, cc]}\n`)
      .join(''),
  },
});
const batch = (spec: object): object => ({ apiVersion: 'example.com/v1', kind: 'Batch', spec });

/** Objects that are costly each in its own way. */
const COSTLY = {
  '400 kB under `parse: yaml`': withYaml(10_000),
  '200 kB under `parse: yaml`': withYaml(5000),
  '2 kB in a loop of CEL': batch({ numbers: range(500) }),
  '1 MB of small values': batch({ items: range(60_000).map((index) => ({ index })) }),
};

/** How long a Pod waits beside costly reviews, and the memory of a replica that has met none. */
export async function lane(bed: Testbed): Promise<Row[]> {
  const empty = await bed.startEmpty();
  const graft = await bed.startGraft(bed.rules + COSTLY_RULES);
  const rows: Row[] = [
    {
      measure: 'Resident memory when idle / the empty webhook',
      figures: [graft.memory, empty.memory],
      unit: 'MiB',
    },
  ];
  await graft.cpuPerRequest(bed.review, 1000);
  for (const [name, object] of Object.entries(COSTLY)) {
    rows.push({
      measure: `A Pod's longest review, beside ${COSTLY_AT_ONCE} of ${name} / the longest allowed`,
      figures: [await longestWait(graft, bed.review, object), LONGEST_WAIT],
      unit: 'ms',
      goal: [1, 0.5],
    });
  }
  await Promise.all([empty.stop(), graft.stop()]);
  return rows;
}

/** Sends the cheap review again and again until the costly ones are answered. */
async function longestWait({ url }: Webhook, cheap: string, costly: object): Promise<number> {
  const agent = new Agent({ keepAlive: true, rejectUnauthorized: false });
  const post = async (body: string): Promise<void> => {
    const answer = await call(`${url}/mutate?timeout=30s`, { body, agent });
    if (!answer.body.response?.allowed) throw new Error(`wrong answer: ${answer.status}`);
  };
  const object = { metadata: { name: 'costly' }, ...costly };
  const review = JSON.stringify({
    apiVersion: 'admission.k8s.io/v1',
    kind: 'AdmissionReview',
    request: { uid: '1', operation: 'CREATE', object },
  });

  let callers = COSTLY_AT_ONCE;
  const sendCostly = async (): Promise<void> => {
    try {
      for (let round = 0; round < COSTLY_ROUNDS; round++) await post(review);
    } finally {
      callers--;
    }
  };
  let longest = 0;
  const sendCheap = async (): Promise<void> => {
    while (callers > 0) {
      longest = Math.max(longest, await timed(() => post(cheap)));
      await sleep(5);
    }
  };
  await Promise.all([...range(COSTLY_AT_ONCE).map(sendCostly), sendCheap()]);
  agent.destroy();
  return longest;
}
