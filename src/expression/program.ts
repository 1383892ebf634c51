import { hasCode, InputError } from '../document/errors.ts';
import type { Budget } from './budget.ts';
import type { Context } from './functions/library.ts';
import { Regex } from './regex.ts';
import type { Node } from './syntax/tree.ts';
import type { Type } from './types.ts';
import { failure, typeOf, type CelValue, type Value } from './values.ts';

/** Gives the value of each variable that an expression reads. */
export type Variables = (name: string) => CelValue;

/** A compiled node: its type, and a closure that gives its value. */
export interface Program {
  readonly type: Type;
  readonly run: (evaluation: Evaluation) => Value;
  /** Its value, if that is always the same. */
  readonly constant?: Value;
}

/** What the compiling of a node may use. */
export interface Scope {
  readonly source: string;
  readonly patterns: Patterns;
  /** The variables of the macros round the node. Each one's position is its slot in `locals`. */
  readonly locals: readonly { readonly name: string; readonly type: Type }[];
  readonly compile: (node: Node, scope: Scope) => Program;
}

/** One expression's compiled regexes, by pattern. */
export type Patterns = Map<string, Regex>;

const MAX_PATTERNS = 500;

/** One run of an expression. */
export class Evaluation implements Context {
  /** The values of macros' variables. */
  readonly locals: Value[] = [];

  constructor(
    readonly variables: Variables,
    readonly budget: Budget,
    private readonly patterns: Patterns,
  ) {}

  /** Patterns may come from objects, so compiling is charged and only so many are kept. */
  regex(pattern: string): Regex {
    let regex = this.patterns.get(pattern);
    if (regex) return regex;
    this.budget.spend(500 + 20 * pattern.length);
    regex = new Regex(pattern);
    if (this.patterns.size >= MAX_PATTERNS) this.patterns.clear();
    this.patterns.set(pattern, regex);
    return regex;
  }
}

/** A program that always gives this value. */
export const constant = (value: Value, type: Type = { name: typeOf(value) }): Program => ({
  type,
  run: () => value,
  constant: value,
});

/** The value of a condition, which must be true or false. */
export function truthOf(value: Value): boolean {
  if (typeof value === 'boolean') return value;
  throw failure(`a condition must be true or false, not ${typeOf(value)}`);
}

const COST_OF_FAILURE = 4;

/** A condition's value or its failure, which `&&`, `||`, `all` and `exists` may yet outweigh. */
export function attempt(condition: Program['run'], evaluation: Evaluation): boolean | InputError {
  try {
    return truthOf(condition(evaluation));
  } catch (error) {
    if (!(error instanceof InputError) || hasCode(error, 'LIMIT_PASSED')) throw error;
    evaluation.budget.spend(COST_OF_FAILURE);
    return error;
  }
}
