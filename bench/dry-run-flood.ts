// How long admission takes while costly dry runs fill the queue: `npx tsx bench/dry-run-flood.ts`.
import { readFileSync } from 'node:fs';
import { Agent } from 'node:https';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse } from 'yaml';
import { COSTLY_DRY_RUN } from '../test/e2e/dry-run/costly.ts';
import { projectPath, startGraft } from '../test/e2e/harness/graft.ts';
import { call } from '../test/e2e/harness/network.ts';

const CALLERS = 40;
const SECONDS = 15;

const graft = await startGraft(['--rules', projectPath('examples/prod-sink.yaml')]);
const agent = new Agent({ keepAlive: true, rejectUnauthorized: false });
const object = parse(readFileSync(projectPath('examples/collector.yaml'), 'utf8'));
const request = { uid: '1', operation: 'CREATE', object };
const review = JSON.stringify({
  apiVersion: 'admission.k8s.io/v1',
  kind: 'AdmissionReview',
  request,
});

async function measure(label: string): Promise<void> {
  const times: number[] = [];
  for (const end = performance.now() + SECONDS * 1000; performance.now() < end; await sleep(5)) {
    const started = performance.now();
    const { body } = await call(`${graft.url}/mutate`, { body: review, agent });
    if (!body.response.patch) throw new Error(`wrong answer: ${JSON.stringify(body)}`);
    times.push(performance.now() - started);
  }
  times.sort((a, b) => a - b);
  const at = (share: number) => times[Math.floor((times.length - 1) * share)]!.toFixed(1);
  const figures = `median ${at(0.5)} ms, p99 ${at(0.99)} ms, slowest ${at(1)} ms`;
  console.log(`${label}: ${times.length} reviews, ${figures}`);
}

let isFlooding = true;
async function flood(): Promise<void> {
  for (; isFlooding; await sleep(100)) {
    await call(`${graft.dryRunUrl}/dry-run`, { body: COSTLY_DRY_RUN }).catch(() => {});
  }
}

try {
  await measure('warming up');
  await measure('alone');
  for (let caller = 0; caller < CALLERS; caller++) void flood();
  await measure('flooded');
} finally {
  isFlooding = false;
  agent.destroy();
  await graft.stop();
}
