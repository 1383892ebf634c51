import { formatProblem } from '../document/errors.ts';
import { equal, field } from '../document/json.ts';
import { gvkOf, nameOf } from '../document/resource.ts';
import { BUILTIN_SCHEMAS } from '../kubernetes/schema/catalog.ts';
import { configMapSources, configMapWarnings, holdsRules } from '../rules/load/config-map.ts';
import type { Subject } from '../rules/request.ts';
import type { RuleSet } from '../rules/rule-set.ts';
import { admit, type AdmitOptions } from './admit.ts';
import { loadNewRules, type SchemasFor } from './new-rules.ts';
import { ALLOWED, type Verdict } from './response.ts';

/** How the validating webhook is run. */
export interface ValidateOptions extends AdmitOptions {
  /** The namespace whose ConfigMaps hold the served rules, if they come from a cluster. */
  readonly rulesNamespace?: string | undefined;
  /** For edited rules, in place of `schemas`. */
  readonly schemasFor?: SchemasFor | undefined;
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
  const isEdited = (section: string): boolean =>
    !equal(field(old, section), field(object, section));
  return !holdsRules(old) || isEdited('data') || isEdited('binaryData');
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
  { schemas = BUILTIN_SCHEMAS, schemasFor = () => schemas, deadline }: ValidateOptions,
): Verdict {
  const { rules, rejected, warnings } = loadNewRules(
    configMapSources(object),
    schemasFor,
    deadline,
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
