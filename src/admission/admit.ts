import { differences, toPatch, type Difference, type PatchOperation } from '../document/diff.ts';
import { asString, type Json } from '../document/json.ts';
import { annotationsOf, kindOf } from '../document/resource.ts';
import { update } from '../document/walk.ts';
import { controllerOf } from '../kubernetes/controllers.ts';
import { MUTATED_BY } from '../kubernetes/metadata.ts';
import { mutate, type MutateOptions } from '../rules/mutate.ts';
import type { Outcome, RuleResult } from '../rules/outcome.ts';
import type { Subject } from '../rules/request.ts';
import type { RuleSet } from '../rules/rule-set.ts';
import type { Verdict } from './response.ts';

/** How the mutating webhook is run. */
export interface AdmitOptions extends Omit<MutateOptions, 'admission'> {
  /** Whether to write the names of the rules that changed an object into an annotation on it. */
  readonly annotate?: boolean;
}

/** A verdict, and how the rules came to it. */
export class Admission implements Verdict {
  /** The object that the patch gives. */
  readonly object: Json;
  readonly changes: readonly Difference[];
  readonly warnings: string[] = [];
  readonly denials: string[];
  readonly auditAnnotations: Record<string, string> | undefined;

  constructor(
    subject: Subject,
    readonly outcome: Outcome,
    annotate = false,
  ) {
    this.auditAnnotations = whoDidWhat(outcome);
    let object = outcome.allowed ? outcome.object : subject.object;
    const changedBy = this.auditAnnotations?.['mutated-by'];
    if (annotate && outcome.allowed && changedBy && !subject.request?.['subResource']) {
      object = annotated(object, changedBy);
    }
    this.object = object;
    this.changes =
      object === outcome.object ? outcome.changes : differences(subject.object, object);

    // Failures come first, since the API server cuts a long list of warnings at its end.
    this.denials = [...outcome.denials];
    for (const { denies, message } of outcome.failures) {
      if (denies) this.denials.push(message);
      else this.warnings.push(message);
    }
    for (const warning of outcome.warnings) this.warnings.push(warning);
  }

  get patch(): PatchOperation[] {
    return toPatch(this.changes);
  }
}

/** What a webhook answers for one object. Dry runs and previews come through here too. */
export function admit(rules: RuleSet, subject: Subject, options: AdmitOptions = {}): Admission {
  const outcome = mutate(rules, subject, { admission: true, ...options });
  return new Admission(subject, outcome, options.annotate);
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

/** Names that are there stay, since a rule that has done its work does not act on a later call. */
function annotated(object: Json, rules: string): Json {
  // A Deployment copies its own to its ReplicaSet, and would put it back.
  const isCopied = kindOf(object) === 'ReplicaSet' && MUTATED_BY in annotationsOf(object);
  if (isCopied && controllerOf(object, '')) return object;
  const names = `${asString(annotationsOf(object)[MUTATED_BY]) ?? ''},${rules}`
    .split(',')
    .filter(Boolean);
  return update(object, ['metadata', 'annotations', MUTATED_BY], () =>
    [...new Set(names)].sort().join(','),
  );
}
