import type { Position, Problem } from '../document/errors.ts';

/** A named text that can say where an offset lies. */
export class Source {
  #lineStarts: number[] | undefined;

  constructor(
    readonly file: string,
    readonly text: string,
  ) {}

  position(offset: number): Position {
    const starts = (this.#lineStarts ??= [
      0,
      ...Array.from(this.text.matchAll(/\n/g), ({ index }) => index + 1),
    ]);
    let [low, high] = [0, starts.length - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if (starts[middle]! <= offset) low = middle;
      else high = middle - 1;
    }
    return { file: this.file, line: low + 1, column: offset - starts[low]! + 1 };
  }

  problem(offset: number, message: string): Problem {
    const position = this.position(offset);
    const end = this.text.indexOf('\n', offset);
    const excerpt = this.text
      .slice(offset - position.column + 1, end < 0 ? undefined : end)
      .trimEnd();
    return { ...position, message, excerpt };
  }
}
