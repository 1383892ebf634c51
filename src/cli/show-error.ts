import { inspect } from 'node:util';
import { formatProblem, hasCode, InputError, messageOf, type Problem } from '../document/errors.ts';
import { printable, type Channel, type Paint } from './io.ts';

/** How much of a long line is shown on each side of the caret. */
const REACH = 80;

/** Tells the user what went wrong. Of an AggregateError, each failure is shown. */
export function showError(error: unknown, channel: Channel, withStack: boolean): void {
  const label = channel.paint('red', 'error:');
  if (error instanceof AggregateError) {
    for (const each of error.errors) showError(each, channel, withStack);
    return;
  }
  if (hasCode(error, 'INVALID_TEXT')) {
    for (const problem of error.problems) {
      channel.line(`${label} ${renderProblem(problem, channel.paint)}`);
    }
  } else {
    const hint = error instanceof InputError || withStack ? '' : ' (--stack shows where)';
    channel.line(`${label} ${printable(messageOf(error))}${hint}`);
  }
  if (withStack) channel.line(printable(inspect(error)));
}

/** A problem's place and message, and under them its source line with a caret. */
export function renderProblem(problem: Problem, paint: Paint): string {
  const { line, column, excerpt } = problem;
  const headline = printable(formatProblem(problem));
  if (!excerpt) return headline;
  const start = Math.max(0, column - 1 - REACH);
  const margin = excerpt.slice(start, column - 1).replace(/[^\t]/gu, ' ');
  return [
    headline,
    `${paint('dim', `  ${line} |`)} ${printable(excerpt.slice(start, column + REACH))}`,
    `${paint('dim', `  ${' '.repeat(String(line).length)} |`)} ${margin}${paint('red', '^')}`,
  ].join('\n');
}
