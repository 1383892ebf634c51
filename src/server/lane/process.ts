import { fork, type ChildProcess } from 'node:child_process';
import type { Logger } from 'pino';
import type { Settings } from '../../admission/answer.ts';
import type { Policy, PolicySource } from '../../admission/policy.ts';
import type { Context } from '../../rules/context.ts';
import { OUT_OF_MEMORY, type Job, type LaneMessage, type Result } from './protocol.ts';
import { ContextServer } from './remote-policy.ts';

const TIME_TO_START = 30_000;

/** What a process is for. One that has held real Secrets never runs a caller's rules. */
export type Purpose = 'reviews' | 'dry-runs';

/** Why a job has no result. */
export type Breakdown =
  'not-started' | 'out-of-time' | 'out-of-memory' | 'preempted' | 'interrupted' | 'fault';

/** What the lane's processes need of the server. */
export interface LaneOptions {
  readonly source: PolicySource;
  readonly settings: Settings;
  readonly log: Logger;
}

/**
 * One child process, which does one job at a time. A worker thread of the server would not do:
 * NODE_OPTIONS overrides its memory limit, and running out of memory there can end the server.
 */
export class LaneProcess {
  hasEnded = false;
  readonly #child: ChildProcess;
  #contextServer: ContextServer | undefined;
  /** The job in hand. */
  #current: { finish: (end: Result | Breakdown) => void; readonly time: number } | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    readonly purpose: Purpose,
    heapMib: number,
    private readonly options: LaneOptions,
  ) {
    const { log } = options;
    this.#child = fork(new URL('main.js', import.meta.url), [purpose], {
      execArgv: [
        `--max-old-space-size=${heapMib}`,
        '--max-semi-space-size=8',
        '--single-threaded-gc',
      ],
      env: { ...process.env, NODE_OPTIONS: '' },
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    this.#child.on('message', (message: LaneMessage) => this.#receive(message));
    this.#child.on('error', ({ message }) => {
      log.error({ error: message }, 'the process for costly work failed');
      this.end('interrupted');
    });
    this.#child.on('close', (code, signal) => {
      // V8 aborts when the heap is full.
      const isOutOfMemory = code === OUT_OF_MEMORY || signal === 'SIGABRT' || signal === 'SIGTRAP';
      this.end(isOutOfMemory ? 'out-of-memory' : 'interrupted');
    });
  }

  /** Does a job, and ends the process if that takes more than `time` milliseconds. */
  run(job: Job, policy: Policy, time: number, context?: Context): Promise<Result | Breakdown> {
    const { source, settings } = this.options;
    const isNewPolicy = this.#contextServer?.policy !== policy;
    if (isNewPolicy) {
      this.#contextServer = new ContextServer(policy, source, this.purpose === 'dry-runs');
    }
    const contextServer = this.#contextServer!;
    contextServer.beginJob(context);
    return new Promise((finish) => {
      this.#current = { finish, time };
      this.#endAfter(TIME_TO_START, 'not-started');
      this.#send({ job, policy: isNewPolicy ? contextServer.describe(settings) : undefined });
    });
  }

  /** Ends the process. A job in hand breaks down for this reason. */
  end(reason: Breakdown): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    this.#child.kill('SIGKILL');
    this.#finish(reason);
  }

  #receive(message: LaneMessage): void {
    if (!this.#current) return;
    switch (message.type) {
      case 'started':
        return this.#endAfter(this.#current.time, 'out-of-time');
      case 'question': {
        const result = this.#contextServer!.answer(message.question);
        return void Promise.resolve(result).then((each) => this.#send(each));
      }
      case 'done':
        return this.#finish(message.result);
      case 'fault':
        this.options.log.error({ at: message.frames }, 'a request failed');
        return this.end('fault');
    }
  }

  #send(message: object): void {
    try {
      // If the process has gone, its "close" tells of that.
      this.#child.send(message, () => undefined);
    } catch {
      this.end('interrupted');
    }
  }

  #endAfter(time: number, reason: Breakdown): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.end(reason), time);
  }

  #finish(end: Result | Breakdown): void {
    clearTimeout(this.#timer);
    this.#current?.finish(end);
    this.#current = undefined;
  }
}
