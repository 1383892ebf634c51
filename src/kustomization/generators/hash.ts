import { createHash } from 'node:crypto';
import { field, isMap, isScalar, type Json } from '../../document/json.ts';
import { kindOf } from '../../document/resource.ts';
import { update } from '../../document/walk.ts';
import { textOf } from '../../filters/kustomize/id.ts';
import { printGoJson } from '../../filters/kustomize/go-json.ts';
import type { ResourceSet } from '../resource-set.ts';

/** The digits that could spell a word, and what stands for each. */
const SUBSTITUTES: Record<string, string> = { 0: 'g', 1: 'h', 3: 'k', a: 'm', e: 't' };

/** The part of a resource that its hash is made from. */
function hashed(resource: Json): Json {
  const kind = kindOf(resource);
  if (kind !== 'ConfigMap' && kind !== 'Secret') return resource;
  const part = (key: string): Json => {
    const value = field(resource, key) ?? '';
    return isScalar(value) ? textOf(value) : value;
  };
  const extra = kind === 'Secret' ? 'stringData' : 'binaryData';
  return {
    kind,
    name: '',
    data: part('data'),
    ...(kind === 'Secret' && { type: part('type') }),
    ...(isMap(part(extra)) && { [extra]: part(extra) }),
  };
}

/** Ends the name of each resource that asks for it with kustomize's hash of its contents. */
export function addHashes(set: ResourceSet): void {
  set.changeAll((value, resource) => {
    if (!resource.needsHash) return value;
    const digits = createHash('sha256')
      .update(printGoJson(hashed(value)))
      .digest('hex')
      .slice(0, 10);
    resource.rememberId();
    const hash = digits.replace(/[013ae]/g, (digit) => SUBSTITUTES[digit]!);
    const name = `${resource.id.name}-${hash}`;
    return update(value, ['metadata', 'name'], () => name);
  });
}
