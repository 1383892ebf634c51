import { collectionPath, KubeClient } from '../../cluster/client.ts';
import type { ClusterChoice } from '../../cluster/credentials.ts';
import type { DiscoveredKind } from '../../cluster/discovery.ts';
import { InputError, messageOf } from '../../document/errors.ts';
import type { JsonMap } from '../../document/json.ts';
import { loadRules, type RuleSource } from '../../rules/load/loader.ts';
import type { RuleSet } from '../../rules/rule-set.ts';
import { LazyContext } from '../../admission/lazy-context.ts';
import { readTexts } from '../inputs.ts';
import type { Io } from '../io.ts';
import { requireRules } from '../rules/load.ts';
import { discoverKinds, kindsMatchedBy, schemasOf } from './kinds.ts';
import { findInCluster } from './lookups.ts';
import { Report } from './report.ts';
import { simulate, standingsOf, type Simulation } from './simulate.ts';
import { stateReader } from './state.ts';

/** The flags of `graft preview`. */
export interface PreviewOptions extends ClusterChoice {
  readonly rules: readonly string[];
  readonly namespace?: string;
  readonly allNamespaces?: boolean;
  readonly operation?: Simulation['operations'][number];
  readonly output: 'diff' | 'json';
}

/**
 * Puts the cluster's objects through the rules. It sends nothing but GET, with the user's own
 * credentials.
 */
export async function preview(options: PreviewOptions, io: Io): Promise<void> {
  const sources = await readTexts(options.rules, io);
  // Their tests may need the cluster's schemas, but any other mistake can be told before
  // connecting.
  const { rules: untested } = loadRules(sources, { admission: true, tests: false });
  if (untested.rules.length === 0) {
    throw new InputError(`there is no rule in ${options.rules.join(', ')}`);
  }
  const client = await KubeClient.connect(options);
  await previewIn(client, sources, untested, options, io).finally(() => client.close());
}

async function previewIn(
  client: KubeClient,
  sources: readonly RuleSource[],
  untested: RuleSet,
  options: PreviewOptions,
  io: Io,
): Promise<void> {
  const served = await discoverKinds(client, untested, io);
  const kinds = kindsMatchedBy(untested, served, io);
  const schemas = await schemasOf(client, kinds, io);
  const rules = requireRules(sources, schemas, io, { admission: true });
  const context = new LazyContext((question) => findInCluster(question, rules, served, client));
  const stateOf = await stateReader(client, kinds, io);
  const operations = options.operation ? [options.operation] : (['CREATE', 'UPDATE'] as const);
  const namespace = options.allNamespaces
    ? undefined
    : options.namespace || client.credentials.namespace || 'default';

  const simulation = { rules, schemas, context, stateOf, operations };
  const report = new Report(rules, namespace, options.output, io);
  const leftOut = kinds.filter(({ namespaced }) => !namespaced && options.namespace);
  if (leftOut.length > 0) {
    io.warn(`--namespace leaves out the cluster-wide ${leftOut.map(pluralOf).join(', ')}`);
  }
  for (const kind of kinds.filter((each) => !leftOut.includes(each))) {
    const objects = objectsOf(kind, kind.namespaced ? namespace : undefined, client, report);
    for await (const object of objects) {
      report.add(await simulate(object, simulation));
      report.addStandings(await standingsOf(object, simulation), object);
    }
  }
  report.finish();
}

const pluralOf = ({ resource, group }: DiscoveredKind): string =>
  group ? `${resource}.${group}` : resource;

/** One page is held at a time. A kind that cannot be listed does not stop the others. */
async function* objectsOf(
  kind: DiscoveredKind,
  namespace: string | undefined,
  client: KubeClient,
  report: Report,
): AsyncGenerator<JsonMap> {
  let done = 0;
  try {
    report.progress(`${pluralOf(kind)}…`);
    for await (const { items, metadata } of client.pages(collectionPath(kind, namespace))) {
      yield* items;
      done += items.length;
      const remaining = Number(metadata['remainingItemCount'] ?? 0);
      report.progress(
        `${pluralOf(kind)}: ${done}${remaining > 0 ? ` of ${done + remaining}` : ''}`,
      );
    }
  } catch (error) {
    report.couldNotList(pluralOf(kind), messageOf(error));
  }
}
