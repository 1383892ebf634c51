import type { Scalar } from '../document/json.ts';
import { readPlainScalar } from './yaml-scalars.ts';

export type Quote = '"' | "'";

/** Characters that YAML cannot hold as they are, or that some reader takes for a line break. */
const UNPRINTABLE =
  /[^\t\n\x20-\x7e\xa0-\u2027\u202a-\ud7ff\ue000-\ufefe\uff00-\ufffd\u{10000}-\u{10ffff}]/u;
const SYNTAX = /^[\s,[\]{}#&*!|>'"%@`“”‘’„‚]|^[-?:](\s|$)|^(---|\.\.\.)|:(\s|$)|\s#|\s$|[\t\n]/;
const FLOW_SYNTAX = /[,[\]{}?]|^:/;
/** What other readers of YAML 1.1 take for a number, in any base up to 60. */
const OLD_NUMBER = /^[-+]?(0[xob][\da-f_]+|\.?\d[\d_]*(:[0-5]?\d)*(\.[\d_]*)?(e[-+]?\d+)?)$/i;
const DATE_OR_SPECIAL_KEY = /^(\d{4}-\d\d?-\d\d?([t ]+\d\d?:.*)?|<<|=)$/i;
/** Too long for a boolean or a null, so certainly a string. */
const WORD = /^[a-z/][\w./-]{5,}$/i;

/** Whether every reader of YAML 1.1 and 1.2 takes the text, unquoted, for that same string. */
function canBePlain(text: string, inFlow: boolean): boolean {
  if (WORD.test(text)) return true;
  if (SYNTAX.test(text) || UNPRINTABLE.test(text)) return false;
  if (OLD_NUMBER.test(text) || DATE_OR_SPECIAL_KEY.test(text)) return false;
  return !(inFlow && FLOW_SYNTAX.test(text)) && readPlainScalar(text) === text;
}

/** A string in the given quotes, or in double quotes if it needs escapes. */
export function printQuoted(text: string, quote: Quote): string {
  if (quote === "'" && !/[\t\n]/.test(text) && !UNPRINTABLE.test(text)) {
    return `'${text.replaceAll("'", "''")}'`;
  }
  const escape = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return JSON.stringify(text).replace(/[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g, escape);
}

/** A scalar on one line, quoted only where it has to be. */
export function printScalar(value: Scalar, quote: Quote, inFlow = false): string {
  if (typeof value === 'string') {
    return canBePlain(value, inFlow) ? value : printQuoted(value, quote);
  }
  if (typeof value !== 'number') return String(value);
  // Written out, a huge float would read back as an integer.
  const text = Math.abs(value) > Number.MAX_SAFE_INTEGER ? value.toExponential() : String(value);
  // YAML 1.1 needs a dot before an exponent.
  return text.replace(/^(-?\d)e/, '$1.0e');
}

/** A string as a `|` block, `step` columns inside a parent at `column`, if a block can hold it. */
export function printLiteral(text: string, column: number, step: number): string | undefined {
  let end = text.length;
  while (text[end - 1] === '\n') end--;
  const lastLine = text.slice(text.lastIndexOf('\n', end - 1) + 1, end);
  if (lastLine.trim() === '' || UNPRINTABLE.test(text)) return undefined;
  const chomping = ['-', ''][text.length - end] ?? '+';
  const indicator = /^\n*[ \t]/.test(text) ? Math.min(step, 9) : undefined;
  const margin = ' '.repeat(column + (indicator ?? step));
  const lines = (end < text.length ? text.slice(0, -1) : text).split('\n');
  return `|${indicator ?? ''}${chomping}\n${lines.map((line) => line && margin + line).join('\n')}`;
}
