import * as z from 'zod';
import { InputError } from '../document/errors.ts';
import type { Id, PartialGvk } from '../filters/kustomize/id.ts';
import { compiled, fields } from '../filters/options.ts';
import type { Resource } from './resource.ts';

const kinds = z.array(z.string()).default([]);

/** The syntax of `sortOptions`. */
export const sortOptions = compiled(
  fields({
    order: z.enum(['legacy', 'fifo']),
    legacySortOptions: fields({ orderFirst: kinds, orderLast: kinds }).optional(),
  }),
  (options) => {
    if (options.order === 'fifo' && options.legacySortOptions) {
      throw new InputError('"legacySortOptions" is for the order "legacy", not "fifo"');
    }
    return options;
  },
);

/** What others depend on comes first, and what could block the others last. */
const LEGACY_ORDER = {
  orderFirst: [
    'Namespace',
    'ResourceQuota',
    'StorageClass',
    'CustomResourceDefinition',
    'ServiceAccount',
    'PodSecurityPolicy',
    'Role',
    'ClusterRole',
    'RoleBinding',
    'ClusterRoleBinding',
    'ConfigMap',
    'Secret',
    'Endpoints',
    'Service',
    'LimitRange',
    'PriorityClass',
    'PersistentVolume',
    'PersistentVolumeClaim',
    'Deployment',
    'StatefulSet',
    'CronJob',
    'PodDisruptionBudget',
  ],
  orderLast: ['MutatingWebhookConfiguration', 'ValidatingWebhookConfiguration'],
};

function compare(a: string, b: string): number {
  if (a === b) return 0;
  return a < b ? -1 : 1;
}

// A tilde puts a missing part after all others.
const typeText = ({ group, version, kind }: PartialGvk): string =>
  `${group || '~G'}_${version || '~V'}_${kind || '~K'}`;
const nameText = ({ namespace, name }: Id): string => `${namespace || '~X'}|${name || '~N'}`;

/** Negative for a kind that goes first, positive for one that goes last, and else zero. */
function rankOf(kind = '', { orderFirst, orderLast } = LEGACY_ORDER): number {
  const last = orderLast.lastIndexOf(kind);
  if (last >= 0) return last + 1;
  const first = orderFirst.lastIndexOf(kind);
  return first < 0 ? 0 : first - orderFirst.length;
}

/** Compares two types in the legacy order. */
export const byType = (a: PartialGvk, b: PartialGvk): number =>
  rankOf(a.kind) - rankOf(b.kind) || compare(typeText(a), typeText(b));

/** Resources in the order in which they are printed. */
export function sortResources(
  resources: Resource[],
  options?: z.output<typeof sortOptions>,
): Resource[] {
  if (options?.order === 'fifo') return resources;
  const keyed = resources.map((resource) => {
    const { id } = resource;
    return {
      resource,
      id,
      rank: rankOf(id.kind, options?.legacySortOptions),
      type: typeText(id),
      name: nameText(id),
    };
  });
  keyed.sort((a, b) => {
    // Kubernetes' own Namespaces go before those of other groups.
    const reversed =
      a.id.kind === 'Namespace' && b.id.kind === 'Namespace' && !(a.id.group && b.id.group);
    return (
      a.rank - b.rank || compare(a.type, b.type) * (reversed ? -1 : 1) || compare(a.name, b.name)
    );
  });
  return keyed.map(({ resource }) => resource);
}
