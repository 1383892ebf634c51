import { diff } from '../document/diff.ts';
import { asString, type Json } from '../document/json.ts';
import { annotationsOf } from '../document/resource.ts';
import { update } from '../document/walk.ts';
import { mutate, type MutateOptions } from '../rules/mutate.ts';
import type { Outcome, RuleResult } from '../rules/outcome.ts';
import type { Subject } from '../rules/request.ts';
import type { RuleSet } from '../rules/rule-set.ts';
import type { Verdict } from './response.ts';

export interface AdmitOptions extends Omit<MutateOptions, 'admission'> {
  /** Whether to write the names of the rules that changed an object into an annotation on it. */
  readonly annotate?: boolean;
}

export interface Admission extends Verdict {
  /** The object that the patch gives. */
  readonly object: Json;
  readonly outcome: Outcome;
}

/** What a webhook answers for one object. Dry runs and previews come through here too. */
export function admit(rules: RuleSet, subject: Subject, options: AdmitOptions = {}): Admission {
  const outcome = mutate(rules, subject, { admission: true, ...options });
  const auditAnnotations = whoDidWhat(outcome);
  const changedBy =
    options.annotate && !subject.request?.['subResource'] && auditAnnotations?.['mutated-by'];
  const object = !outcome.allowed
    ? subject.object
    : changedBy
      ? annotated(outcome.object, changedBy)
      : outcome.object;

  const [warnings, denials] = [[...outcome.warnings], [...outcome.denials]];
  for (const { denies, message } of outcome.failures) (denies ? denials : warnings).push(message);
  return {
    object,
    patch: diff(subject.object, object),
    warnings,
    denials,
    auditAnnotations,
    outcome,
  };
}

const AUDIT_KEYS: Record<RuleResult, string | undefined> = {
  changed: 'mutated-by',
  denied: 'denied-by',
  failed: 'failed',
  audited: 'audited-by',
  unchanged: undefined,
};

function whoDidWhat({ results }: Outcome): Record<string, string> | undefined {
  let names: Record<string, string> | undefined;
  for (const { rule, result } of results) {
    const key = AUDIT_KEYS[result];
    if (key === undefined) continue;
    names ??= {};
    names[key] = key in names ? `${names[key]},${rule}` : rule;
  }
  return names;
}

const ANNOTATION = 'graft.dev/mutated-by';

/** Names that are there stay, since a rule that has done its work does not act on a later call. */
function annotated(object: Json, rules: string): Json {
  const names = `${asString(annotationsOf(object)[ANNOTATION]) ?? ''},${rules}`
    .split(',')
    .filter(Boolean);
  return update(object, ['metadata', 'annotations', ANNOTATION], () =>
    [...new Set(names)].sort().join(','),
  );
}
