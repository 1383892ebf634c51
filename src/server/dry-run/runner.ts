import { fork, type ChildProcess } from 'node:child_process';
import type { Logger } from 'pino';
import type { AdmitOptions } from '../../admission/admit.ts';
import type { Policy, PolicySource } from '../../admission/policy.ts';
import { httpError } from '../http.ts';
import { findInCaches } from './caches.ts';
import { LIMITS } from './limits.ts';
import type { FromChild, Job, PolicyData, Reply, ToChild } from './protocol.ts';

const TIME_TO_START = 30_000;
const IDLE_TIME = 60_000;
const ADVICE = 'send fewer objects at a time, or simpler rules';

/**
 * Runs jobs one at a time in a child process, which starts on first use and ends when idle. A worker thread would not
 * do: NODE_OPTIONS overrides its memory limit, and running out of memory there can end the whole process.
 */
export class Runner {
  #child: { readonly process: ChildProcess; policy?: Policy } | undefined;
  #lastTurn: Promise<unknown> = Promise.resolve();
  #idle: NodeJS.Timeout | undefined;
  #isStopped = false;

  constructor(
    private readonly source: PolicySource,
    private readonly options: Pick<AdmitOptions, 'annotate'>,
    private readonly log: Logger,
  ) {}

  /** Gives undefined for a job that is no longer wanted when its turn comes. */
  run(job: Job, policy: Policy, isWanted: () => boolean): Promise<Reply | undefined> {
    const turn = this.#lastTurn.then(() => (isWanted() ? this.#execute(job, policy) : undefined));
    this.#lastTurn = turn.catch(() => undefined);
    return turn;
  }

  stop(): void {
    this.#isStopped = true;
    this.#endChild();
  }

  #execute(job: Job, policy: Policy): Promise<Reply> {
    if (this.#isStopped) throw httpError(503, 'the server is stopping');
    clearTimeout(this.#idle);
    const child = (this.#child ??= { process: this.#startChild() });
    const send = (message: ToChild): void => void child.process.send(message, () => undefined);
    let timer: NodeJS.Timeout;
    let onClose: (code: number | null, signal: string | null) => void;

    return new Promise<Reply>((resolve, reject) => {
      const fail = (status: number, message: string): void => (
        this.#endChild(),
        reject(httpError(status, message))
      );
      const allow = (time: number, status: number, message: string): void => {
        clearTimeout(timer);
        timer = setTimeout(fail, time, status, message);
      };
      allow(TIME_TO_START, 503, 'the server is too busy to start a dry run');
      // V8 aborts when the heap is full.
      onClose = (code, signal) =>
        signal === 'SIGABRT' || signal === 'SIGTRAP' || code === 134
          ? fail(422, `the dry run needs more than ${LIMITS.heapMib} MiB of memory; ${ADVICE}`)
          : fail(503, 'the dry run was interrupted; try again');
      child.process.on('close', onClose).on('message', (message: FromChild) => {
        switch (message.type) {
          case 'started':
            return allow(
              LIMITS.seconds * 1000,
              422,
              `the dry run took more than ${LIMITS.seconds} s; ${ADVICE}`,
            );
          case 'question':
            return void findInCaches(message.question, policy, this.source).then((found) =>
              send({ type: 'found', found }),
            );
          case 'reply':
            return resolve(message.reply);
          case 'fault':
            this.log.error({ at: message.at }, 'a dry run failed');
            return fail(500, 'internal error');
        }
      });
      send({
        type: 'job',
        job,
        policy: child.policy === policy ? undefined : this.#dataOf(policy),
      });
      child.policy = policy;
    }).finally(() => {
      clearTimeout(timer);
      child.process.off('close', onClose).removeAllListeners('message');
      this.#idle = setTimeout(() => this.#endChild(), IDLE_TIME).unref();
    });
  }

  #dataOf({ rules, schemas }: Policy): PolicyData {
    const definitions = rules.rules.map(({ source, definition }) => ({ source, definition }));
    return { rules: definitions, schemas: schemas.given, annotate: this.options.annotate };
  }

  #startChild(): ChildProcess {
    const child = fork(new URL('child/main.js', import.meta.url), {
      execArgv: [
        `--max-old-space-size=${LIMITS.heapMib}`,
        '--max-semi-space-size=8',
        '--single-threaded-gc',
      ],
      env: { ...process.env, NODE_OPTIONS: '' },
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    return child
      .on('error', ({ message }) =>
        this.log.error({ error: message }, 'the process for dry runs failed'),
      )
      .on('close', () => this.#child?.process === child && this.#endChild());
  }

  #endChild(): void {
    this.#child?.process.kill('SIGKILL');
    this.#child = undefined;
  }
}
