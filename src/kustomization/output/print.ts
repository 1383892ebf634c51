// A build's output, byte for byte as kustomize writes it, since teams commit it. kustomize prints
// with go-yaml 2, whose choices differ from those of graft's own printer in formats/: the layout is
// here, the order of keys in key-order.ts, and the spelling of scalars in scalars.ts.

import { isList, isScalar, type Json, type JsonMap } from '../../document/json.ts';
import { sortKeys } from './key-order.ts';
import { doubleQuoted, LINE_BREAK, printNumber, styleOf } from './scalars.ts';

const INDENT = 2;
/** A line is folded at the first space past this column. */
const WIDTH = 80;
/** A longer key is written after a `?`. */
const MAX_KEY_BYTES = 128;

const BREAKS = /([\n\u2028\u2029])/;

/** A stream of YAML documents. */
export const printDocuments = (documents: readonly Json[]): string =>
  documents.map((document) => new Printer().print(document)).join('---\n');

class Printer {
  #text = '';
  #column = 0;

  print(document: Json): string {
    this.#node(document, 0);
    this.#newLine(0);
    return this.#text;
  }

  /** Writes a value from where the line has got to. Its further lines start at `indent`. */
  #node(value: Json, indent: number): void {
    if (typeof value === 'string') {
      this.#string(value, indent, WIDTH);
    } else if (isScalar(value)) {
      this.#write(value === null || typeof value === 'boolean' ? `${value}` : printNumber(value));
    } else if (!hasEntries(value)) {
      this.#write(isList(value) ? '[]' : '{}');
    } else if (isList(value)) {
      value.forEach((element, index) => {
        if (index > 0) this.#newLine(indent);
        this.#write('- ');
        this.#node(element, indent + INDENT);
      });
    } else {
      sortKeys(Object.keys(value)).forEach((key, index) => {
        if (index > 0) this.#newLine(indent);
        this.#entry(key, value, indent);
      });
    }
  }

  #entry(key: string, map: JsonMap, indent: number): void {
    const value = map[key]!;
    const inner = indent + INDENT;
    if (Buffer.byteLength(key) > MAX_KEY_BYTES || LINE_BREAK.test(key)) {
      this.#write('? ');
      this.#node(key, inner);
      this.#newLine(indent);
      this.#write(': ');
      this.#node(value, inner);
      return;
    }
    this.#string(key, inner, Infinity);
    if (hasEntries(value)) {
      // A list's dashes stand directly under its key.
      const start = isList(value) ? indent : inner;
      this.#write(':');
      this.#newLine(start);
      this.#node(value, start);
    } else {
      this.#write(': ');
      this.#node(value, inner);
    }
  }

  #string(text: string, indent: number, width: number): void {
    const style = styleOf(text);
    if (style === 'plain') this.#folded(text, indent, width);
    else if (style === 'single') this.#singleQuoted(text, indent, width);
    else if (style === 'double') this.#doubleQuoted(text, indent, width);
    else this.#literal(text, indent);
  }

  /** A line break reads as one space, so only a space that stands alone can become one. */
  #folded(text: string, indent: number, width: number): void {
    if (this.#column + text.length <= width) return this.#write(text);
    const [first, ...words] = text.split(/(?<=[^ ]) (?=[^ ])/);
    this.#write(first!);
    for (const word of words) {
      if (this.#column > width) this.#newLine(indent);
      else this.#write(' ');
      this.#write(word);
    }
  }

  #singleQuoted(text: string, indent: number, width: number): void {
    this.#write("'");
    this.#lines(text.replaceAll("'", "''"), indent, (line) => this.#folded(line, indent, width));
    this.#write("'");
  }

  /** Here any run of spaces can be folded at its first, since a backslash keeps the others. */
  #doubleQuoted(text: string, indent: number, width: number): void {
    const [first, ...words] = doubleQuoted(text).split(/(?<!^"| ) (?!"$)/);
    this.#write(first!);
    for (const word of words) {
      if (this.#column > width) {
        this.#newLine(indent);
        if (word.startsWith(' ')) this.#write('\\');
      } else {
        this.#write(' ');
      }
      this.#write(word);
    }
  }

  #literal(text: string, indent: number): void {
    const indentation = /^[ \n\u2028\u2029]/.test(text) ? INDENT : '';
    let chomping = '-';
    if (LINE_BREAK.test(text.at(-1)!)) chomping = LINE_BREAK.test(text.at(-2) ?? '\n') ? '+' : '';
    this.#write(`|${indentation}${chomping}`);
    this.#lines(`\n${text}`, indent, (line) => this.#write(line));
  }

  /** Writes a text's line breaks as they are, and indents each line that is not empty. */
  #lines(text: string, indent: number, writeLine: (line: string) => void): void {
    for (const piece of text.split(BREAKS)) {
      if (BREAKS.test(piece)) {
        this.#text += piece;
        this.#column = 0;
      } else if (piece !== '') {
        if (this.#column === 0) this.#newLine(indent);
        writeLine(piece);
      }
    }
  }

  #newLine(indent: number): void {
    if (this.#column > 0) this.#text += '\n';
    this.#text += ' '.repeat(indent);
    this.#column = indent;
  }

  /** Characters past U+FFFF are always escaped, so a text's length is its width. */
  #write(text: string): void {
    this.#text += text;
    this.#column += text.length;
  }
}

const hasEntries = (value: Json): boolean =>
  !isScalar(value) && (isList(value) ? value : Object.keys(value)).length > 0;
