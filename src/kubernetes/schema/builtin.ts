import { readFileSync } from 'node:fs';
import type { Gvk } from '../../document/resource.ts';
import type { KindSchema } from './openapi.ts';

/** A kind that Kubernetes itself defines. */
export interface BuiltinKind extends Gvk {
  /** Its plural name in URLs. A kind that is only sent to subresources, such as Scale, has none. */
  readonly resource?: string;
  readonly namespaced: boolean;
  readonly subresources: readonly string[];
}

let kinds: readonly BuiltinKind[] | undefined;

/** Every built-in kind, the preferred version of each first. */
export function builtinKinds(): readonly BuiltinKind[] {
  kinds ??= readData('index.json') as BuiltinKind[];
  return kinds;
}

/** The built-in kind with this group, version and name, if there is one. */
export function findBuiltin({ group, version, kind }: Gvk): BuiltinKind | undefined {
  return builtinKinds().find(
    (each) => each.kind === kind && each.group === group && each.version === version,
  );
}

/** The name of the file in `data/kubernetes` that holds a kind's schema. */
export function schemaFileName({ group, version, kind }: Gvk): string {
  return `${kind}.${version}.${group || 'core'}.json`;
}

/** Reads one built-in kind's schema from the data that `scripts/generate-schemas.ts` writes. */
export function readBuiltinSchema(gvk: Gvk): KindSchema | undefined {
  return findBuiltin(gvk) && (readData(schemaFileName(gvk)) as KindSchema);
}

function readData(file: string): unknown {
  const url = new URL(`../../../data/kubernetes/${file}`, import.meta.url);
  return JSON.parse(readFileSync(url, 'utf8'));
}
