// The program that dry runs execute in: see ../runner.ts.
import { constants, getPriority, setPriority } from 'node:os';
import { Worker } from 'node:worker_threads';
import type { Found, Question } from '../../../admission/lazy-context.ts';
import type { FromChild, ToChild } from '../protocol.ts';
import type { Served } from './input.ts';
import { compilePolicy, replyTo } from './jobs.ts';

const send = (message: FromChild): void => void process.send!(message);
let served: Served;
let onFound: (found: Found) => void;

const find = (question: Question): Promise<Found> =>
  new Promise((resolve) => {
    onFound = resolve;
    send({ type: 'question', question });
  });

async function handle(message: ToChild): Promise<void> {
  if (message.type === 'found') return onFound(message.found);
  if (message.policy) served = compilePolicy(message.policy);
  send({ type: 'started' });
  send({ type: 'reply', reply: await replyTo(message.job, served, find) });
}

new Worker(new URL('watchdog.js', import.meta.url), { workerData: process.ppid }).unref();

// Where the two compete for a core, admission wins.
setPriority(Math.max(getPriority(), constants.priority.PRIORITY_BELOW_NORMAL));

process.on('message', (message: ToChild) => {
  handle(message).catch((error: Error) =>
    send({ type: 'fault', at: error.stack?.match(/^ +at .*/gm) ?? [] }),
  );
});
