import { InputError } from '../../document/errors.ts';
import { CLUSTER, describeId, type Id } from '../../filters/kustomize/id.ts';

/**
 * The file that kustomize writes each resource to. It starts with the namespace if there are
 * several.
 */
export function fileNamesOf(ids: readonly Id[]): string[] {
  const namespaces = new Set(ids.map(({ scope }) => scope).filter((scope) => scope !== CLUSTER));
  const taken = new Map<string, Id>();
  return ids.map((id) => {
    const { scope, group, version, kind, name } = id;
    const parts = [
      namespaces.size > 1 && scope !== CLUSTER && scope,
      group,
      version,
      kind,
      name,
    ].filter(Boolean);
    const file = `${parts.join('_').toLowerCase().replace(/[/\\]/g, '_')}.yaml`;
    const other = taken.get(file);
    if (other) {
      throw new InputError(
        `${describeId(other)} and ${describeId(id)} would both be written to ${file}`,
      );
    }
    taken.set(file, id);
    return file;
  });
}
