/**
 * Would the API server take this object? Here are the checks that it makes beyond an object's
 * schema. Each is a pure function, and `CHECKS` lists them.
 */
import type { Json } from '../../document/json.ts';
import { follow } from '../../document/location.ts';
import { checkBuiltin } from './builtin/index.ts';
import type { Admitted, Check, Violation } from './check.ts';
import { checkCustomResource } from './custom/index.ts';
import { withoutEarlier } from './earlier.ts';
import { checkAdmissionPlugins } from './plugins/index.ts';

export type { Admitted, Violation } from './check.ts';

const CHECKS: readonly Check[] = [checkBuiltin, checkCustomResource, checkAdmissionPlugins];

/** Every reason for which the API server would refuse an object. */
export function violationsOf(object: Json, admitted: Admitted): Violation[] {
  return CHECKS.flatMap((check) => check(object, admitted, undefined));
}

/** The violations that `result` has and `sent` had not. It costs little where there are none. */
export function newViolations(
  sent: Json,
  result: Json,
  admitted: Admitted,
  checks = CHECKS,
): Violation[] {
  const violations: Violation[] = [];
  for (const check of checks) {
    const found = check(result, admitted, sent);
    if (found.length === 0) continue;
    const earlier = check(sent, admitted, undefined).map((violation) => ({
      ...violation,
      location: follow(sent, result, violation.location) ?? violation.location,
    }));
    violations.push(...withoutEarlier(found, earlier));
  }
  return violations;
}
