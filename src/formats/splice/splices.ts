/** Replaces one range of a text. New lines in it are written `\n`, whatever the text uses. */
export interface Splice {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** A splice that only adds. */
export const insertion = (at: number, text: string): Splice => ({ start: at, end: at, text });

/** A splice that only removes. */
export const deletion = (start: number, end: number): Splice => ({ start, end, text: '' });

/** Makes all the splices. Those at one place keep their order, and deletions may overlap. */
export function applySplices(text: string, splices: readonly Splice[]): string {
  const newline = /\r?\n/.exec(text)?.[0] ?? '\n';
  const pieces: string[] = [];
  let done = 0;
  for (const splice of splices.toSorted((a, b) => a.start - b.start)) {
    const isReady = newline === '\n' && !splice.text.includes('\r');
    pieces.push(text.slice(done, splice.start));
    pieces.push(isReady ? splice.text : splice.text.replace(/\r?\n/g, newline));
    done = Math.max(done, splice.end);
  }
  pieces.push(text.slice(done));
  return pieces.join('');
}

/** One range of a text, after the splices that lie inside it. */
export function splicedRange(
  text: string,
  start: number,
  end: number,
  splices: readonly Splice[],
): string {
  const shifted = splices.map((each) => ({
    ...each,
    start: each.start - start,
    end: each.end - start,
  }));
  return applySplices(text.slice(start, end), shifted);
}
