import { fileURLToPath } from 'node:url';
import { call, freePorts } from './network.ts';
import { Child } from './processes.ts';

/** A path in the project, such as `charts/graft`. */
export const projectPath = (path: string): string =>
  fileURLToPath(new URL(`../../../${path}`, import.meta.url));

export interface GraftOptions {
  kubeconfig?: string;
  env?: NodeJS.ProcessEnv;
}

/** The built `graft` command as a child process. */
export class Graft extends Child {
  constructor(
    args: readonly string[],
    /** Where it serves `/mutate`, and where `/readyz` and `/metrics`. */
    readonly url: string,
    readonly adminUrl: string,
    { kubeconfig = '/dev/null', env }: GraftOptions = {},
  ) {
    super(process.execPath, [projectPath('dist/cli/main.js'), ...args], {
      env: { ...process.env, KUBECONFIG: kubeconfig, ...env },
    });
  }

  async isReady(): Promise<boolean> {
    const response = await call(`${this.adminUrl}/readyz`).catch(() => undefined);
    return response?.status === 200;
  }

  async ready(): Promise<this> {
    await this.until(() => this.isReady());
    return this;
  }

  async metrics(): Promise<string> {
    return (await call(`${this.adminUrl}/metrics`)).body;
  }
}

/** Starts `graft serve` on free ports, without waiting for it. The caller stops it. */
export async function spawnGraft(args: readonly string[], options?: GraftOptions) {
  const [port, admin, dryRun] = await freePorts(3);
  const ports = [`--port=${port}`, `--admin-port=${admin}`, `--dry-run-port=${dryRun}`];
  const graft = new Graft(
    ['serve', ...ports, ...args],
    `https://127.0.0.1:${port}`,
    `http://127.0.0.1:${admin}`,
    options,
  );
  return Object.assign(graft, { dryRunUrl: `http://127.0.0.1:${dryRun}` });
}

/** Starts `graft serve` on free ports, and waits until it is ready. The caller stops it. */
export const startGraft = async (args: readonly string[], options?: GraftOptions) =>
  (await spawnGraft(args, options)).ready();
