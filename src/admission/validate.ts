import { formatProblem } from '../document/errors.ts';
import { equal, field } from '../document/json.ts';
import { gvkOf, nameOf } from '../document/resource.ts';
import { configMapSources, configMapWarnings, holdsRules } from '../rules/load/config-map.ts';
import { RuleLoader } from '../rules/load/loader.ts';
import type { Subject } from '../rules/request.ts';
import type { RuleSet } from '../rules/rule-set.ts';
import { admit, type AdmitOptions } from './admit.ts';
import { ALLOWED, type Verdict } from './response.ts';

/** How the validating webhook is run. */
export interface ValidateOptions extends AdmitOptions {
  /** The namespace whose ConfigMaps hold the served rules, if they come from a cluster. */
  readonly rulesNamespace?: string | undefined;
}

/**
 * The last word on an object, after every mutating webhook: `deny` steps again, and a check of
 * edited rules.
 */
export function validateFinal(rules: RuleSet, subject: Subject, options: ValidateOptions): Verdict {
  const { rulesNamespace } = options;
  // No rule may stand in the way of mending the rules.
  if (rulesNamespace === undefined || !isConfigMapIn(subject, rulesNamespace)) {
    const { denials, auditAnnotations } = admit(rules.denying, subject, {
      ...options,
      readOnly: true,
    });
    // Warnings were given when the object was mutated.
    if (denials.length > 0) return { ...ALLOWED, denials, auditAnnotations };
  }
  return editsRules(subject, rulesNamespace) ? checkRules(rules, subject, options) : ALLOWED;
}

/** Whether a request brings new rules, in a ConfigMap that may be served. */
export function editsRules(subject: Subject, rulesNamespace: string | undefined): boolean {
  const { object, request } = subject;
  if (!holdsRules(object) || !isConfigMapIn(subject, rulesNamespace)) return false;
  const old = request?.['oldObject'];
  return !holdsRules(old) || !equal(field(old, 'data'), field(object, 'data'));
}

/** With no namespace, any will do. */
function isConfigMapIn({ object, request }: Subject, namespace: string | undefined): boolean {
  const { group, kind } = gvkOf(object ?? request?.['oldObject']);
  if (kind !== 'ConfigMap' || group !== '') return false;
  return namespace === undefined || request?.['namespace'] === namespace;
}

function checkRules(
  serving: RuleSet,
  { object }: Subject,
  { schemas, deadline }: ValidateOptions,
): Verdict {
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
      ...twins.map(({ name }) => {
        const twin = `there is a rule "${name}" in ${elsewhere.get(name)} too`;
        return `${twin}; only the first by source will load`;
      }),
    ],
  };
}
