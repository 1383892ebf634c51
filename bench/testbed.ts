import { readdirSync, readFileSync } from 'node:fs';
import { Agent } from 'node:https';
import { join } from 'node:path';
import { selfSignedPair } from '../src/cluster/installation/certificates.ts';
import { parseYaml } from '../src/formats/yaml.ts';
import { ControlPlane } from '../test/e2e/harness/control-plane.ts';
import { eventually } from '../test/e2e/harness/eventually.ts';
import { projectPath, startGraft } from '../test/e2e/harness/graft.ts';
import { call, freePorts } from '../test/e2e/harness/network.ts';
import { Child } from '../test/e2e/harness/processes.ts';

const CLIENTS = 10;
const NEW_PODS = { resources: ['pods'], operations: ['CREATE'] };
/** No burst of load runs longer than this, in milliseconds. */
const LONGEST_BURST = 120_000;

/** A webhook under measurement. Its CPU time and memory are read from Linux's /proc. */
export class Webhook {
  readonly #agent = new Agent({ keepAlive: true, maxSockets: CLIENTS, rejectUnauthorized: false });

  constructor(
    readonly child: Child,
    readonly url: string,
    readonly mutates: boolean,
  ) {}

  /** Posts a review `count` times, and gives the CPU time that each took, in microseconds. */
  async cpuPerRequest(review: string, count: number): Promise<number> {
    const before = this.cpuTime;
    const signal = AbortSignal.timeout(LONGEST_BURST);
    let left = count;
    const client = async () => {
      while (left-- > 0) {
        signal.throwIfAborted();
        const { body } = await call(`${this.url}/mutate?timeout=10s`, {
          body: review,
          agent: this.#agent,
        });
        const { allowed, patch, warnings } = body.response;
        if (!allowed || warnings || Boolean(patch) !== this.mutates) {
          throw new Error(`wrong answer: ${JSON.stringify(body)}`);
        }
      }
    };
    await Promise.all(Array.from({ length: CLIENTS }, client));
    return (this.cpuTime - before) / count;
  }

  async patchFor(review: string): Promise<string> {
    return (await call(`${this.url}/mutate`, { body: review, agent: this.#agent })).body.response
      .patch;
  }

  /** Resident memory in MiB. */
  get memory(): number {
    return Number(/VmRSS:\s+(\d+)/.exec(this.#read('status'))![1]) / 1024;
  }

  stop() {
    this.#agent.destroy();
    return this.child.stop();
  }

  /** In microseconds, summed over threads: the process's own count moves in steps of 10 ms. */
  get cpuTime(): number {
    const threads = readdirSync(`/proc/${this.child.process.pid}/task`);
    return (
      threads.reduce((sum, thread) => sum + parseInt(this.#read(`task/${thread}/schedstat`)), 0) /
      1000
    );
  }

  #read(file: string): string {
    return readFileSync(`/proc/${this.child.process.pid}/${file}`, 'utf8');
  }
}

/** A real control plane, the empty webhook, and the load: rules, a Pod, and the Pod's review. */
export class Testbed {
  readonly plane = new ControlPlane();
  readonly rules: string;
  readonly pod: { metadata: { namespace: string } };
  review = '';
  empty!: Webhook;
  #tls = { cert: '', files: [''] };
  #ca: string | undefined;
  #namespaces = 0;
  readonly #agent = new Agent({ keepAlive: true });

  constructor(folder: string) {
    this.rules = readFileSync(join(folder, 'rules.yaml'), 'utf8');
    this.pod = parseYaml(readFileSync(join(folder, 'pod.yaml'), 'utf8'), 'pod.yaml')[0] as never;
  }

  async start(): Promise<void> {
    await this.plane.start();
    const { cert, key } = await selfSignedPair(['127.0.0.1']);
    this.#tls = {
      cert,
      files: [this.plane.write('tls.crt', cert), this.plane.write('tls.key', key)],
    };
    this.empty = await this.startEmpty();
    await this.route(this.pod.metadata.namespace, this.empty);
    this.review = await eventually(async () => {
      await this.createPod(this.pod.metadata.namespace);
      return (await call(this.empty.url, { ca: cert })).body || false;
    });
  }

  /** The empty webhook; with a patch, it answers every review with that one. */
  async startEmpty(patch = ''): Promise<Webhook> {
    const [port] = await freePorts(1);
    const child = new Child(process.execPath, [
      projectPath('bench/empty-webhook.js'),
      `${port}`,
      ...this.#tls.files,
      ...(patch ? [patch] : []),
    ]);
    const url = `https://127.0.0.1:${port}`;
    await child.until(async () => (await call(url, { ca: this.#tls.cert })).status === 200);
    return new Webhook(child, url, patch !== '');
  }

  /** graft as the chart runs it, watching a ConfigMap of its own, whose rules `edit` replaces. */
  async startGraft(rules: string, flags: readonly string[] = []) {
    const namespace = `graft-${this.#namespaces++}`;
    const path = `/api/v1/namespaces/${namespace}/configmaps`;
    const configMap = (text: string) => ({
      metadata: { name: 'rules', labels: { 'graft.dev/rules': 'true' } },
      data: { 'rules.yaml': text },
    });
    await this.api('POST', '/api/v1/namespaces', { metadata: { name: namespace } });
    await this.api('POST', path, configMap(rules));
    const [cert, key] = this.#tls.files;
    const graft = await startGraft(
      [`--namespace=${namespace}`, `--tls-cert=${cert}`, `--tls-key=${key}`, ...flags],
      {
        kubeconfig: this.plane.kubeconfig,
        env: { NODE_OPTIONS: chartNodeOptions() },
      },
    );
    if (!(await graft.metrics()).includes('graft_rules_rejected 0')) throw new Error(graft.logs);
    return Object.assign(new Webhook(graft, graft.url, true), {
      adminUrl: graft.adminUrl,
      edit: (text: string) => this.api('PUT', `${path}/rules`, configMap(text)),
    });
  }

  /** Makes a namespace whose new Pods, or other `requests`, the API server sends to a webhook. */
  async route(namespace: string, { url }: Webhook, requests = NEW_PODS): Promise<void> {
    await this.api('POST', '/api/v1/namespaces', { metadata: { name: namespace } });
    await this.api('POST', '/apis/admissionregistration.k8s.io/v1/mutatingwebhookconfigurations', {
      metadata: { name: namespace },
      webhooks: [
        {
          name: 'bench.graft.dev',
          clientConfig: { url: `${url}/mutate`, caBundle: btoa(this.#tls.cert) },
          rules: [{ apiGroups: [''], apiVersions: ['v1'], ...requests }],
          namespaceSelector: { matchLabels: { 'kubernetes.io/metadata.name': namespace } },
          admissionReviewVersions: ['v1'],
          reinvocationPolicy: 'IfNeeded',
          sideEffects: 'None',
        },
      ],
    });
  }

  createPod(namespace: string, { stored = false } = {}) {
    return this.api('POST', `/api/v1/namespaces/${namespace}/pods${stored ? '' : '?dryRun=All'}`, {
      ...this.pod,
      metadata: { ...this.pod.metadata, namespace },
    });
  }

  async api(method: string, path: string, body: unknown) {
    this.#ca ??= this.plane.ca;
    const headers = { authorization: `Bearer ${this.plane.token}` };
    const response = await call(this.plane.url + path, {
      method,
      body,
      headers,
      ca: this.#ca,
      agent: this.#agent,
    });
    if (response.status >= 300) throw new Error(`${method} ${path}: ${response.body.message}`);
    return response.body;
  }

  async stop(): Promise<void> {
    this.#agent.destroy();
    await Promise.all([this.empty?.stop(), this.plane.stop()]);
  }
}

function chartNodeOptions(): string {
  return /name: NODE_OPTIONS\s+value: "?([^"\n]*)/.exec(
    readFileSync(projectPath('manifests/graft.yaml'), 'utf8'),
  )![1]!;
}
