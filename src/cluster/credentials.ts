import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { InputError } from '../document/errors.ts';
import type { Credentials } from './kubeconfig.ts';

/**
 * Reads the kubeconfig with @kubernetes/client-node, in a process of its own. Importing that
 * library takes 70 MiB, which the process gives back when it ends.
 */
export async function findCredentials(): Promise<Credentials> {
  const program = fileURLToPath(new URL('print-credentials.js', import.meta.url));
  const { stdout } = await promisify(execFile)(process.execPath, [program], { timeout: 120_000 });
  const { credentials, error } = JSON.parse(stdout) as {
    credentials?: Credentials;
    error?: string;
  };
  if (error !== undefined) throw new InputError(error);
  // A proxy's agent cannot be handed from one process to another.
  return credentials ?? (await import('./kubeconfig.ts')).readKubeconfig();
}
