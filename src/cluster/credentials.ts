import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { RequestOptions } from 'node:https';
import { text } from 'node:stream/consumers';
import { isatty } from 'node:tty';
import { fileURLToPath } from 'node:url';
import { InputError } from '../document/errors.ts';

/** The flags that choose a cluster. Without them, it is the one that kubectl would use. */
export interface ClusterChoice {
  readonly kubeconfig?: string | undefined;
  readonly kubeContext?: string | undefined;
}

/** How to reach and convince an API server. */
export interface Credentials {
  readonly server: string;
  /** The kubeconfig's context, and its namespace. */
  readonly context?: string | undefined;
  readonly namespace?: string | undefined;
  readonly options: Pick<
    RequestOptions,
    'ca' | 'cert' | 'key' | 'servername' | 'rejectUnauthorized' | 'auth'
  >;
  readonly headers: Readonly<Record<string, string | string[]>>;
  /** A file with the bearer token, which is read for every request since it rotates. */
  readonly tokenFile?: string | undefined;
  /** When what a plugin gave stops working, as a time of `Date.now()`. */
  readonly expiresAt?: number | undefined;
  /** The URL of the proxy that the cluster is behind. */
  readonly proxy?: string | undefined;
}

/** What `print-credentials.ts` prints. */
export type CredentialsAnswer = { readonly credentials: Credentials } | { readonly error: string };

/** With no terminal, nobody is there to end a plugin that hangs. */
const UNATTENDED_TIMEOUT = 120_000;

/**
 * Reads the kubeconfig with @kubernetes/client-node, in a process of its own. Importing that
 * library takes 70 MiB, which the process gives back when it ends.
 */
export async function findCredentials(choice: ClusterChoice): Promise<Credentials> {
  const program = fileURLToPath(new URL('print-credentials.js', import.meta.url));
  const { kubeconfig, kubeContext } = choice;
  const args = ['--no-warnings', program, JSON.stringify({ kubeconfig, kubeContext })];
  // A credential plugin may prompt.
  const child = spawn(process.execPath, args, {
    stdio: [isatty(0) ? 'inherit' : 'ignore', 'pipe', 'inherit'],
    timeout: isatty(0) ? undefined : UNATTENDED_TIMEOUT,
  });
  const end = (): void => void child.kill();
  process.once('exit', end);
  const [output] = await Promise.all([text(child.stdout), once(child, 'close')]).finally(() =>
    process.off('exit', end),
  );
  if (output === '') throw new InputError('reading the kubeconfig and logging in did not finish');
  const answer = JSON.parse(output) as CredentialsAnswer;
  if ('error' in answer) throw new InputError(answer.error);
  return answer.credentials;
}
