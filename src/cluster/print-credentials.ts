// A program of its own, which `findCredentials` runs. @kubernetes/client-node reads the
// ServiceAccount, certificates, tokens, passwords and auth providers; what it lacks is added here.
import { existsSync } from 'node:fs';
import type { RequestOptions } from 'node:https';
import { KubeConfig } from '@kubernetes/client-node';
import { InputError, messageOf } from '../document/errors.ts';
import { asList, asMap, asString, isMap, type Json, type JsonMap } from '../document/json.ts';
import { printJson } from '../formats/json.ts';
import type { ClusterChoice, Credentials, CredentialsAnswer } from './credentials.ts';
import { runExecPlugin } from './exec-plugin.ts';
import { findContext, type KubeContext } from './kubeconfig.ts';
import { proxyFor } from './proxy.ts';

const SERVICE_ACCOUNT_TOKEN = '/var/run/secrets/kubernetes.io/serviceaccount/token';

async function credentialsFor(choice: ClusterChoice): Promise<Credentials> {
  const context = findContext(choice, process.env);
  if (!('whyNone' in context)) return ofContext(context);
  if (!existsSync(SERVICE_ACCOUNT_TOKEN)) {
    throw new InputError(`no cluster to connect to: ${context.whyNone}, and this is no Pod`);
  }
  const config = new KubeConfig();
  config.loadFromCluster();
  const { server } = config.getCurrentCluster()!;
  return {
    ...(await readWithLibrary(config)),
    server,
    namespace: config.getContextObject(config.getCurrentContext())?.namespace,
    tokenFile: SERVICE_ACCOUNT_TOKEN,
    proxy: proxyFor(server, process.env),
  };
}

async function ofContext({ name, namespace, cluster, user }: KubeContext): Promise<Credentials> {
  const server = serverOf(cluster);
  const proxy = proxyFor(server, process.env, asString(cluster['proxy-url']));
  const place = { server, context: name, namespace, proxy };
  // Over plain HTTP, as to `kubectl proxy`, anyone on the way could read credentials.
  const isMeantInsecure = cluster['insecure-skip-tls-verify'] === true && hasScheme(cluster);
  if (server.startsWith('http:') && !isMeantInsecure) {
    return { ...place, options: {}, headers: impersonationOf(user) };
  }

  const config = new KubeConfig();
  config.loadFromString(
    printJson({
      'current-context': 'chosen',
      contexts: [{ name: 'chosen', context: { cluster: 'chosen', user: 'chosen' } }],
      clusters: [{ name: 'chosen', cluster: { ...cluster, server, 'proxy-url': undefined } }],
      users: [{ name: 'chosen', user: { ...user, exec: undefined, as: undefined } }],
    }),
  );
  const { options, headers } = await readWithLibrary(config);
  const tokenFile = asString(user['tokenFile']) || undefined;
  const hasOwn = headers['Authorization'] ?? tokenFile ?? options.auth ?? options.cert;
  const plugin =
    isMap(user['exec']) && !hasOwn
      ? runExecPlugin(user['exec'], cluster, options.ca?.toString())
      : undefined;
  return {
    ...place,
    options: { ...options, cert: plugin?.cert ?? options.cert, key: plugin?.key ?? options.key },
    headers: {
      ...headers,
      ...(plugin?.token && { Authorization: `Bearer ${plugin.token}` }),
      ...impersonationOf(user),
    },
    tokenFile,
    expiresAt: plugin?.expiresAt,
  };
}

async function readWithLibrary(
  config: KubeConfig,
): Promise<Pick<Credentials, 'options' | 'headers'>> {
  const applied: RequestOptions & { headers: Record<string, string> } = { headers: {} };
  await config.applyToHTTPSOptions(applied);
  const { servername, rejectUnauthorized, auth, headers } = applied;
  const [ca, cert, key] = [applied.ca, applied.cert, applied.key].map((pem) =>
    (pem as Buffer | undefined)?.toString(),
  );
  return { options: { ca, cert, key, servername, rejectUnauthorized, auth }, headers };
}

const hasScheme = (cluster: JsonMap): boolean => /:\/\//.test(asString(cluster['server']) ?? '');

function serverOf(cluster: JsonMap): string {
  const written = asString(cluster['server']) ?? '';
  const server = hasScheme(cluster) ? written : `http://${written}`;
  if (!/^https?:/i.test(server) || !URL.canParse(server)) {
    throw new InputError(`the kubeconfig's server "${written}" is no HTTP or HTTPS address`);
  }
  const { origin, pathname } = new URL(server);
  return origin + pathname.replace(/\/$/, '');
}

function impersonationOf(user: JsonMap): Record<string, string[]> {
  const headers: Record<string, string[]> = {};
  const add = (name: string, values: readonly (Json | undefined)[]): void => {
    const texts = values.flatMap((value) => asString(value) || []);
    // Node sends a header's characters as single bytes, and the API server reads UTF-8.
    if (texts.length > 0) headers[name] = texts.map((text) => Buffer.from(text).toString('latin1'));
  };
  add('Impersonate-User', [user['as']]);
  add('Impersonate-Uid', [user['as-uid']]);
  add('Impersonate-Group', asList(user['as-groups']));
  for (const [key, values] of Object.entries(asMap(user['as-user-extra']))) {
    const escaped = encodeURIComponent(key).replaceAll('(', '%28').replaceAll(')', '%29');
    add(`Impersonate-Extra-${escaped}`, asList(values));
  }
  if (!user['as'] && Object.keys(headers).length > 0) {
    throw new InputError('as-uid, as-groups and as-user-extra in a kubeconfig need "as" too');
  }
  return headers;
}

const answer: CredentialsAnswer = await credentialsFor(
  JSON.parse(process.argv[2]!) as ClusterChoice,
).then(
  (credentials) => ({ credentials }),
  (error: unknown) => ({ error: messageOf(error) }),
);
process.stdout.write(JSON.stringify(answer));
