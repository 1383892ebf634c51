import type { Budget } from '../budget.ts';
import type { Regex } from '../regex.ts';
import { failure, type Value } from '../values.ts';

/**
 * Functions by signature: `size(list): int`, a method `(list).size(): int`, or an operator
 * `+(int, int): int`. Each is called with its arguments, of those types, and then a `Context`.
 * Strings, bytes and lists among them are charged by length; further work it must charge itself.
 */
export type Library = Record<string, (...args: never[]) => Value>;

/** What a function may use beside its arguments. */
export interface Context {
  readonly budget: Budget;
  /** Compiles a pattern, or finds it compiled. */
  regex(pattern: string): Regex;
}

/** The result of reading a text, which must have been valid. */
export function valid<T>(type: string, value: T | undefined): T {
  if (value === undefined) throw failure(`the text is not a valid ${type}`);
  return value;
}

/** Kubernetes' two functions for a type that is read from text, such as `ip` and `isIP`. */
export function parsers(type: string, parse: (text: string) => Value | undefined): Library {
  return {
    [`${type.toLowerCase()}(string): ${type}`]: (text: string) => valid(type, parse(text)),
    [`is${type}(string): bool`]: (text: string) => parse(text) !== undefined,
  };
}

/** Kubernetes' three methods for a type that has an order. */
export function comparisons<T>(
  type: string,
  order: (a: T, b: T, context: Context) => number,
): Library {
  return {
    [`(${type}).compareTo(${type}): int`]: order,
    [`(${type}).isLessThan(${type}): bool`]: (...args: [T, T, Context]) => order(...args) < 0,
    [`(${type}).isGreaterThan(${type}): bool`]: (...args: [T, T, Context]) => order(...args) > 0,
  };
}
