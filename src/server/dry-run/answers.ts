import type { Problem } from '../../document/errors.ts';
import type { Policy } from '../../admission/policy.ts';
import type { PatchOperation } from '../../document/diff.ts';
import type { Json } from '../../document/json.ts';
import { printJson } from '../../formats/json.ts';
import type { RuleTrace } from '../../rules/outcome.ts';
import { RuleSet } from '../../rules/rule-set.ts';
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

/** The answer to `POST /dry-run`. */
export interface DryRunAnswer {
  readonly results: readonly DryRunResult[];
  /** Where a candidate may not do what is meant. Absent when there are none. */
  readonly warnings?: readonly Problem[];
}

/** The answer to a request that cannot be served. */
export interface Refusal {
  readonly error: string;
  /** The mistakes in the request's texts, if that is the reason. */
  readonly errors?: readonly Problem[];
}

/** The answer to `GET /rules`. */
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

/** A mistake as answers show it. */
export const withoutExcerpt = ({ file, line, column, message }: Problem): Problem => ({
  file,
  line,
  column,
  message,
});

/** Prints the answer to `GET /rules`. */
export function listRules({ rules, rejected }: Pick<Policy, 'rules' | 'rejected'>): string {
  const answer: RulesAnswer = {
    rules: rules.rules.map(({ name, source, mode, definition }) => ({
      name,
      source,
      mode,
      definition,
    })),
    rejected: rejected.map(({ name, source, errors }) => ({
      name,
      source,
      errors: errors.map(withoutExcerpt),
    })),
  };
  return printAnswer(answer);
}

/**
 * Prints the answer to `GET /rules` for a team. `graft status` shows those of its that are
 * rejected.
 */
export function listRulesOf(tenant: string, { rules }: Policy): string {
  const own = rules.rules.filter((rule) => rule.tenant === tenant);
  return listRules({ rules: new RuleSet(own), rejected: [] });
}
