import { printJson } from '../../formats/json.ts';
import { and, binary } from '../cel.ts';
import { constant, presenceOf, textOf, type Term } from './term.ts';

/** Letters that no policy holds, and that both JMESPath and YAML read as part of a word. */
export const HOLE = /(zqxhole\d+zqx)/;

/** The values that stand in a text as words of their own kind, while a parser reads that text. */
export class Holes {
  readonly #terms = new Map<string, Term>();

  /** The word that stands for a value. */
  add(term: Term): string {
    const word = `zqxhole${this.#terms.size}zqx`;
    this.#terms.set(word, term);
    return word;
  }

  /** The value, if the text is one hole and nothing else. */
  whole(text: string): Term | undefined {
    return this.#terms.get(text);
  }

  /** The text's parts in order: what is written, and what the holes stand for. */
  parts(text: string): Term[] {
    const words = text.split(HOLE).filter(Boolean);
    return words.map((word) => this.whole(word) ?? constant(word));
  }

  /** The text with the text of each value in its hole. */
  fill(text: string): Term {
    const parts = this.parts(text);
    if (parts.every((part) => part.constant !== undefined)) {
      const texts = parts.map((part) =>
        part.type === 'string' ? part.constant : printJson(part.constant),
      );
      return constant((texts as string[]).join(''));
    }
    const only = parts.length === 1 ? parts[0] : undefined;
    if (only?.type === 'string' && (only.failsIfMissing || !only.present)) return only;
    return {
      type: 'string',
      cel: parts.map(textOf).reduce((left, right) => binary(left, '+', right)),
      needs: and(...parts.flatMap((part) => [presenceOf(part), part.needs ?? 'true'])),
      pieces: parts,
    };
  }
}
