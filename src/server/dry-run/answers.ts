import type { Problem } from '../../document/errors.ts';
import type { Policy } from '../../admission/policy.ts';
import type { PatchOperation } from '../../document/diff.ts';
import type { Json } from '../../document/json.ts';
import { printJson } from '../../formats/json.ts';
import type { RuleTrace } from '../../rules/outcome.ts';
import type { Rule } from '../../rules/rule.ts';

/** What admission would do with one object. */
export interface DryRunResult {
  readonly object: Json;
  readonly patch: readonly PatchOperation[];
  readonly allowed: boolean;
  readonly warnings: readonly string[];
  readonly denials: readonly string[];
  /** Where `object` breaks its schema. */
  readonly errors: readonly { readonly path: string; readonly message: string }[];
  readonly trace: readonly RuleTrace[];
}

export interface DryRunAnswer {
  readonly results: readonly DryRunResult[];
  /** Where a candidate may not do what is meant. Absent when there are none. */
  readonly warnings?: readonly Problem[];
}

export interface Refusal {
  readonly error: string;
  /** The mistakes in the request's texts, if that is the reason. */
  readonly errors?: readonly Problem[];
}

export interface RulesAnswer {
  readonly rules: readonly Pick<Rule, 'name' | 'source' | 'mode' | 'definition'>[];
  readonly rejected: readonly {
    readonly name?: string;
    readonly source: string;
    readonly errors: Problem[];
  }[];
}

/** Indented, since people read these with curl. */
export const printAnswer = (answer: object): string => `${printJson(answer, 2)}\n`;

export const withoutExcerpt = ({ file, line, column, message }: Problem): Problem => ({
  file,
  line,
  column,
  message,
});

const listings = new WeakMap<Policy, string>();

/** The answer to `GET /rules`, printed once for each load. */
export function listRules(policy: Policy): string {
  if (!listings.has(policy)) {
    const answer: RulesAnswer = {
      rules: policy.rules.rules.map(({ name, source, mode, definition }) => ({
        name,
        source,
        mode,
        definition,
      })),
      rejected: policy.rejected.map(({ name, source, errors }) => ({
        name,
        source,
        errors: errors.map(withoutExcerpt),
      })),
    };
    listings.set(policy, printAnswer(answer));
  }
  return listings.get(policy)!;
}
