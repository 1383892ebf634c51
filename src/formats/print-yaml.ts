import { isList, isScalar, type Json, type JsonList, type JsonMap } from '../document/json.ts';
import { printLiteral, printScalar, type Quote } from './print-scalar.ts';

/** The choices that YAML leaves to the writer. */
export interface YamlStyle {
  /** How far a map is indented under its key. */
  readonly indent: number;
  /** How far a list's dashes are indented under its key. */
  readonly listIndent: number;
  /** How far an element is from its dash. */
  readonly itemIndent: number;
  readonly quote: Quote;
  /** Whether a string of several lines may be a `|` block. */
  readonly literals: boolean;
  /** The text of a map or list that is written somewhere already, indented for a column. */
  readonly written?: (value: Json, column: number) => string | undefined;
}

/** As `kubectl get -o yaml` prints. */
export const KUBECTL_STYLE: YamlStyle = {
  indent: 2,
  listIndent: 0,
  itemIndent: 2,
  quote: '"',
  literals: true,
};

/** YAML allows no longer key before a plain colon. */
const MAX_IMPLICIT_KEY = 1000;

/** One YAML document, which YAML 1.1 and 1.2 read alike. It ends in a newline. */
export const printYaml = (value: Json, style: YamlStyle = KUBECTL_STYLE): string =>
  `${isBlock(value) ? printBlock(value, 0, style) : printShort(value, style.quote)}\n`;

/** `key: value`, for a map at `column`. Like all pieces here, its first line has no margin. */
export function printEntry(key: string, value: Json, column: number, style: YamlStyle): string {
  const name = printScalar(key, style.quote);
  const head = name.length > MAX_IMPLICIT_KEY ? `? ${name}${newLine(column)}` : name;
  return `${head}:${printUnderKey(value, column, style)}`;
}

/** What follows the colon of a key at `column`. */
export function printUnderKey(value: Json, column: number, style: YamlStyle): string {
  if (!isBlock(value)) return ` ${printLeaf(value, column, style.indent, style)}`;
  const inner = column + (isList(value) ? style.listIndent : style.indent);
  return newLine(inner) + printBlock(value, inner, style);
}

/** What follows a dash at `column`. */
export function printUnderDash(value: Json, column: number, style: YamlStyle): string {
  const { itemIndent } = style;
  const text = isBlock(value)
    ? printBlock(value, column + itemIndent, style)
    : printLeaf(value, column, itemIndent, style);
  return ' '.repeat(itemIndent - 1) + text;
}

/** A scalar, or a map or list with nothing in it. */
function printShort(value: Json, quote: Quote): string {
  if (isScalar(value)) return printScalar(value, quote);
  return isList(value) ? '[]' : '{}';
}

/** Whether a value takes lines of its own: a map or a list with something in it. */
export const isBlock = (value: Json): value is JsonList | JsonMap =>
  !isScalar(value) && (isList(value) ? value : Object.keys(value)).length > 0;

/** A line break, and the indentation that leads to a column. */
export const newLine = (column: number): string => `\n${' '.repeat(column)}`;

function printBlock(value: JsonList | JsonMap, column: number, style: YamlStyle): string {
  const written = style.literals ? style.written?.(value, column) : undefined;
  if (written !== undefined) return written;
  const entries = isList(value)
    ? value.map((element) => `-${printUnderDash(element, column, style)}`)
    : Object.keys(value).map((key) => printEntry(key, value[key]!, column, style));
  return entries.join(newLine(column));
}

function printLeaf(
  value: Json,
  column: number,
  step: number,
  { literals, quote }: YamlStyle,
): string {
  const hasLines = literals && typeof value === 'string' && value.includes('\n');
  const literal = hasLines ? printLiteral(value, column, step) : undefined;
  return literal ?? printShort(value, quote);
}
