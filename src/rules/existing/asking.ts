import type { Rule } from '../rule.ts';

/** Whether a rule asks for stored objects, if only to count them. */
export const reachesExisting = ({ existing, mode }: Rule): boolean =>
  existing !== undefined && mode !== 'disabled';

/** The warnings for the rules that ask for them where graft does not reconcile. */
export function askedInVain(rules: readonly Rule[]): string[] {
  const remedy = `list its resources in the chart's value "reconcile", or serve with --reconcile`;
  return rules
    .filter(reachesExisting)
    .map(({ source, name }) => `${source}: the rule "${name}" says "existing" in vain; ${remedy}`);
}
