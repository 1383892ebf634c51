import { formatProblem, hasCode, InputError, textError, type Problem } from '../document/errors.ts';
import type { Json } from '../document/json.ts';
import { formatLocation, type Location } from '../document/location.ts';
import type { Placed } from '../formats/objects.ts';
import { offsetOf, type YamlDocument } from '../formats/yaml.ts';

/** An element of a list of paths or inline texts. */
export type Entry = readonly [text: string, place: Place];

/** Where something is written, so that what goes wrong with it can be shown there. */
export class Place {
  constructor(
    readonly document: YamlDocument,
    readonly location: Location = [],
  ) {}

  get file(): string {
    return this.document.source.file;
  }

  /** What messages call a text that is written inline here, such as a patch. */
  get name(): string {
    return `${this.file} (${formatLocation(this.location)})`;
  }

  /** The elements of the list that is written here. */
  entries(texts: readonly string[]): Entry[] {
    return texts.map((text, index) => [text, this.at(index)]);
  }

  /** A place inside this one. */
  at(...steps: Location): Place {
    return new Place(this.document, [...this.location, ...steps]);
  }

  /** A mistake here, in the value or in its key. */
  problem(message: string, part?: 'key' | 'value'): Problem {
    return this.document.source.problem(offsetOf(this.document, this.location, part), message);
  }

  error(message: string): InputError {
    return textError([this.problem(message)]);
  }

  /** A message with this place in front of it. */
  format(message: string): string {
    return formatProblem(this.problem(message));
  }

  /** Does some work. An error from it that has no position yet gets this one. */
  locateErrors<T>(work: () => T): T {
    const rethrow = (error: unknown): never => {
      throw error instanceof InputError && !hasCode(error, 'INVALID_TEXT')
        ? this.error(error.message)
        : error;
    };
    try {
      const result = work();
      return result instanceof Promise ? (result.catch(rethrow) as T) : result;
    } catch (error) {
      return rethrow(error);
    }
  }

  /** A value that came from here, in the form in which the commands on files take one. */
  holding(value: Json): Placed {
    const { document, location } = this;
    const { source } = document;
    const documents = [{ value: document.value, start: document.start, syntax: () => document }];
    return {
      value,
      index: 0,
      location,
      text: { format: 'yaml', dialect: 'kustomize', original: source.text, source, documents },
    };
  }

  toString(): string {
    return `${this.file}:${this.problem('').line}`;
  }
}
