// The lane's program. The work is done in a thread (worker.ts), so that this one stays free to pass
// messages on while the engine waits for them, and to see the server go.
import { constants, getPriority, setPriority } from 'node:os';
import { MessageChannel, Worker } from 'node:worker_threads';
import { OUT_OF_MEMORY, type LaneMessage } from './protocol.ts';

// Where dry runs and admission compete for a core, admission wins.
if (process.argv[2] === 'dry-runs') {
  setPriority(Math.max(getPriority(), constants.priority.PRIORITY_BELOW_NORMAL));
}

const { port1: toWorker, port2: inbox } = new MessageChannel();
/** How many messages are in the inbox. */
const waiting = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
const worker = new Worker(new URL('worker.js', import.meta.url), {
  workerData: { inbox, waiting },
  transferList: [inbox],
});

process.on('message', (message) => {
  toWorker.postMessage(message);
  Atomics.add(waiting, 0, 1);
  Atomics.notify(waiting, 0);
});
worker.on('message', (message: LaneMessage) => process.send!(message));
worker.on('error', ({ code }: NodeJS.ErrnoException) => {
  process.exit(code === 'ERR_WORKER_OUT_OF_MEMORY' ? OUT_OF_MEMORY : 1);
});

// The server enforces the time limit, so without it a busy worker would run on unchecked.
const end = (): void => void process.kill(process.pid, 'SIGKILL');
process.on('disconnect', end);
if (!process.connected) end();
// A signal to the whole process group must not end work that the server is still waiting for.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => undefined);
