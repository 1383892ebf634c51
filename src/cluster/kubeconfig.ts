import { existsSync, readFileSync } from 'node:fs';
import type { Agent, RequestOptions } from 'node:https';
import { homedir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import { KubeConfig } from '@kubernetes/client-node';
import { parse } from 'yaml';
import { InputError } from '../document/errors.ts';

/** How to reach and convince an API server. */
export interface Credentials {
  readonly server: string;
  /** The namespace of the kubeconfig's current context. */
  readonly namespace?: string | undefined;
  readonly options: Pick<
    RequestOptions,
    'ca' | 'cert' | 'key' | 'servername' | 'rejectUnauthorized' | 'auth'
  >;
  readonly headers: Readonly<Record<string, string>>;
  /** A file with the bearer token, which is read for every request since it rotates. */
  readonly tokenFile?: string | undefined;
  /** Present when the cluster is behind a proxy. */
  readonly proxy?: Agent | undefined;
}

const SERVICE_ACCOUNT_TOKEN = '/var/run/secrets/kubernetes.io/serviceaccount/token';

/** Finds credentials in KUBECONFIG, else in ~/.kube/config, else in the Pod's ServiceAccount. */
export async function readKubeconfig(): Promise<Credentials> {
  const files = (process.env['KUBECONFIG'] || join(homedir(), '.kube', 'config'))
    .split(delimiter)
    .filter(Boolean);
  // With neither, the library would fall back to a server on localhost.
  if (
    !files.some((file) => existsSync(file) && readFileSync(file).length > 0) &&
    !existsSync(SERVICE_ACCOUNT_TOKEN)
  ) {
    throw new InputError(
      `no cluster to connect to: there is no kubeconfig at ${files.join(' or ')}, and this is no Pod`,
    );
  }
  const config = new KubeConfig();
  config.loadFromDefault(undefined, true);
  const cluster = config.getCurrentCluster();
  if (!cluster) {
    throw new InputError('no cluster to connect to: the kubeconfig has no current context');
  }

  const applied: RequestOptions & { headers: Record<string, string> } = { headers: {} };
  await config.applyToHTTPSOptions(applied);
  const { ca, cert, key, servername, rejectUnauthorized, auth, headers, agent } = applied;
  const text = (pem: unknown): string | undefined => (pem as Buffer | undefined)?.toString();
  const user = config.getCurrentUser();
  const inPod = (user?.authProvider as { config?: { tokenFile?: string } } | undefined)?.config
    ?.tokenFile;
  return {
    server: cluster.server,
    namespace: config.getContextObject(config.getCurrentContext())?.namespace,
    options: {
      ca: text(ca),
      cert: text(cert),
      key: text(key),
      servername,
      rejectUnauthorized,
      auth,
    },
    headers,
    tokenFile: inPod ?? tokenFileOf(user?.name, files),
    proxy: cluster.proxyUrl ? (agent as Agent) : undefined,
  };
}

/** The library does not know a kubeconfig's `tokenFile`. */
function tokenFileOf(user: string | undefined, files: readonly string[]): string | undefined {
  for (const file of files.filter(existsSync)) {
    const config = parse(readFileSync(file, 'utf8')) as {
      users?: { name: string; user?: { tokenFile?: string } }[];
    } | null;
    const path = config?.users?.find(({ name }) => name === user)?.user?.tokenFile;
    if (path) return resolve(dirname(file), path);
  }
  return undefined;
}
