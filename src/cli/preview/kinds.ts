import { apiPath, type KubeClient } from '../../cluster/client.ts';
import { discover, type DiscoveredKind } from '../../cluster/discovery.ts';
import { storedKindsOf } from '../../cluster/stored-kinds.ts';
import { InputError, messageOf } from '../../document/errors.ts';
import type { JsonMap } from '../../document/json.ts';
import { matchesKind } from '../../rules/kinds.ts';
import type { RuleSet } from '../../rules/rule-set.ts';
import { SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import { kindSchemasOf, type KindSchema } from '../../kubernetes/schema/openapi.ts';
import type { Io } from '../io.ts';

// Kinds and schemas come from discovery and OpenAPI, which every user may read, and not from CRDs,
// which few may.

/**
 * The kinds in every group that the rules may match or look up, the preferred version of each
 * first.
 */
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

/**
 * The kinds to list: those that the rules match and the webhook is sent, in the versions that rules
 * name.
 */
export function kindsMatchedBy(
  { rules }: RuleSet,
  served: readonly DiscoveredKind[],
  io: Io,
): DiscoveredKind[] {
  const patterns = rules.flatMap(({ mode, match }) => (mode === 'disabled' ? [] : match.kinds!));
  const { kinds, unmatched } = storedKindsOf(patterns, served);
  for (const name of unmatched) {
    io.warn(`${name} is no kind that this cluster stores and would send to graft`);
  }
  return kinds;
}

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
  client.request('GET', path).catch((error: unknown) => {
    io.warn(`cannot read ${path}: ${messageOf(error)}`);
    return {};
  });
