import { InputError } from '../../document/errors.ts';
import type { CelValue } from '../values.ts';

export function parseOrFail<T>(type: string, value: T | undefined): T {
  if (value === undefined) throw new InputError(`the text is not a valid ${type}`);
  return value;
}

/** Kubernetes' pair of functions for a type that is read from text, such as `quantity` and `isQuantity`. */
export function parsers(
  type: string,
  parse: (text: string) => CelValue,
): Record<string, (text: string) => CelValue> {
  return {
    [`${type.toLowerCase()}(string): ${type}`]: (text) => parseOrFail(type, parse(text)),
    [`is${type}(string): bool`]: (text) => parse(text) !== undefined,
  };
}
