import { Environment, type ParseResult } from '@marcbachmann/cel-js';
import { hasCode, InputError, messageOf } from '../document/errors.ts';
import { describeType, equal, type Json } from '../document/json.ts';
import { suggest } from '../document/nearest.ts';
import { Budget, withBudget } from './budget.ts';
import { FUNCTIONS, TYPES } from './functions/index.ts';
import { cachedRegex } from './functions/strings.ts';
import { parseExpression, patternsIn, referencesIn, type Reference } from './syntax-tree.ts';
import { translate } from './translate.ts';
import { ComputedMap, toJson, type CelValue } from './values.ts';

/** Gives the value of each variable that an expression reads. */
export type Variables = (name: string) => CelValue;

/** An expression failed. `detail` may quote the values that it met; the rest of the message does not. */
function evaluationError(expression: string, detail: string): InputError {
  return new InputError(`${detail}, in "${expression}"`, { code: 'EXPRESSION_FAILED', expression });
}

const ANY_NAME = { has: () => true, keys: () => [] };

/** A CEL expression, parsed and checked once. */
export class Expression {
  /** Its source on one line, shortened, for messages. */
  readonly text: string;
  /** The type that it is known to give, or `dyn`. */
  readonly type: string;
  readonly #program: ParseResult;
  readonly #cost: number;

  constructor(source: string) {
    const line = source.trim().replace(/\s+/g, ' ');
    this.text = line.length > 120 ? `${line.slice(0, 119)}…` : line;
    this.#cost = 1 + line.length / 8;
    try {
      const tree = parseExpression(source);
      for (const pattern of patternsIn(tree)) withBudget(new Budget(), () => cachedRegex(pattern));
      this.#program = environment().parse(translate(tree));
      const { type, error } = this.#program.check();
      if (error) throw error;
      this.type = type!;
    } catch (error) {
      throw new InputError(`invalid CEL: ${explain(error)}`);
    }
  }

  /** The result as CEL holds it, for another expression to read. */
  evaluate(variables: Variables, budget: Budget): CelValue {
    return this.#run(variables, budget, (value) => value);
  }

  /** The result as JSON; undefined for an empty optional. */
  json(variables: Variables, budget: Budget): Json | undefined {
    return this.#run(variables, budget, toJson);
  }

  test(variables: Variables, budget: Budget): boolean {
    const result = this.json(variables, budget);
    if (typeof result === 'boolean') return result;
    throw evaluationError(
      this.text,
      `a condition must be true or false, not ${describeType(result)}`,
    );
  }

  #run<T>(variables: Variables, budget: Budget, convert: (value: CelValue) => T): T {
    // CEL's logic swallows errors, so a loop may make thousands, and their stacks would cost more than all else.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    try {
      return withBudget(budget, () =>
        convert(this.#program(new ComputedMap<string>(ANY_NAME, variables))),
      );
    } catch (error) {
      throw hasCode(error, 'EXPRESSION_FAILED')
        ? error
        : evaluationError(this.text, explain(error));
    } finally {
      Error.stackTraceLimit = stackTraceLimit;
      // Throws if the budget ran out, even where `||` or `exists` swallowed that.
      budget.spend(this.#cost);
    }
  }
}

/** The variables that a source reads; none if it does not parse, which compiling it reports. */
export function referencesOf(source: string): Reference[] {
  try {
    return referencesIn(parseExpression(source));
  } catch {
    return [];
  }
}

/** The library's message, without its quotation of the translated source and without our own functions' marks. */
function explain(error: unknown): string {
  const summary = (error as { summary?: string }).summary ?? messageOf(error);
  const message = summary.replace(
    /(?<=overload for '[^(]*)\b_(?:([a-z0-9]+)_)?/,
    (_, group?: string) => (group ? `${group}.` : ''),
  );
  const name = /overload for '[^(]*?(\w+)\(/.exec(message)?.[1];
  if (name === undefined) return message;
  const known = environment()
    .getDefinitions()
    .functions.map((each) => each.name.replace(/^_([a-z0-9]+_)?/, ''));
  return known.includes(name) ? message : `unknown function "${name}"${suggest(name, known)}`;
}

let shared: Environment | undefined;

function environment(): Environment {
  if (shared) return shared;
  const options = {
    enableOptionalTypes: true,
    homogeneousAggregateLiterals: false,
    unlistedVariablesAreDyn: true,
  };
  // Translation nests calls, so this must allow more depth than the parser of the source does.
  shared = new Environment({ ...options, limits: { maxDepth: 1000 } });
  for (const [name, type] of Object.entries(TYPES)) {
    shared.registerType(name, type);
    shared.registerOperator(`${name} == ${name}`, (a: { equals(b: unknown): boolean }, b) =>
      a.equals(b),
    );
  }
  shared.registerOperator('optional<A> == optional<A>', (a, b) => equal(toJson(a), toJson(b)));
  for (const [signature, handler] of Object.entries(FUNCTIONS))
    shared.registerFunction(signature, handler);
  return shared;
}
