import type { Position, Problem } from '../document/errors.ts';

/** A named text that can say where an offset lies. */
export class Source {
  #lineStarts: number[] | undefined;

  /** @param firstLine The number in its file of the text's first line. */
  constructor(
    readonly file: string,
    readonly text: string,
    readonly firstLine = 1,
  ) {}

  position(offset: number): Position {
    this.#lineStarts ??= [0, ...Array.from(this.text.matchAll(/\n/g), ({ index }) => index + 1)];
    const starts = this.#lineStarts;
    let low = 0;
    let high = starts.length - 1;
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (starts[middle]! <= offset) low = middle;
      else high = middle - 1;
    }
    return { file: this.file, line: this.firstLine + low, column: offset - starts[low]! + 1 };
  }

  problem(offset: number, message: string): Problem {
    const position = this.position(offset);
    const start = offset - position.column + 1;
    const end = this.text.indexOf('\n', offset);
    const excerpt = this.text.slice(start, end < 0 ? undefined : end).trimEnd();
    return { ...position, message, excerpt };
  }
}
