// Reads what the API server's admission plugins know, so that graft can foresee their verdicts.
import { asString, field } from '../document/json.ts';
import { collectionPath, type KubeClient } from './client.ts';

/** The collections that the plugins read, each with what goes unchecked without it. */
export const PLUGIN_RESOURCES = {
  limitranges: { group: '', unchecked: "whether a rule's result is within a LimitRange" },
  runtimeclasses: {
    group: 'node.k8s.io',
    unchecked: "whether a rule's result suits its RuntimeClass",
  },
  priorityclasses: {
    group: 'scheduling.k8s.io',
    unchecked: "whether a rule's result suits its PriorityClass",
  },
};

/** The name of one of those collections. */
export type PluginResource = keyof typeof PLUGIN_RESOURCES;

const VERSION_TIMEOUT = 5_000;

/** The URL path of such a collection, in one namespace or in all. */
export function pathOf(resource: PluginResource, namespace?: string): string {
  const { group } = PLUGIN_RESOURCES[resource];
  return collectionPath({ group, version: 'v1', resource }, namespace);
}

/** The minor version that the API server behaves as, if it tells. */
export async function readVersion(client: KubeClient): Promise<number | undefined> {
  const signal = AbortSignal.timeout(VERSION_TIMEOUT);
  const info = await client.request('GET', '/version', { signal }).catch(() => undefined);
  // Managed clusters add a plus, as in "34+".
  const minor = asString(field(info, 'emulationMinor') ?? field(info, 'minor')) ?? '';
  return Number.parseInt(minor, 10) || undefined;
}
