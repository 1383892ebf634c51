// `graft status`. It reads ConfigMaps alone: those with rules, and the one in which the replicas
// report on them. Rules that no replica has reported on are checked here. `report.ts` prints.
import { collectionPath, hasStatus, KubeClient } from '../../cluster/client.ts';
import type { ClusterChoice } from '../../cluster/credentials.ts';
import { readProgress, type Progress } from '../../cluster/existing/progress.ts';
import { versionOf } from '../../cluster/resource-version.ts';
import { readStatus, STATUS_LABEL } from '../../cluster/status-config-map.ts';
import {
  EXISTING_IGNORED,
  statusesOf,
  versionKey,
  type ConfigMapStatus,
  type RuleStatus,
} from '../../cluster/status.ts';
import { InputError, messageOf } from '../../document/errors.ts';
import type { Json } from '../../document/json.ts';
import { metadataField, nameOf, namespaceOf } from '../../document/resource.ts';
import { matchesKind } from '../../rules/kinds.ts';
import { configMapSources, RULES_LABEL } from '../../rules/load/config-map.ts';
import { RuleLoader } from '../../rules/load/loader.ts';
import type { Io } from '../io.ts';
import { discoverKinds, schemasOf } from '../preview/kinds.ts';
import { printJsonReport, printTable, type ShownStatus } from './report.ts';

/** The flags of `graft status`. */
export interface StatusOptions extends ClusterChoice {
  readonly namespace?: string;
  readonly output: 'table' | 'json';
}

const CONFIG_MAPS = { group: '', version: 'v1', resource: 'configmaps' };
const USUAL_NAMESPACE = 'graft';

/** Shows the state of each rule. It sends nothing but GET, with the user's own credentials. */
export async function status(options: StatusOptions, io: Io): Promise<void> {
  const client = await KubeClient.connect(options);
  const statuses: ConfigMapStatus[] = [];
  try {
    const namespaces = options.namespace ? [options.namespace] : await findNamespaces(client);
    for (const namespace of namespaces) statuses.push(...(await statusesIn(namespace, client, io)));
    if (statuses.length === 0) {
      const where = namespaces.join(' or ');
      io.warn(`no ConfigMap in the namespace ${where} has the label ${RULES_LABEL}: "true"`);
    }
  } finally {
    client.close();
  }
  if (options.output === 'json') printJsonReport(statuses, io);
  else printTable(statuses, io);
  io.hasFinding = statuses.some(({ rules }) => rules.some(({ state }) => state === 'Rejected'));
}

/** Those that replicas report in; else those with rules; for whom may not look, the user's own. */
async function findNamespaces(client: KubeClient): Promise<string[]> {
  try {
    for (const label of [STATUS_LABEL, RULES_LABEL]) {
      const found = await listLabelled(label, undefined, client);
      if (found.length > 0) return [...new Set(found.map(namespaceOf))];
    }
  } catch (error) {
    if (!hasStatus(error, 403)) throw error;
  }
  return [client.credentials.namespace || USUAL_NAMESPACE];
}

async function listLabelled(
  label: string,
  namespace: string | undefined,
  client: KubeClient,
): Promise<Json[]> {
  const found: Json[] = [];
  const query = { labelSelector: `${label}=true` };
  try {
    for await (const { items } of client.pages(collectionPath(CONFIG_MAPS, namespace), { query })) {
      found.push(...items);
    }
  } catch (error) {
    if (hasStatus(error, 403)) throw error;
    const { server } = client.credentials;
    throw new InputError(`cannot read the cluster at ${server}: ${messageOf(error)}`);
  }
  return found;
}

async function statusesIn(
  namespace: string,
  client: KubeClient,
  io: Io,
): Promise<ConfigMapStatus[]> {
  const configMaps = await listLabelled(RULES_LABEL, namespace, client);
  const reports = await listLabelled(STATUS_LABEL, namespace, client);
  const reported = configMaps.map((configMap) =>
    reports
      .map((report) => readStatus(report, nameOf(configMap)))
      .find(
        (stored) =>
          stored?.uid === metadataField(configMap, 'uid') &&
          stored?.resourceVersion === versionOf(configMap),
      ),
  );
  const checked = reported.includes(undefined) ? await checkHere(configMaps, client, io) : [];
  const progress = reports.flatMap(readProgress);
  return reported.map((stored, index) =>
    stored ? withProgress(stored, progress) : checked[index]!,
  );
}

/** What a leader stored is passed over once the replicas say that they do not reconcile. */
function withProgress(status: ConfigMapStatus, progress: readonly Progress[]): ShownStatus {
  const ofThisVersion = progress.filter(({ version }) => version === versionKey(status));
  const rules = status.rules.map((rule) => {
    const isIgnored = rule.notices.some(({ reason }) => reason === EXISTING_IGNORED);
    const existing = ofThisVersion.find((each) => each.rule === rule.name);
    return isIgnored ? rule : { ...rule, existing };
  });
  return { ...status, rules };
}

/** Loads the rules as a replica would. They are loaded together, since names must differ. */
async function checkHere(
  configMaps: readonly Json[],
  client: KubeClient,
  io: Io,
): Promise<ConfigMapStatus[]> {
  const sources = configMaps.flatMap(configMapSources);
  const { rules } = new RuleLoader({ admission: true, tests: false }).load(sources);
  const patterns = rules.rules.flatMap(({ match }) => match.kinds ?? []);
  const served = await discoverKinds(client, rules, io);
  const matched = served.filter((kind) => patterns.some((pattern) => matchesKind(pattern, kind)));
  const schemas = await schemasOf(client, matched, io);
  const loaded = new RuleLoader({ admission: true }).load(sources, schemas);
  return statusesOf(configMaps, loaded).map((each) => ({
    ...each,
    rules: each.rules.map(asUnconfirmed),
  }));
}

function asUnconfirmed(rule: RuleStatus): RuleStatus {
  if (rule.state === 'Rejected') return rule;
  const message = 'it is valid, but no replica has reported that it loaded this version';
  const notices = [{ reason: 'Unconfirmed', message }];
  return { ...rule, state: 'Unconfirmed', isServing: false, notices };
}
