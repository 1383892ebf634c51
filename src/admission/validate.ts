import { formatProblem } from '../document/errors.ts';
import { equal, field } from '../document/json.ts';
import { gvkOf, nameOf } from '../document/resource.ts';
import { configMapSources, configMapWarnings, holdsRules } from '../rules/load/config-map.ts';
import { RuleLoader } from '../rules/load/loader.ts';
import type { Subject } from '../rules/request.ts';
import type { RuleSet } from '../rules/rule-set.ts';
import { admit, type AdmitOptions } from './admit.ts';
import { ALLOWED, type Verdict } from './response.ts';

export interface ValidateOptions extends AdmitOptions {
  /** The namespace whose ConfigMaps hold the served rules, if they come from a cluster. */
  readonly rulesNamespace?: string | undefined;
}

/** The last word on an object, after every mutating webhook: `deny` steps again, and a check of edited rules. */
export function validateFinal(rules: RuleSet, subject: Subject, options: ValidateOptions): Verdict {
  const { group, kind } = gvkOf(subject.object ?? subject.request?.['oldObject']);
  const isConfigMap = kind === 'ConfigMap' && group === '';
  // No rule may stand in the way of mending the rules.
  if (
    isConfigMap &&
    options.rulesNamespace !== undefined &&
    subject.request?.['namespace'] === options.rulesNamespace
  ) {
    return checkRules(rules, subject, options);
  }
  // Warnings were given when the object was mutated.
  const { denials, auditAnnotations } = admit(rules.denying, subject, {
    ...options,
    readOnly: true,
  });
  if (denials.length > 0) return { ...ALLOWED, denials, auditAnnotations };
  return isConfigMap && options.rulesNamespace === undefined
    ? checkRules(rules, subject, options)
    : ALLOWED;
}

function checkRules(
  serving: RuleSet,
  { object, request }: Subject,
  { schemas, deadline }: ValidateOptions,
): Verdict {
  const old = request?.['oldObject'];
  const isUnedited = holdsRules(old) && equal(field(old, 'data'), field(object, 'data'));
  if (!holdsRules(object) || isUnedited) return ALLOWED;

  const { rules, rejected, warnings } = new RuleLoader({ admission: true, deadline }).load(
    configMapSources(object),
    schemas,
  );
  // Only a warning, since this is how a rule is moved from one ConfigMap to another.
  const elsewhere = new Map(
    serving.rules
      .filter(({ source }) => !source.startsWith(`${nameOf(object)}/`))
      .map((rule) => [rule.name, rule.source]),
  );
  const twins = rules.rules.filter(({ name }) => elsewhere.has(name));
  return {
    patch: [],
    denials: rejected.flatMap(({ errors }) => errors.map(formatProblem)),
    warnings: [
      ...configMapWarnings(object),
      ...warnings.map(formatProblem),
      ...twins.map(
        ({ name }) =>
          `there is a rule "${name}" in ${elsewhere.get(name)} too; only the first by source will load`,
      ),
    ],
  };
}
