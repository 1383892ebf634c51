import { randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll } from '@jest/globals';
import { Cluster } from './cluster.ts';
import type { Graft } from './graft.ts';
import { startPod } from './pod.ts';
import { ServiceProxy } from './service-proxy.ts';

interface Replica {
  readonly graft: Graft;
  ready: boolean;
  endedAt?: number;
}

/** How long a Service goes on sending connections to a Pod that is terminating, as real ones do. */
const ENDPOINT_LAG = 1000;

/**
 * Plays scheduler, kubelet and kube-proxy for graft's Pods in one namespace, so that the real controllers, `helm --wait`
 * and `kubectl rollout` drive them. It never restarts a container.
 */
class Kubelet {
  /** Every replica that it ever started, by Pod name. */
  readonly replicas = new Map<string, Replica>();
  proxy?: ServiceProxy;
  /** While set, new Pods stay pending. */
  paused = false;
  readonly #network = `127.${randomInt(1, 255)}.${randomInt(256)}`;
  readonly #path: string;
  #stopped = false;
  #loop?: Promise<void>;

  constructor(
    readonly cluster: Cluster,
    namespace: string,
  ) {
    this.#path = `/api/v1/namespaces/${namespace}`;
  }

  /** The replicas that are ready and not terminating. */
  get serving(): Graft[] {
    return [...this.replicas.values()]
      .filter(({ ready, endedAt }) => ready && !endedAt)
      .map(({ graft }) => graft);
  }

  start(): void {
    this.#loop = (async () => {
      // A failed round, such as for a Pod that has just gone, is made good by the next.
      while (!this.#stopped) await Promise.all([this.#sync().catch(() => {}), sleep(250)]);
    })();
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    await this.#loop;
    this.proxy?.close();
    await Promise.all([...this.replicas.values()].map(({ graft }) => graft.stop()));
  }

  async #sync(): Promise<void> {
    const list = async (resource: string) =>
      (
        await this.cluster.must(
          'GET',
          `${this.#path}/${resource}?labelSelector=app.kubernetes.io/name=graft`,
        )
      ).items;
    const [service] = await list('services');
    if (service?.spec.clusterIP !== this.proxy?.address) {
      this.proxy?.close();
      this.proxy =
        service &&
        new ServiceProxy(service.spec.clusterIP, service.spec.ports[0].port, this.#endpoints);
    }
    for (const pod of await list('pods')) await this.#syncPod(pod);
  }

  readonly #endpoints = (): string[] =>
    [...this.replicas.values()]
      .filter(({ ready, endedAt }) => ready && (endedAt ?? Infinity) + ENDPOINT_LAG > Date.now())
      .map(({ graft }) => graft.url);

  async #syncPod(pod): Promise<void> {
    const { name, deletionTimestamp } = pod.metadata;
    const path = `${this.#path}/pods/${name}`;
    const replica = this.replicas.get(name);
    if (deletionTimestamp) {
      if (!replica?.graft.running) await this.cluster.api('DELETE', `${path}?gracePeriodSeconds=0`);
      else if (!replica.endedAt) void replica.graft.stop('SIGTERM');
      if (replica) replica.endedAt ??= Date.now();
    } else if (replica) {
      replica.ready = await replica.graft.isReady();
      const status = replica.ready ? 'True' : 'False';
      if (pod.status.conditions?.some((each) => each.type === 'Ready' && each.status === status))
        return;
      const conditions = [{ type: 'Ready', status, lastTransitionTime: new Date().toISOString() }];
      await this.cluster.must('PATCH', `${path}/status`, {
        status: { phase: 'Running', conditions },
      });
    } else if (!this.paused) {
      // Only a Pod that has a node is deleted gracefully.
      await this.cluster.api('POST', `${path}/binding`, {
        metadata: { name },
        target: { name: 'test' },
      });
      const graft = await startPod(this.cluster, pod, `${this.#network}.${this.replicas.size + 2}`);
      this.replicas.set(name, { graft, ready: false });
    }
  }
}

/** A cluster with controllers in which the Pods of the namespace `graft` run, for the tests of one file. */
export function useClusterWithKubelet(apiServerArgs: readonly string[] = []) {
  const cluster = new Cluster();
  const kubelet = new Kubelet(cluster, 'graft');
  beforeAll(async () => {
    await cluster.start({ controllers: true, apiServerArgs });
    kubelet.start();
  }, 180_000);
  afterAll(async () => {
    await kubelet.stop();
    await cluster.stop();
  });
  return { cluster, kubelet };
}
