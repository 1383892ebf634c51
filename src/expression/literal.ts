/** What graft needs of a compiled regular expression. */
export interface Pattern {
  test(text: string): boolean;
  matcher(text: string): Match;
}

/** A search, which `find` moves on to the next match. */
export interface Match {
  find(): boolean;
  start(): number;
  end(): number;
  group(group?: number | string): string | null;
}

const LITERAL = /^(\^?)((?:[\w/:@=-]|\\[./-])+)(\$?)$/;

/** A pattern that is plain text, perhaps anchored, such as a registry's name. It needs no automaton. */
export class Literal implements Pattern {
  private constructor(
    private readonly wanted: string,
    private readonly atStart: boolean,
    private readonly atEnd: boolean,
  ) {}

  static of(source: string): Literal | undefined {
    const [, start, text, end] = LITERAL.exec(source) ?? [];
    return text === undefined
      ? undefined
      : new Literal(text.replaceAll('\\', ''), start === '^', end === '$');
  }

  test(text: string): boolean {
    return this.#indexIn(text, 0) >= 0;
  }

  matcher(text: string): Match {
    let [start, end] = [0, 0];
    return {
      find: () => (start = this.#indexIn(text, end)) >= 0 && (end = start + this.wanted.length) > 0,
      start: () => start,
      end: () => end,
      group: () => this.wanted,
    };
  }

  #indexIn(text: string, from: number): number {
    const { wanted, atStart, atEnd } = this;
    if (!atStart && !atEnd) return text.indexOf(wanted, from);
    const index = atEnd ? text.length - wanted.length : 0;
    return index >= from && (!atStart || index === 0) && text.startsWith(wanted, index)
      ? index
      : -1;
  }
}
