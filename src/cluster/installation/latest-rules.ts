import { asList, equal, type Json } from '../../document/json.ts';
import { metadataField, nameOf } from '../../document/resource.ts';
import { RULES_LABEL } from '../../rules/load/config-map.ts';
import { collectionPath, type KubeClient } from '../client.ts';

const versionsOf = (configMaps: readonly Json[]): Json =>
  Object.fromEntries(
    configMaps.map((each) => [nameOf(each), metadataField(each, 'resourceVersion') ?? null]),
  );

/** Asks the API server, since a cache may lag, whether these are the latest rules ConfigMaps. */
export async function areLatest(
  client: KubeClient,
  namespace: string,
  configMaps: readonly Json[],
): Promise<boolean> {
  const path = collectionPath({ group: '', version: 'v1', resource: 'configmaps' }, namespace);
  const { items } = await client.request('GET', path, {
    query: { labelSelector: `${RULES_LABEL}=true` },
  });
  return equal(versionsOf(asList(items)), versionsOf(configMaps));
}
