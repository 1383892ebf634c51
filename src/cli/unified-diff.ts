import { diffLines } from 'diff';
import type { Paint } from './io.ts';

const CONTEXT = 3;
const COLOURS = { '+': 'green', '-': 'red' } as const;

/** One version of a text. Each of its parts is whole lines, and answers to one of the other's. */
export interface Version {
  readonly name: string;
  readonly parts: readonly string[];
}

interface Line {
  readonly sign: ' ' | '+' | '-';
  readonly text: string;
  /** How many lines of each version come before it. */
  readonly old: number;
  readonly fresh: number;
}

/**
 * A diff that `patch` can apply; empty if the texts are the same. Comparing takes time by the
 * square of what differs, which is why a long text comes in parts.
 */
export function unifiedDiff(before: Version, after: Version, paint: Paint): string {
  const hunks = Array.from(hunksIn(linesOf(before, after)), (hunk) => printHunk(hunk, paint));
  if (hunks.length === 0) return '';
  const heading = [`--- ${before.name}`, `+++ ${after.name}`];
  return heading.map((line) => `${paint('bold', line)}\n`).join('') + hunks.join('');
}

function* linesOf(before: Version, after: Version): Generator<Line> {
  let old = 0;
  let fresh = 0;
  for (const [index, part] of before.parts.entries()) {
    for (const change of diffLines(part, after.parts[index]!)) {
      const unlessAdded = change.removed ? '-' : ' ';
      const sign = change.added ? '+' : unlessAdded;
      for (const text of change.value.split(/(?<=\n)/)) {
        yield { sign, text, old, fresh };
        if (sign !== '+') old++;
        if (sign !== '-') fresh++;
      }
    }
  }
}

/** The changed lines with their context. Changes whose contexts touch share a hunk. */
function* hunksIn(lines: Iterable<Line>): Generator<Line[]> {
  let hunk: Line[] = [];
  let unchanged: Line[] = [];
  for (const line of lines) {
    if (line.sign === ' ') {
      unchanged.push(line);
      continue;
    }
    if (hunk.length > 0 && unchanged.length > 2 * CONTEXT) {
      yield [...hunk, ...unchanged.slice(0, CONTEXT)];
      hunk = [];
    }
    hunk.push(...(hunk.length > 0 ? unchanged : unchanged.slice(-CONTEXT)), line);
    unchanged = [];
  }
  if (hunk.length > 0) yield [...hunk, ...unchanged.slice(0, CONTEXT)];
}

function printHunk(lines: readonly Line[], paint: Paint): string {
  const range = (earlier: number, other: Line['sign']): string => {
    const count = lines.filter(({ sign }) => sign !== other).length;
    return `${count === 0 ? earlier : earlier + 1},${count}`;
  };
  const { old, fresh } = lines[0]!;
  const printed = lines.map(({ sign, text }) => {
    const line = sign + text.replace(/\n$/, '');
    const ending = text.endsWith('\n') ? '\n' : '\n\\ No newline at end of file\n';
    return (sign === ' ' ? line : paint(COLOURS[sign], line)) + ending;
  });
  return `${paint('cyan', `@@ -${range(old, '+')} +${range(fresh, '-')} @@`)}\n${printed.join('')}`;
}
