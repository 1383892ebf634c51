import { gvkOf } from '../document/resource.ts';
import type { SchemaCatalog } from '../kubernetes/schema/catalog.ts';
import type { KindPattern } from '../rules/kinds.ts';
import {
  RuleLoader,
  type LoadedRules,
  type LoadOptions,
  type RuleSource,
} from '../rules/load/loader.ts';
import { withinTenantLimits } from '../rules/load/tenant-limits.ts';

/** The schemas at hand, and those of the cluster's CRDs for these kinds. */
export type SchemasFor = (kinds: readonly KindPattern[]) => SchemaCatalog;

/**
 * Loads rules that are not served yet, as they would load if they were. A policy holds the schemas
 * of the kinds that its own rules match, so those of the new rules' kinds are asked for.
 */
export function loadNewRules(
  sources: readonly RuleSource[],
  schemasFor: SchemasFor,
  options: Pick<LoadOptions, 'deadline' | 'tenant'> = {},
): LoadedRules & { readonly schemas: SchemaCatalog } {
  const loader = new RuleLoader({ admission: true, ...options });
  const loadWith = (schemas: SchemaCatalog): LoadedRules => {
    const load = (): LoadedRules => loader.load(sources, schemas, () => undefined);
    return options.tenant ? withinTenantLimits(load) : load();
  };
  const known = schemasFor([]);
  const loaded = loadWith(known);
  const compiled = [...loaded.rules.rules, ...loaded.rejected.flatMap(({ rule }) => rule ?? [])];
  // A wildcard could mean hundreds of CRDs, of which only those of the tests' objects matter here.
  const schemas = schemasFor(
    compiled.flatMap(({ match, tests }) => [
      ...(match.kinds ?? []).filter(({ kind }) => kind !== undefined),
      ...tests.map(({ object }) => gvkOf(object)),
    ]),
  );
  if (schemas === known) return { ...loaded, schemas };
  return { ...loadWith(schemas), schemas };
}
