/**
 * Warnings on load: what can be seen to do nothing, or harm, when the rule runs. None keeps a rule
 * from loading, since stored rules must go on loading, and a sound rule must get none.
 */
import { asMap } from '../../document/json.ts';
import type { Mistake } from '../../filters/options.ts';
import type { SchemaCatalog } from '../../kubernetes/schema/catalog.ts';
import { stepsOf } from '../load/written-steps.ts';
import type { Rule } from '../rule.ts';
import { lintExpressions } from './expressions.ts';
import { knownKinds, lintMatch } from './match.ts';
import { lintPaths } from './paths.ts';
import { lintValues } from './values.ts';

/** The warnings on a rule. A place gets only its first, which is the most telling. */
export function lint(rule: Rule, schemas: SchemaCatalog): Mistake[] {
  const kinds = knownKinds(rule, schemas);
  const steps = [...stepsOf(asMap(rule.definition))];
  const warnings = [
    ...lintMatch(rule, schemas),
    ...steps.flatMap((step) => [...lintValues(step, rule, kinds), ...lintPaths(step, rule, kinds)]),
    ...lintExpressions(rule, kinds, schemas),
  ];
  const isFirstAtPlace = ({ location, inKey }: Mistake, index: number): boolean =>
    !inKey || warnings.findIndex((other) => other.location.join() === location.join()) === index;
  return warnings.filter(isFirstAtPlace);
}
