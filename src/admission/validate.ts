import { formatProblem, hasCode } from '../document/errors.ts';
import { asString, equal, field, type Json } from '../document/json.ts';
import { gvkOf, nameOf } from '../document/resource.ts';
import { BUILTIN_SCHEMAS } from '../kubernetes/schema/catalog.ts';
import { askedInVain } from '../rules/existing/asking.ts';
import {
  configMapSources,
  configMapWarnings,
  dataSizeOf,
  holdsRules,
} from '../rules/load/config-map.ts';
import type { LoadedRules } from '../rules/load/loader.ts';
import type { Subject } from '../rules/request.ts';
import type { RuleSet } from '../rules/rule-set.ts';
import type { Rule } from '../rules/rule.ts';
import { TENANT_LIMITS, type Tenancy } from '../rules/tenancy.ts';
import { admit, type AdmitOptions } from './admit.ts';
import { loadNewRules, type SchemasFor } from './new-rules.ts';
import { ALLOWED, type Verdict } from './response.ts';

/** How the validating webhook is run. */
export interface ValidateOptions extends AdmitOptions {
  /** The namespace whose ConfigMaps hold the served rules, if they come from a cluster. */
  readonly rulesNamespace?: string | undefined;
  /** What teams may do, if they may have rules in other namespaces. */
  readonly tenancy?: Tenancy | undefined;
  /** Whether stored objects are brought into line. */
  readonly reconcile?: boolean | undefined;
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
  return editsRules(subject, options) ? checkRules(rules, subject, options) : ALLOWED;
}

/** Whether a request brings new rules, in a ConfigMap that may be served. */
export function editsRules(
  subject: Subject,
  { rulesNamespace, tenancy }: ValidateOptions,
): boolean {
  const { object, request } = subject;
  if (!holdsRules(object) || !isConfigMapIn(subject, tenancy ? undefined : rulesNamespace)) {
    return false;
  }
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
  { object, request }: Subject,
  options: ValidateOptions,
): Verdict {
  const { schemas = BUILTIN_SCHEMAS, schemasFor = () => schemas, deadline, tenancy } = options;
  const namespace = asString(request?.['namespace']) ?? '';
  const tenant =
    tenancy && namespace !== options.rulesNamespace ? { ...tenancy, namespace } : undefined;
  if (tenant && dataSizeOf(object) > TENANT_LIMITS.textBytes) {
    const limit = `${TENANT_LIMITS.textBytes / 1024} KiB`;
    return { ...ALLOWED, denials: [`a team's rules may take at most ${limit}`] };
  }
  try {
    const loaded = loadNewRules(configMapSources(object), schemasFor, { deadline, tenant });
    const neighbours = serving.rules.filter((rule) => rule.tenant === tenant?.namespace);
    const verdict = verdictOn(object, loaded, neighbours);
    const inVain = options.reconcile ? [] : askedInVain(loaded.rules.rules);
    return { ...verdict, warnings: [...verdict.warnings, ...inVain] };
  } catch (error) {
    if (!hasCode(error, 'LIMIT_PASSED')) throw error;
    return { ...ALLOWED, denials: [error.message] };
  }
}

/** `serving` are the rules of the same owner, be that the platform or a team. */
function verdictOn(
  object: Json,
  { rules, rejected, warnings }: LoadedRules,
  serving: readonly Rule[],
): Verdict {
  // Only a warning, since this is how a rule is moved from one ConfigMap to another.
  const elsewhere = new Map(
    serving
      .filter(({ source }) => !source.startsWith(`${nameOf(object)}/`))
      .map((rule) => [nameOf(rule.definition), rule.source]),
  );
  const twins = rules.rules.filter(({ name }) => elsewhere.has(name));
  return {
    changes: [],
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
