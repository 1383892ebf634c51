import { hasCode, InputError, textError, type Problem } from '../document/errors.ts';
import { describeType, field, isList, isMap, type Json } from '../document/json.ts';
import { formatLocation, type Location } from '../document/location.ts';
import { suggest } from '../document/nearest.ts';
import { problemAt, type Placed } from '../formats/objects.ts';

/** A part of a policy that knows its line, so that what cannot be translated is reported there. */
export class Input {
  /** Undefined where the policy has nothing, or null. */
  readonly value: Json | undefined;

  constructor(
    private readonly object: Placed,
    value: Json | undefined,
    private readonly location: Location = [],
  ) {
    this.value = value ?? undefined;
  }

  get isGiven(): boolean {
    return this.value !== undefined;
  }

  /** What lies under a chain of keys. */
  at(key: string, ...deeper: string[]): Input {
    if (this.isGiven && !isMap(this.value)) this.#refuseType('a map');
    const child = new Input(this.object, field(this.value, key), [...this.location, key]);
    return deeper.reduce((parent, each) => parent.at(each), child);
  }

  /** A map's entries. Nothing counts as an empty map. */
  entries(): [string, Input][] {
    if (this.value === undefined) return [];
    if (!isMap(this.value)) this.#refuseType('a map');
    return Object.keys(this.value).map((key) => [key, this.at(key)]);
  }

  /** A list's elements. Nothing counts as an empty list. */
  elements(): Input[] {
    if (this.value === undefined) return [];
    if (!isList(this.value)) this.#refuseType('a list');
    return this.value.map((each, index) => new Input(this.object, each, [...this.location, index]));
  }

  /** A string, which must be given unless there is a fallback. */
  string(fallback?: string): string {
    const value = this.value ?? fallback;
    if (typeof value !== 'string') this.#refuseType('a string');
    return value;
  }

  strings(): string[] {
    return this.elements().map((each) => each.string());
  }

  /** One of some words. The first of them is the default. */
  oneOf<const Word extends string>(...words: Word[]): Word {
    const text = this.string(words[0]);
    const word = words.find((each) => each === text);
    return word ?? this.refuse(`"${text}" is none of ${words.join(', ')}`);
  }

  /** Refuses every other key, since a field that nobody read could change what the policy means. */
  only(...known: string[]): this {
    for (const [key, child] of this.entries()) {
      if (!known.includes(key)) child.refuse(`unknown field "${key}"${suggest(key, known)}`);
    }
    return this;
  }

  problem(message: string): Problem {
    return problemAt(this.object, message, this.location, 'key');
  }

  refuse(reason: string): never {
    throw textError([this.problem(reason)]);
  }

  /** Runs a translation of this part. A refusal that has no position yet gets this one. */
  within<Result>(translate: () => Result): Result {
    try {
      return translate();
    } catch (error) {
      if (!(error instanceof InputError) || hasCode(error, 'INVALID_TEXT')) throw error;
      this.refuse(error.message);
    }
  }

  #refuseType(expected: string): never {
    const place = formatLocation(this.location);
    this.refuse(`${place} must be ${expected}, but is ${describeType(this.value)}`);
  }
}
