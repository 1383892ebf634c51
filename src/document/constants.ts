// A value that is written in a rule is the same reference in every object that gets it. So what is
// worked out about such a value, such as whether it is valid, holds for later requests too.
import { isList, isMap, isScalar, mapElements, mapValues, type Json } from './json.ts';

const constants = new WeakSet<object>();

/** Whether a value is a map or list that is written in a rule. */
export const isConstant = (value: Json): boolean => !isScalar(value) && constants.has(value);

/** Notes that a value, and all in it, lasts as long as its rule. */
export function markConstant(value: Json): void {
  if (isScalar(value) || constants.has(value)) return;
  constants.add(value);
  for (const part of isList(value) ? value : Object.values(value)) markConstant(part);
}

/** The value with copies in place of the rules' own, for a caller that may change it in place. */
export function withConstantsCopied(value: Json): Json {
  if (isList(value)) {
    return mapElements(isConstant(value) ? [...value] : value, withConstantsCopied);
  }
  if (isMap(value)) return mapValues(isConstant(value) ? { ...value } : value, withConstantsCopied);
  return value;
}

/** Keeps one fact about each constant, and nothing about any other value. */
export class ConstantFacts<Fact> {
  readonly #facts = new WeakMap<object, Fact>();

  get(value: Json): Fact | undefined {
    return isScalar(value) ? undefined : this.#facts.get(value);
  }

  set(value: Json, fact: Fact): void {
    if (isConstant(value)) this.#facts.set(value as object, fact);
  }
}
