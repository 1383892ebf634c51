// CEL as Kubernetes has it, and RE2, under one cost limit. `syntax/` parses a source to a tree, and
// `compile.ts` turns the tree into closures, with `fields.ts`, `macros.ts` and `calls.ts`. These
// work on the values of `values.ts`, call the libraries in `functions/`, and charge a `Budget`.
import { hasCode, InputError, messageOf } from '../document/errors.ts';
import { describeType, type Json } from '../document/json.ts';
import type { Budget } from './budget.ts';
import { compile } from './compile.ts';
import { Evaluation, type Patterns, type Program, type Variables } from './program.ts';
import { readsOf, type Reference, type Selection } from './references.ts';
import { parse } from './syntax/parse.ts';
import { formatType } from './types.ts';
import { toJson, type Value } from './values.ts';

export type { Reference, Selection, Variables };

/** A CEL expression, parsed and checked once. */
export class Expression {
  /** Its source on one line, shortened, for messages. */
  readonly text: string;
  /** The type that it is known to give, or `dyn`. */
  readonly type: string;
  readonly #run: Program['run'];
  readonly #patterns: Patterns = new Map();
  readonly #cost: number;

  constructor(readonly source: string) {
    const line = source.trim().replace(/\s+/g, ' ');
    this.text = line.length > 120 ? `${line.slice(0, 119)}…` : line;
    this.#cost = 1 + line.length / 8;
    const scope = { source, patterns: this.#patterns, locals: [], compile };
    const { type, run } = compile(parse(source), scope);
    this.type = formatType(type);
    this.#run = run;
  }

  /** Each field that it reads below a variable, with its position in `source`. */
  get selections(): Selection[] {
    return readsOf(this.source).selections;
  }

  /** The result as CEL holds it, for another expression to read. */
  evaluate(variables: Variables, budget: Budget): Value {
    try {
      return this.#run(new Evaluation(variables, budget, this.#patterns));
    } catch (error) {
      throw this.#failed(error);
    } finally {
      // If the budget has run out, this throws its error in place of any other.
      budget.spend(this.#cost);
    }
  }

  /** The result as JSON; undefined for an empty optional. */
  json(variables: Variables, budget: Budget): Json | undefined {
    const value = this.evaluate(variables, budget);
    try {
      return toJson(value, budget);
    } catch (error) {
      throw hasCode(error, 'LIMIT_PASSED') ? error : this.#failed(error);
    }
  }

  /** The result of a condition. */
  test(variables: Variables, budget: Budget): boolean {
    const result = this.json(variables, budget);
    if (typeof result === 'boolean') return result;
    throw this.#failed(`a condition must be true or false, not ${describeType(result)}`);
  }

  /** The error of a run. Where a variable's expression failed, it is that one's. */
  #failed(cause: unknown): InputError {
    if (hasCode(cause, 'EXPRESSION_FAILED')) return cause;
    const options = { code: 'EXPRESSION_FAILED', expression: this.text } as const;
    return new InputError(`${messageOf(cause)}, in "${this.text}"`, options);
  }
}

/** The variables that a source reads; none if it does not parse, which compiling it reports. */
export function referencesOf(source: string): Reference[] {
  try {
    return readsOf(source).references;
  } catch {
    return [];
  }
}
