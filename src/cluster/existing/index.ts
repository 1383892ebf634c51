// `graft serve --reconcile`: brings stored objects into line with the rules that say `existing`.
// It never writes a field itself. An empty patch makes the API server call the webhook.
//
//   lease.ts       elects the one replica that writes, which then runs a leader.ts
//   collection.ts  lists a kind in pages, and queues the names of the objects that are out of line
//   judge.ts       judges an object as admission would; reads.ts notes when to do that again
//   writer.ts      works off the queues, and rollouts.ts has restarts take turns
//   publisher.ts   tells of the progress (progress.ts)
import type { Logger } from 'pino';
import { messageOf } from '../../document/errors.ts';
import { hasStatus, type KubeClient } from '../client.ts';
import { ReconcileLoop, type Reconcile } from '../installation/reconcile-loop.ts';
import { Reporter } from '../installation/reporter.ts';
import type { ClusterPolicy } from '../policy.ts';
import type { JudgeOptions } from './judge.ts';
import { Leader, type Counted } from './leader.ts';
import { Lease } from './lease.ts';
import { Publisher } from './publisher.ts';

/** What the reconciler needs from the server. */
export interface ReconcilerOptions extends Omit<JudgeOptions, 'policy'> {
  /** The name of the installation, and so of the Lease. */
  readonly name: string;
  /** Whether the installation reports on the rules. If not, that is done here. */
  readonly isRegistered: boolean;
}

const LEASE_INTERVAL = 2000;
const PUBLISH_INTERVAL = 1000;

/** One replica's part in reaching the stored objects. */
export class Reconciler {
  /** How many tries at an object have ended so, in this replica. */
  readonly writes = { written: 0, failed: 0 };
  readonly #stop = new AbortController();
  readonly #lease: Lease;
  #leader: Leader | undefined;

  constructor(
    private readonly client: KubeClient,
    private readonly source: ClusterPolicy,
    private readonly options: ReconcilerOptions,
    private readonly log: Logger,
  ) {
    this.#lease = new Lease(client, source.namespace, options.name);
    this.#addLoop(`hold or follow the Lease ${options.name}`, () => this.#elect());

    const publisher = new Publisher(client, source);
    const asLeader =
      (write: (counted: Counted[]) => Promise<void>): Reconcile =>
      async () => {
        if (this.isLeader) await write(this.progress());
        return Date.now() + PUBLISH_INTERVAL;
      };
    this.#addLoop(
      'write the progress',
      asLeader((counted) => publisher.writeStatus(counted)),
    );
    this.#addLoop(
      'write Events',
      asLeader((counted) => publisher.writeEvents(counted)),
    );

    if (options.isRegistered) return;
    const reporter = new Reporter(client, source, undefined, log);
    const loops = [
      this.#addLoop('write Events', () => reporter.writeEvents()),
      this.#addLoop("write the rules' status", () => reporter.writeStatus()),
    ];
    source.onStatus(() => loops.forEach((loop) => loop.trigger()));
  }

  get isLeader(): boolean {
    return this.#leader !== undefined && this.#lease.isHeld;
  }

  /** Empty but in the leader. */
  progress(): Counted[] {
    return this.isLeader ? this.#leader!.progress() : [];
  }

  async stop(): Promise<void> {
    this.#stop.abort();
    this.#stepDown();
    // If this fails, the lease runs out by itself.
    await this.#lease.release().catch(() => undefined);
  }

  async #elect(): Promise<number> {
    if (!this.#lease.isHeld) this.#stepDown();
    if (this.source.current) await this.#lease.contend();
    if (!this.#lease.isHeld || this.#stop.signal.aborted) this.#stepDown();
    else this.#leader ??= this.#lead();
    return Date.now() + (this.source.current ? LEASE_INTERVAL : 0);
  }

  #lead(): Leader {
    const { client, source, log } = this;
    log.info('this replica now brings existing objects into line');
    return new Leader({
      ...this.options,
      client,
      log,
      lease: this.#lease,
      policy: () => source.current!,
      onWrite: (result) => this.writes[result]++,
    });
  }

  #stepDown(): void {
    if (!this.#leader) return;
    this.#leader.stop();
    this.#leader = undefined;
    this.log.info('this replica no longer brings existing objects into line');
  }

  #addLoop(task: string, reconcile: Reconcile): ReconcileLoop {
    const onError = (error: unknown): void => {
      // A conflict only means that another replica was quicker.
      if (hasStatus(error, 409)) return;
      this.log.error({ error: messageOf(error) }, `could not ${task}, and will try again`);
    };
    const loop = new ReconcileLoop(reconcile, onError, this.#stop.signal);
    loop.trigger();
    return loop;
  }
}
