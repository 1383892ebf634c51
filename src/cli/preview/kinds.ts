import { apiPath, type KubeClient } from '../../cluster/client.ts';
import { discover, type DiscoveredKind } from '../../cluster/discovery.ts';
import { isNeverSent, needsNaming } from '../../cluster/installation/exclusions.ts';
import { InputError, messageOf } from '../../document/errors.ts';
import type { JsonMap } from '../../document/json.ts';
import { formatKind, matchesKind, type KindPattern } from '../../rules/kinds.ts';
import type { RuleSet } from '../../rules/rule-set.ts';
import { SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import { kindSchemasOf, type KindSchema } from '../../kubernetes/schema/openapi.ts';
import type { Io } from '../io.ts';

// Kinds and schemas come from discovery and OpenAPI, which every user may read, and not from CRDs, which few may.

/** The kinds in every group that the rules may match or look up, the preferred version of each first. */
export async function discoverKinds(
  client: KubeClient,
  { rules }: RuleSet,
  io: Io,
): Promise<readonly DiscoveredKind[]> {
  const patterns = rules.flatMap(({ match, lookups }) => [
    ...match.kinds!,
    ...[...lookups.values()].map((each) => each.kind),
  ]);
  const isWanted = (group: string): boolean =>
    patterns.some((pattern) => (pattern.group ?? group) === group);
  const { kinds, failures } = await discover(client, isWanted).catch((error: unknown) => {
    throw new InputError(
      `cannot read the cluster at ${client.credentials.server}: ${messageOf(error)}`,
    );
  });
  for (const { path, message } of failures) io.warn(`cannot read ${path}: ${message}`);
  return kinds;
}

/** The kinds to list: those that the rules match and the webhook is sent, in the versions that rules name. */
export function kindsMatchedBy(
  { rules }: RuleSet,
  served: readonly DiscoveredKind[],
  io: Io,
): DiscoveredKind[] {
  const patterns = rules.flatMap(({ mode, match }) => (mode === 'disabled' ? [] : match.kinds!));
  const chosen: DiscoveredKind[] = [];
  const unmatched = new Set<string>();
  for (const pattern of patterns.toSorted((a, b) => Number(!a.version) - Number(!b.version))) {
    const matched = served.filter((kind) => matchesKind(pattern, kind) && isSentFor(pattern, kind));
    if (matched.length === 0) unmatched.add(formatKind(pattern));
    for (const kind of matched)
      if (!chosen.some((other) => matchesKind({ ...kind, version: pattern.version }, other)))
        chosen.push(kind);
  }
  for (const name of unmatched)
    io.warn(`${name} is no kind that this cluster stores and would send to graft`);
  return chosen;
}

/** Whether its objects are stored and can be listed, unlike reviews and metrics. */
const isStored = ({ verbs }: DiscoveredKind): boolean =>
  verbs.includes('create') && verbs.includes('list');

const isSentFor = (pattern: KindPattern, kind: DiscoveredKind): boolean =>
  isStored(kind) && !isNeverSent(kind) && (pattern.kind !== undefined || !needsNaming(kind));

export async function schemasOf(
  client: KubeClient,
  kinds: readonly DiscoveredKind[],
  io: Io,
): Promise<SchemaCatalog> {
  const schemas: KindSchema[] = [];
  for (const path of new Set(kinds.map(apiPath))) {
    for (const schema of kindSchemasOf(await readOrWarn(client, `/openapi/v3${path}`, io))) {
      const custom = kinds.find((kind) => matchesKind(kind, schema.gvk));
      if (custom) schemas.push({ ...schema, custom });
    }
  }
  return new SchemaCatalog(schemas);
}

/** One API that is down, as an aggregated one often is, must not stop the preview. */
const readOrWarn = (client: KubeClient, path: string, io: Io): Promise<JsonMap> =>
  client
    .request('GET', path)
    .catch((error: unknown) => (io.warn(`cannot read ${path}: ${messageOf(error)}`), {}));
