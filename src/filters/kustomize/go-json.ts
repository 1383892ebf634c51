import { isList, isScalar, type Json } from '../../document/json.ts';
import { printJson } from '../../formats/json.ts';

const byBytes = (a: string, b: string): number => Buffer.compare(Buffer.from(a), Buffer.from(b));

/**
 * JSON to the byte as Go writes it: keys in order, even those that JavaScript would put first, and
 * HTML escaped.
 */
export function printGoJson(value: Json, indent = '', margin = ''): string {
  if (isScalar(value)) {
    return printJson(value).replace(
      /[<>&\u2028\u2029]/g,
      (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
    );
  }
  const inner = (child: Json): string => printGoJson(child, indent, margin + indent);
  const members = isList(value)
    ? value.map(inner)
    : Object.keys(value)
        .sort(byBytes)
        .map((key) => `${inner(key)}:${indent && ' '}${inner(value[key]!)}`);
  const hasLines = indent !== '' && members.length > 0;
  const before = hasLines ? `\n${margin}${indent}` : '';
  const after = hasLines ? `\n${margin}` : '';
  const body = before + members.join(`,${before}`) + after;
  return isList(value) ? `[${body}]` : `{${body}}`;
}
