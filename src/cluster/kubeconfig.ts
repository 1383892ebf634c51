// Finds and merges kubeconfigs as kubectl does. @kubernetes/client-node fails on a missing file,
// on a name that two files have, and on a broken entry that is not in use.
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, delimiter, dirname, join, resolve } from 'node:path';
import { InputError, messageOf, textError } from '../document/errors.ts';
import { asList, asMap, asString, field, isMap, type JsonMap } from '../document/json.ts';
import { decode } from '../formats/encoding.ts';
import { readYaml } from '../formats/yaml.ts';
import type { ClusterChoice } from './credentials.ts';

/** One context, with its cluster and user as a kubeconfig writes them. Their paths are absolute. */
export interface KubeContext {
  readonly name: string;
  readonly namespace: string | undefined;
  readonly cluster: JsonMap;
  readonly user: JsonMap;
}

interface Kubeconfig {
  readonly file: string;
  readonly content: JsonMap;
}

const PATH_FIELDS = ['certificate-authority', 'client-certificate', 'client-key', 'tokenFile'];

/** The chosen context or else the current one, or why there is none. */
export function findContext(
  { kubeconfig, kubeContext }: ClusterChoice,
  env: NodeJS.ProcessEnv,
): KubeContext | { readonly whyNone: string } {
  const listed = (env['KUBECONFIG'] || join(homedir(), '.kube', 'config')).split(delimiter);
  const files = kubeconfig ? [kubeconfig] : listed.filter(Boolean);
  const configs = files.filter((file) => kubeconfig || existsSync(file)).flatMap(readKubeconfig);

  const current = configs.map(({ content }) => asString(content['current-context'])).find(Boolean);
  const name = kubeContext || current;
  if (!name) {
    if (configs.length > 0) return { whyNone: 'the kubeconfig has no current context' };
    return { whyNone: `there is no kubeconfig at ${files.join(' or ')}` };
  }

  const context = firstEntry(configs, 'context', name);
  if (!context) throw new InputError(`there is no context "${name}" in ${files.join(' or ')}`);
  const clusterName = asString(context['cluster']) ?? '';
  const cluster = firstEntry(configs, 'cluster', clusterName);
  if (!cluster?.['server']) {
    throw new InputError(`the cluster "${clusterName}" of the context "${name}" has no server`);
  }
  const user = firstEntry(configs, 'user', asString(context['user']) ?? '') ?? {};
  return { name, namespace: asString(context['namespace']), cluster, user };
}

function readKubeconfig(file: string): Kubeconfig[] {
  let bytes: Buffer;
  try {
    bytes = readFileSync(file);
  } catch (error) {
    throw new InputError(`cannot read the kubeconfig ${file}: ${messageOf(error)}`);
  }
  const [document] = readYaml(decode(bytes, file).text, file, 'kubectl', { repeatedKeys: 'last' });
  if (document && document.problems.length > 0) throw textError(document.problems);
  const content = document?.value ?? null;
  if (content === null) return [];
  if (!isMap(content)) throw new InputError(`${file} is no kubeconfig`);
  return [{ file, content }];
}

/** The first file that has a name gives the whole entry. */
function firstEntry(
  configs: readonly Kubeconfig[],
  type: 'context' | 'cluster' | 'user',
  name: string,
): JsonMap | undefined {
  for (const { file, content } of configs) {
    const entry = asList(content[`${type}s`]).find((each) => (field(each, 'name') ?? '') === name);
    if (entry !== undefined) return withAbsolutePaths(asMap(field(entry, type)), dirname(file));
  }
  return undefined;
}

function withAbsolutePaths(entry: JsonMap, folder: string): JsonMap {
  const resolved = { ...entry };
  for (const key of PATH_FIELDS) {
    const path = asString(entry[key]);
    if (path) resolved[key] = resolve(folder, path);
  }
  // A bare name is looked for in PATH.
  const command = asString(field(entry['exec'], 'command'));
  if (command && command !== basename(command)) {
    resolved['exec'] = { ...asMap(entry['exec']), command: resolve(folder, command) };
  }
  return resolved;
}
