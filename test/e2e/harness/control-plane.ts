import { generateKeyPairSync, randomInt, randomUUID } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { binary, type BinaryName } from './binaries.ts';
import { call, freePorts } from './network.ts';
import { Child } from './processes.ts';

export interface ControlPlaneOptions {
  /** Also runs the controller manager, with the workload, namespace and garbage controllers. */
  controllers?: boolean;
  /** Switches on the plugin that gives Pods their token. It needs the controllers. */
  serviceAccounts?: boolean;
  apiServerArgs?: readonly string[];
}

const CONTROLLERS =
  'deployment,replicaset,replicationcontroller,daemonset,job,cronjob,statefulset,namespace,garbagecollector,serviceaccount,clusterrole-aggregation';

/** The processes of a real control plane, on loopback. It has no kubelet. */
export class ControlPlane {
  /** A folder that lasts as long as the control plane. */
  readonly folder = mkdtempSync(join(tmpdir(), 'graft-cluster-'));
  /** The administrator's token and kubeconfig file. */
  readonly token = randomUUID();
  kubeconfig = '';
  url = '';
  /** Services get addresses in this /24 of loopback, so the API server reaches them with no cluster network. */
  readonly serviceNetwork = `127.${randomInt(1, 255)}.${randomInt(256)}`;
  apiServer!: Child;
  readonly #children: Child[] = [];
  #apiServerArgs: readonly string[] = [];

  async start({
    controllers = false,
    serviceAccounts = false,
    apiServerArgs = [],
  }: ControlPlaneOptions = {}): Promise<this> {
    const [port, clientPort, peerPort] = await freePorts(3);
    const [client, peer] = [`http://127.0.0.1:${clientPort}`, `http://127.0.0.1:${peerPort}`];
    const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
    const key = this.write(
      'service-account.key',
      privateKey.export({ type: 'sec1', format: 'pem' }) as string,
    );
    this.url = `https://127.0.0.1:${port}`;
    this.kubeconfig = this.kubeconfigFor({ token: this.token });
    this.#apiServerArgs = [
      ...[
        `--etcd-servers=${client}`,
        '--cert-dir=certs',
        '--bind-address=127.0.0.1',
        `--secure-port=${port}`,
      ],
      ...['--advertise-address=127.0.0.1', '--endpoint-reconciler-type=none', '--allow-privileged'],
      ...[`--service-cluster-ip-range=${this.serviceNetwork}.0/24`, '--authorization-mode=RBAC'],
      `--token-auth-file=${this.write('tokens.csv', `${this.token},admin,admin,system:masters\n`)}`,
      ...[
        '--service-account-issuer=https://kubernetes.default.svc',
        ...(serviceAccounts ? [] : ['--disable-admission-plugins=ServiceAccount']),
      ],
      ...[
        `--service-account-key-file=${key}`,
        `--service-account-signing-key-file=${key}`,
        ...apiServerArgs,
      ],
    ];
    this.#spawn('etcd', [
      ...['--data-dir=etcd', '--unsafe-no-fsync', `--listen-client-urls=${client}`],
      ...[`--advertise-client-urls=${client}`, `--listen-peer-urls=${peer}`],
      ...[`--initial-advertise-peer-urls=${peer}`, `--initial-cluster=default=${peer}`],
    ]);
    await this.startApiServer();
    if (controllers) {
      const args = [`--kubeconfig=${this.kubeconfig}`, '--secure-port=0', '--leader-elect=false'];
      this.#spawn('kube-controller-manager', [...args, `--controllers=${CONTROLLERS}`]);
    }
    return this;
  }

  /** Starts the API server, or starts it again after `apiServer.stop()`, with the same address and data. */
  async startApiServer(): Promise<void> {
    this.apiServer = this.#spawn('kube-apiserver', this.#apiServerArgs);
    const answers = async (path: string) =>
      (
        await call(this.url + path, {
          ca: this.ca,
          headers: { authorization: `Bearer ${this.token}` },
        })
      ).status === 200;
    await this.apiServer.until(
      async () => (await answers('/readyz')) && answers('/api/v1/namespaces/default'),
    );
  }

  /** The certificate that the API server is trusted by. */
  get ca(): string {
    return readFileSync(join(this.folder, 'certs/apiserver.crt'), 'utf8');
  }

  /** Writes a file in the control plane's folder, and gives its path. */
  write(name: string, content: string): string {
    writeFileSync(join(this.folder, name), content);
    return join(this.folder, name);
  }

  /** Writes a kubeconfig for a user, such as `{token}` or `{tokenFile}`, and gives its path. */
  kubeconfigFor(user: object, server = this.url): string {
    const cluster = { server, 'certificate-authority': join(this.folder, 'certs/apiserver.crt') };
    const config = {
      apiVersion: 'v1',
      kind: 'Config',
      clusters: [{ name: 'test', cluster }],
      users: [{ name: 'test', user }],
      contexts: [{ name: 'test', context: { cluster: 'test', user: 'test' } }],
      'current-context': 'test',
    };
    return this.write(`kubeconfig-${randomUUID()}`, JSON.stringify(config));
  }

  async stop(): Promise<void> {
    await Promise.all(this.#children.map((child) => child.stop()));
    rmSync(this.folder, { recursive: true, force: true });
  }

  #spawn(name: BinaryName, args: readonly string[]): Child {
    const child = new Child(binary(name), args, { cwd: this.folder });
    this.#children.push(child);
    return child;
  }
}
