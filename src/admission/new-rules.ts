import { gvkOf } from '../document/resource.ts';
import type { SchemaCatalog } from '../kubernetes/schema/catalog.ts';
import type { KindPattern } from '../rules/kinds.ts';
import { RuleLoader, type LoadedRules, type RuleSource } from '../rules/load/loader.ts';

/** The schemas at hand, and those of the cluster's CRDs for these kinds. */
export type SchemasFor = (kinds: readonly KindPattern[]) => SchemaCatalog;

/**
 * Loads rules that are not served yet, as they would load if they were. A policy holds the schemas
 * of the kinds that its own rules match, so those of the new rules' kinds are asked for.
 */
export function loadNewRules(
  sources: readonly RuleSource[],
  schemasFor: SchemasFor,
  deadline?: number,
): LoadedRules & { readonly schemas: SchemaCatalog } {
  const loader = new RuleLoader({ admission: true, deadline });
  const known = schemasFor([]);
  const loaded = loader.load(sources, known);
  const compiled = [...loaded.rules.rules, ...loaded.rejected.flatMap(({ rule }) => rule ?? [])];
  // A wildcard could mean hundreds of CRDs, of which only those of the tests' objects matter here.
  const schemas = schemasFor(
    compiled.flatMap(({ match, tests }) => [
      ...(match.kinds ?? []).filter(({ kind }) => kind !== undefined),
      ...tests.map(({ object }) => gvkOf(object)),
    ]),
  );
  if (schemas === known) return { ...loaded, schemas };
  return { ...loader.load(sources, schemas, () => undefined), schemas };
}
