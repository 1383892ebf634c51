import { messageOf } from '../document/errors.ts';
import { asList, asString, field, type Json } from '../document/json.ts';
import { gvkOf, type Gvk } from '../document/resource.ts';
import { apiPath, type KubeClient } from './client.ts';
import type { ServedKind } from './custom-kinds.ts';

/** A kind as discovery describes it. */
export interface DiscoveredKind extends ServedKind {
  readonly subresources: readonly string[];
  readonly verbs: readonly string[];
}

/** What the cluster serves. */
export interface Discovery {
  /** The preferred version of each kind comes first. */
  readonly kinds: readonly DiscoveredKind[];
  /** The APIs that did not answer, as an aggregated one often does not. */
  readonly failures: readonly { group: string; path: string; message: string }[];
}

/** Asks the API server for the kinds in some groups. Any user may, unlike reading CRDs. */
export async function discover(
  client: KubeClient,
  isWanted: (group: string) => boolean,
  signal?: AbortSignal,
): Promise<Discovery> {
  const { groups } = await client.request('GET', '/apis', { signal });
  const apiVersions = asList(groups)
    .flatMap((group) => asList(field(group, 'versions')))
    .map((version) => field(version, 'groupVersion') ?? '');
  const apis = ['v1', ...apiVersions]
    .map((apiVersion) => gvkOf({ apiVersion }))
    .filter(({ group }) => isWanted(group));

  const answers = await Promise.all(
    apis.map(async (api): Promise<Discovery> => {
      const path = apiPath(api);
      try {
        const { resources } = await client.request('GET', path, { signal });
        return { kinds: kindsIn(api, asList(resources)), failures: [] };
      } catch (error) {
        return { kinds: [], failures: [{ group: api.group, path, message: messageOf(error) }] };
      }
    }),
  );
  return {
    kinds: answers.flatMap(({ kinds }) => kinds),
    failures: answers.flatMap(({ failures }) => failures),
  };
}

/** Discovery lists a subresource as an entry of its own, named like `pods/status`. */
function kindsIn({ group, version }: Gvk, entries: readonly Json[]): DiscoveredKind[] {
  const nameOf = (entry: Json): string => asString(field(entry, 'name')) ?? '';
  const subresourcesOf = (resource: string): string[] =>
    entries
      .map(nameOf)
      .filter((name) => name.startsWith(`${resource}/`))
      .map((name) => name.slice(resource.length + 1));
  return entries
    .filter((entry) => !nameOf(entry).includes('/'))
    .map((entry) => ({
      group,
      version,
      kind: asString(field(entry, 'kind')) ?? '',
      resource: nameOf(entry),
      namespaced: field(entry, 'namespaced') === true,
      subresources: subresourcesOf(nameOf(entry)),
      verbs: asList(field(entry, 'verbs')).flatMap((verb) => asString(verb) ?? []),
    }));
}
