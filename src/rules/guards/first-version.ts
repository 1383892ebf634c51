/**
 * Where the guards of graft 0.1 differed from today's. A stored rule's tests may expect what those
 * gave, and the rule must go on loading.
 */
import { valueAt } from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import type { ControlledPart } from '../../kubernetes/controllers.ts';
import { immutableIn, type Immutable, type Update } from '../../kubernetes/immutable-fields.ts';

/** Whether a part of a child, whose kind is given as `group/Kind`, was guarded then too. */
export function wasAlwaysControlled(kind: string, { location }: ControlledPart): boolean {
  if (kind === '/Pod') return location[1] === 'labels';
  return kind === 'apps/ReplicaSet' && (location[1] === 'template' || location[1] === 'selector');
}

const inSpec = (keys: string): Location[] => keys.split(' ').map((key) => ['spec', key]);

/** What `immutableIn` gave then. */
export function firstImmutableIn(kind: string, update: Update): Immutable | undefined {
  const today = immutableIn(kind, update);
  if (!today) return undefined;
  const { fixed, except = [] } = today;
  switch (kind) {
    case '/Pod':
      return { fixed: [['spec']], except: except.filter(({ length }) => length === 2) };
    case '/PersistentVolumeClaim':
      return { fixed, except: [...except, ['spec', 'resources', 'requests', 'storage']] };
    case '/PersistentVolume': {
      const affinity = fixed.filter(([, key]) => key === 'nodeAffinity');
      return { fixed: [...inSpec('volumeMode csi hostPath local nfs iscsi fc'), ...affinity] };
    }
    case '/Service': {
      if (valueAt(update.stored, ['spec', 'type']) === 'ExternalName') return today;
      return { fixed: [...fixed, ...inSpec('clusterIP clusterIPs ipFamilies ipFamilyPolicy')] };
    }
    case 'batch/Job':
      return { fixed };
    default:
      return today;
  }
}
