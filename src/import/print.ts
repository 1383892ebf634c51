// Prints a rule as a person would lay it out: short lists on one line, and long CEL folded.
import { isList, isMap, isScalar, type Json, type JsonMap } from '../document/json.ts';
import { printScalar } from '../formats/print-scalar.ts';
import { isBlock, KUBECTL_STYLE, newLine, printUnderKey } from '../formats/print-yaml.ts';

const WIDTH = 100;

/** One YAML document, under a comment of some paragraphs. */
export function printRule(rule: JsonMap, paragraphs: readonly string[]): string {
  const comment = paragraphs
    .map((text) => wrapped(text.replace(/[\s\p{C}]+/gu, ' ').trim(), 2).join('\n# '))
    .join('\n#\n# ');
  return `# ${comment}\n${printBlock(rule, 0)}\n`;
}

function printBlock(value: Json, column: number): string {
  if (!isBlock(value)) return printFlow(value);
  const entries = isList(value)
    ? value.map((element) => `- ${printBlock(element, column + 2)}`)
    : Object.entries(value).map(([key, each]) => printEntry(printText(key), each, column));
  return entries.join(newLine(column));
}

function printEntry(key: string, value: Json, column: number): string {
  const fits = (text: string): boolean => column + key.length + 2 + text.length <= WIDTH;
  if (typeof value === 'string') {
    if (value.includes('\n')) return `${key}:${printUnderKey(value, column, KUBECTL_STYLE)}`;
    const text = printText(value);
    const needsEscapes = text.includes("''") || (text.startsWith('"') && text.includes('\\'));
    const canFold = /^[!-~]+( [!-~]+)+$/.test(value);
    if (!canFold || (fits(text) && !needsEscapes) || (fits(text) && text === value)) {
      return `${key}: ${text}`;
    }
    return [`${key}: >-`, ...wrapped(value, column + 2)].join(newLine(column + 2));
  }
  const isShort = isList(value) ? value.every(isScalar) : isMap(value) && '$cel' in value;
  if (!isBlock(value) || (isShort && fits(printFlow(value)))) return `${key}: ${printFlow(value)}`;
  return `${key}:${newLine(column + 2)}${printBlock(value, column + 2)}`;
}

function printFlow(value: Json): string {
  if (typeof value === 'string') return printText(value, true);
  if (isScalar(value)) return printScalar(value, "'");
  if (isList(value)) return `[${value.map(printFlow).join(', ')}]`;
  const entries = Object.entries(value).map(
    ([key, each]) => `${printFlow(key)}: ${printFlow(each)}`,
  );
  return `{${entries.join(', ')}}`;
}

const printText = (text: string, inFlow = false): string =>
  printScalar(text, text.includes("'") ? '"' : "'", inFlow);

/** A text's words, in lines that fit to the right of a column. */
function wrapped(text: string, column: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && column + longer.length <= WIDTH) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}
