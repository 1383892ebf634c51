import { runInNewContext } from 'node:vm';
import { limitError } from '../../document/errors.ts';
import { RuleSet } from '../rule-set.ts';
import type { Rule } from '../rule.ts';
import { TENANT_LIMITS } from '../tenancy.ts';
import type { LoadedRules, Rejection } from './loader.ts';

/**
 * Loads a team's rules within its limits. Compiling cannot be metered, since a short regex or a few
 * YAML aliases can stand for much work, so it is cut off by the clock.
 */
export function withinTenantLimits<Loaded extends LoadedRules>(load: () => Loaded): Loaded {
  try {
    const options = { timeout: TENANT_LIMITS.loadTime };
    return withinCounts(runInNewContext('load()', { load }, options) as Loaded);
  } catch (error) {
    if ((error as { code?: string }).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    const seconds = TENANT_LIMITS.loadTime / 1000;
    throw limitError(`a team's rules must load within ${seconds} s, with their tests`);
  }
}

/** Rules are taken in the order of their sources, for as long as they fit. */
function withinCounts<Loaded extends LoadedRules>(loaded: Loaded): Loaded {
  const kept: Rule[] = [];
  const rejected: Rejection[] = [];
  let lookups = 0;
  for (const rule of loaded.rules.rules.toSorted((a, b) =>
    a.source.localeCompare(b.source, 'en'),
  )) {
    const limit = passedLimit(kept.length + 1, lookups + rule.lookups.size);
    if (limit === undefined) {
      kept.push(rule);
      lookups += rule.lookups.size;
      continue;
    }
    const { name, source } = rule;
    const message = `the rule "${name}" is past the limit of ${limit} in a team's namespace`;
    rejected.push({ source, name, rule, errors: [{ file: source, line: 1, column: 1, message }] });
  }
  if (rejected.length === 0) return loaded;
  return { ...loaded, rules: new RuleSet(kept), rejected: [...loaded.rejected, ...rejected] };
}

function passedLimit(rules: number, lookups: number): string | undefined {
  if (rules > TENANT_LIMITS.rules) return `${TENANT_LIMITS.rules} rules`;
  return lookups > TENANT_LIMITS.lookups ? `${TENANT_LIMITS.lookups} look-ups` : undefined;
}
