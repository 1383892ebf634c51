import { apiPath, type KubeClient } from '../../cluster/client.ts';
import type { ServedKind } from '../../cluster/custom-kinds.ts';
import { isNeverSent, needsNaming } from '../../cluster/installation/exclusions.ts';
import { InputError, messageOf } from '../../document/errors.ts';
import { asList, asMap, asString, field, type Json, type JsonMap } from '../../document/json.ts';
import { gvkOf, type Gvk } from '../../document/resource.ts';
import { formatKind, matchesKind, type KindPattern } from '../../rules/kinds.ts';
import type { RuleSet } from '../../rules/rule-set.ts';
import { SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import { kindSchemasOf, type KindSchema } from '../../kubernetes/schema/openapi.ts';
import type { Io } from '../io.ts';

// Kinds and schemas come from discovery and OpenAPI, which every user may read, and not from CRDs, which few may.

export interface DiscoveredKind extends ServedKind {
  readonly subresources: readonly string[];
  /** Whether objects of it are stored and can be listed, unlike reviews and metrics. */
  readonly isStored: boolean;
}

/** The kinds in every group that the rules may match or look up, the preferred version of each first. */
export async function discoverKinds(
  client: KubeClient,
  { rules }: RuleSet,
  io: Io,
): Promise<DiscoveredKind[]> {
  const patterns = rules.flatMap(({ match, lookups }) => [
    ...match.kinds!,
    ...[...lookups.values()].map((each) => each.kind),
  ]);
  const { groups } = await client.request('GET', '/apis').catch((error: unknown) => {
    throw new InputError(
      `cannot read the cluster at ${client.credentials.server}: ${messageOf(error)}`,
    );
  });
  const apiVersions = asList(groups).flatMap((group) => asList(field(group, 'versions')));
  const wanted = ['v1', ...apiVersions.map((each) => field(each, 'groupVersion') ?? '')]
    .map((apiVersion) => gvkOf({ apiVersion }))
    .filter(({ group }) => patterns.some((pattern) => (pattern.group ?? group) === group));
  const kinds = wanted.map(async (gvk) =>
    kindsIn(gvk, (await readOrWarn(client, apiPath(gvk), io))['resources']),
  );
  return (await Promise.all(kinds)).flat();
}

function kindsIn({ group, version }: Gvk, resources: Json | undefined): DiscoveredKind[] {
  const entries = asList(resources).map((entry) => ({
    entry: asMap(entry),
    name: asString(field(entry, 'name'))!,
  }));
  return entries
    .filter(({ name }) => !name.includes('/'))
    .map(({ entry: { kind, namespaced, verbs }, name: resource }) => ({
      ...{ group, version, kind: asString(kind) ?? '', resource, namespaced: namespaced === true },
      subresources: entries.flatMap(({ name }) =>
        name.startsWith(`${resource}/`) ? name.split('/')[1]! : [],
      ),
      isStored: ['create', 'list'].every((verb) => asList(verbs).includes(verb)),
    }));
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

const isSentFor = (pattern: KindPattern, kind: DiscoveredKind): boolean =>
  kind.isStored && !isNeverSent(kind) && (pattern.kind !== undefined || !needsNaming(kind));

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
