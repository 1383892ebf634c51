import { readFileSync } from 'node:fs';
import type { Gvk } from '../../document/resource.ts';
import type { KindSchema } from './openapi.ts';

/** A kind that Kubernetes itself defines. */
export interface BuiltinKind extends Gvk {
  /** Its plural name in URLs; absent for a kind that is only sent to subresources, such as Scale. */
  readonly resource?: string;
  readonly namespaced: boolean;
  readonly subresources: readonly string[];
}

const read = (path: string): unknown =>
  JSON.parse(readFileSync(new URL(`../../../data/kubernetes/${path}`, import.meta.url), 'utf8'));

export const schemaFileName = ({ group, version, kind }: Gvk): string =>
  `${kind}.${version}.${group || 'core'}.json`;

let kinds: readonly BuiltinKind[] | undefined;

/** Every built-in kind, the preferred version of each first. */
export const builtinKinds = (): readonly BuiltinKind[] =>
  (kinds ??= read('index.json') as BuiltinKind[]);

export const findBuiltin = ({ group, version, kind }: Gvk): BuiltinKind | undefined =>
  builtinKinds().find(
    (each) => each.kind === kind && each.group === group && each.version === version,
  );

/** Reads one built-in kind's schema from the data that `scripts/generate-schemas.ts` writes. */
export const readBuiltinSchema = (gvk: Gvk): KindSchema | undefined =>
  findBuiltin(gvk) && (read(schemaFileName(gvk)) as KindSchema);
