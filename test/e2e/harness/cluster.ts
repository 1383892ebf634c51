import { join } from 'node:path';
import { afterAll, beforeAll } from '@jest/globals';
import { binary } from './binaries.ts';
import { ControlPlane, type ControlPlaneOptions } from './control-plane.ts';
import { call, type CallOptions } from './network.ts';
import { run, type RunOptions } from './processes.ts';

/** A control plane and its clients, which act as the administrator. */
export class Cluster extends ControlPlane {
  /** Gives `{stdout, stderr}`, and throws where kubectl fails. */
  kubectl(args: readonly string[], options?: RunOptions) {
    return run(binary('kubectl'), args, { env: this.#environment(), ...options });
  }

  helm(args: readonly string[], options?: RunOptions) {
    return run(binary('helm'), args, { env: this.#environment(), ...options });
  }

  /** `kubectl apply` of YAML text or of an object. Gives what the server returned as `object`, and kubectl's `stderr`. */
  async apply(manifest: string | object, ...flags: string[]) {
    const input = typeof manifest === 'string' ? manifest : JSON.stringify(manifest);
    const { stdout, stderr } = await this.kubectl(['apply', '-f', '-', '-o', 'json', ...flags], {
      input,
    });
    return { object: JSON.parse(stdout), stderr };
  }

  /** A raw API call, far quicker than kubectl. Gives `{status, headers, body}`; a PATCH is a merge patch by default. */
  api(method: string, path: string, body?: unknown, options: CallOptions = {}) {
    const headers = {
      authorization: `Bearer ${this.token}`,
      ...(method === 'PATCH' && { 'content-type': 'application/merge-patch+json' }),
      ...options.headers,
    };
    return call(this.url + path, { method, body, ca: this.ca, ...options, headers });
  }

  /** The body of a raw API call that must succeed. */
  async must(method: string, path: string, body?: unknown, options?: CallOptions) {
    const response = await this.api(method, path, body, options);
    if (response.status < 300) return response.body;
    throw new Error(
      `${method} ${path} gave ${response.status}: ${response.body.message ?? response.body}`,
    );
  }

  async serviceAccountToken(namespace: string, name: string): Promise<string> {
    const path = `/api/v1/namespaces/${namespace}/serviceaccounts/${name}/token`;
    return (await this.must('POST', path, { spec: {} })).status.token;
  }

  #environment(): NodeJS.ProcessEnv {
    const inFolder = (name: string) => join(this.folder, name);
    return {
      ...process.env,
      KUBECONFIG: this.kubeconfig,
      KUBECACHEDIR: inFolder('kube-cache'),
      HELM_CACHE_HOME: inFolder('helm'),
      HELM_CONFIG_HOME: inFolder('helm'),
      HELM_DATA_HOME: inFolder('helm'),
    };
  }
}

/** A cluster that runs from before the first test of the file, or of the `describe`, until after its last. */
export function useCluster(options?: ControlPlaneOptions): Cluster {
  const cluster = new Cluster();
  beforeAll(() => cluster.start(options), 180_000);
  afterAll(() => cluster.stop());
  return cluster;
}
