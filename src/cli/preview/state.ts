import type { KubeClient } from '../../cluster/client.ts';
import { pathOf, PLUGIN_RESOURCES, readVersion, type PluginResource } from '../../cluster/state.ts';
import { messageOf } from '../../document/errors.ts';
import type { Json } from '../../document/json.ts';
import { labelsOf, type Gvk } from '../../document/resource.ts';
import type { Classes, ClusterState } from '../../kubernetes/validation/cluster-state.ts';
import type { Io } from '../io.ts';

const UNKNOWN: Classes = { items: [], isComplete: false };

/**
 * Gives a function that reads what the admission plugins know of a namespace. It reads only what
 * bears on these kinds, and warns once of each thing that the user may not read.
 */
export async function stateReader(
  client: KubeClient,
  kinds: readonly Gvk[],
  io: Io,
): Promise<(namespace: string) => Promise<ClusterState>> {
  const has = (name: string): boolean => kinds.some(({ group, kind }) => !group && kind === name);
  const warnedOf = new Set<string>();
  const warn = (resource: string, unchecked: string, error: unknown): void => {
    if (warnedOf.has(resource)) return;
    warnedOf.add(resource);
    io.warn(`cannot read ${resource}, so cannot check ${unchecked}: ${messageOf(error)}`);
  };
  const list = async (resource: PluginResource, namespace?: string): Promise<Classes> => {
    const items: Json[] = [];
    try {
      for await (const page of client.pages(pathOf(resource, namespace))) items.push(...page.items);
    } catch (error) {
      warn(resource, PLUGIN_RESOURCES[resource].unchecked, error);
      return UNKNOWN;
    }
    return { items, isComplete: true };
  };
  const readLabels = async (namespace: string): Promise<ClusterState['namespaceLabels']> => {
    try {
      return labelsOf(await client.request('GET', `/api/v1/namespaces/${namespace}`));
    } catch (error) {
      warn('namespaces', "whether a rule's result meets its Pod Security level", error);
      return undefined;
    }
  };

  const version = await readVersion(client);
  const hasPods = has('Pod');
  const runtimeClasses = hasPods ? await list('runtimeclasses') : UNKNOWN;
  const priorityClasses = hasPods ? await list('priorityclasses') : UNKNOWN;
  const hasLimits = hasPods || has('PersistentVolumeClaim');
  const read = async (namespace: string): Promise<ClusterState> => ({
    version,
    namespaceLabels: namespace && hasPods ? await readLabels(namespace) : undefined,
    limitRanges: namespace && hasLimits ? (await list('limitranges', namespace)).items : [],
    runtimeClasses,
    priorityClasses,
  });
  const states = new Map<string, Promise<ClusterState>>();
  return (namespace) => {
    if (!states.has(namespace)) states.set(namespace, read(namespace));
    return states.get(namespace)!;
  };
}
