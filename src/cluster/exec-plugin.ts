// Runs a kubeconfig's credential plugin. @kubernetes/client-node gives one neither
// KUBERNETES_EXEC_INFO nor the terminal.
import { spawnSync } from 'node:child_process';
import { isatty } from 'node:tty';
import { InputError, messageOf } from '../document/errors.ts';
import { asList, asMap, asString, field, type Json, type JsonMap } from '../document/json.ts';
import { parseJson, printJson } from '../formats/json.ts';

/** What a plugin gave: a token, or a certificate and its key. */
export interface PluginCredential {
  readonly token: string | undefined;
  readonly cert: string | undefined;
  readonly key: string | undefined;
  readonly expiresAt: number | undefined;
}

/** The extension of a cluster that is meant for its plugin. */
const PLUGIN_EXTENSION = 'client.authentication.k8s.io/exec';

/** Runs a user's `exec`. `ca` is the cluster's, as PEM. */
export function runExecPlugin(exec: JsonMap, cluster: JsonMap, ca?: string): PluginCredential {
  const command = asString(exec['command']);
  if (!command) throw new InputError("the kubeconfig's credential plugin has no command");
  const fail = (what: string): InputError =>
    new InputError(`the credential plugin ${command} ${what}`);

  const interactive = exec['interactiveMode'] !== 'Never' && isatty(0);
  if (exec['interactiveMode'] === 'Always' && !interactive) {
    throw fail('needs a terminal on standard input');
  }
  const spec = {
    cluster: exec['provideClusterInfo'] === true ? clusterInfo(cluster, ca) : undefined,
    interactive,
  };
  const env = { ...process.env };
  for (const { name, value } of asList(exec['env']).map(asMap)) env[textOf(name)] = textOf(value);
  env['KUBERNETES_EXEC_INFO'] = printJson({
    kind: 'ExecCredential',
    apiVersion: exec['apiVersion'],
    spec,
  });

  const { error, status, signal, stdout } = spawnSync(command, asList(exec['args']).map(textOf), {
    env,
    encoding: 'utf8',
    stdio: [interactive ? 'inherit' : 'ignore', 'pipe', 'inherit'],
  });
  if (error) {
    throw fail(`cannot be run: ${messageOf(error)}\n${textOf(exec['installHint'])}`.trimEnd());
  }
  if (status !== 0) throw fail(`ended with ${status ?? signal}`);

  const credential = credentialIn(stdout);
  if (!credential) throw fail('printed no ExecCredential with a token, or a certificate and key');
  return credential;
}

function clusterInfo(cluster: JsonMap, ca: string | undefined): object {
  const extension = asList(cluster['extensions']).find(
    (each) => field(each, 'name') === PLUGIN_EXTENSION,
  );
  return {
    server: cluster['server'],
    'tls-server-name': cluster['tls-server-name'] || undefined,
    'insecure-skip-tls-verify': cluster['insecure-skip-tls-verify'] || undefined,
    'certificate-authority-data': ca && Buffer.from(ca).toString('base64'),
    'proxy-url': cluster['proxy-url'] || undefined,
    'disable-compression': cluster['disable-compression'] || undefined,
    config: field(extension, 'extension') ?? null,
  };
}

function credentialIn(output: string): PluginCredential | undefined {
  let status: JsonMap;
  try {
    status = asMap(field(parseJson(output), 'status'));
  } catch {
    return undefined;
  }
  const token = asString(status['token']) || undefined;
  const cert = asString(status['clientCertificateData']) || undefined;
  const key = asString(status['clientKeyData']) || undefined;
  const expiresAt = Date.parse(textOf(status['expirationTimestamp'])) || undefined;
  return token || (cert && key) ? { token, cert, key, expiresAt } : undefined;
}

function textOf(value: Json | undefined): string {
  if (value === undefined || value === null) return '';
  return typeof value === 'string' ? value : printJson(value);
}
