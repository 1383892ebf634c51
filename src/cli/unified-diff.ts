import { structuredPatch } from 'diff';
import type { Paint } from './io.ts';

export interface NamedText {
  readonly name: string;
  readonly text: string;
}

const COLOURS = { '+': 'green', '-': 'red' } as const;

/** A diff that `patch` can apply; empty if the texts are the same. */
export function unifiedDiff(before: NamedText, after: NamedText, paint: Paint): string {
  if (before.text === after.text) return '';
  const { hunks } = structuredPatch(before.name, after.name, before.text, after.text, '', '', {
    context: 3,
  });
  const range = (start: number, count: number): string =>
    `${count === 0 ? start - 1 : start},${count}`;
  const lines = hunks.flatMap((hunk) => [
    paint(
      'cyan',
      `@@ -${range(hunk.oldStart, hunk.oldLines)} +${range(hunk.newStart, hunk.newLines)} @@`,
    ),
    ...hunk.lines.map((line) =>
      line[0] === '+' || line[0] === '-' ? paint(COLOURS[line[0]], line) : line,
    ),
  ]);
  return [
    paint('bold', `--- ${before.name}`),
    paint('bold', `+++ ${after.name}`),
    ...lines,
    '',
  ].join('\n');
}
