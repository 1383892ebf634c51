// Where everything is in a text that is known to be sound TOML.
import { isMap } from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import { skipTrivia } from '../offsets.ts';
import { Source } from '../source.ts';
import type { Checkpoint } from '../syntax/tree.ts';
import { readToml } from '../toml.ts';
import type { Span } from './layout.ts';

/** A `key = value`, or an element of an array. `open` is at its value. */
export interface Item extends Span {
  readonly location: Location;
}

/** A `key = value` line, or a `[table]` header. */
export interface Statement extends Item {
  readonly isHeader: boolean;
  /** The table that it is in, or that it opens. */
  readonly table: Location;
}

const KEY = String.raw`(?:[\w.\t -]|"(?:[^"\\]|\\.)*"|'[^']*')+`;
const HEADER = new RegExp(String.raw`(\[\[?)(${KEY})\]\]?`, 'y');
const ASSIGNMENT = new RegExp(String.raw`(${KEY})=[ \t]*`, 'y');
const VALUE_TOKEN =
  /"""(?:[^\\]|\\.)*?"{3,5}|'''.*?'{3,5}|"(?:[^"\\]|\\.)*"|'[^']*'|#[^\n]*|[^ \t\r]/gs;

/** The statements of a text, each with its location in the document. */
export function statementsOf(text: string, checkpoint?: Checkpoint): Statement[] {
  const statements: Statement[] = [];
  const lastPositions = new Map<string, number>();
  let table: Location = [];
  let start = skipTrivia(text, 0);
  while (start < text.length) {
    checkpoint?.();
    if (text[start] === '[') {
      const [header, brackets, name] = matchAt(HEADER, text, start);
      const end = start + header.length;
      table = locateTable(splitKey(name!), brackets === '[[', lastPositions);
      statements.push({ isHeader: true, location: table, table, start, open: end, end });
    } else {
      const item = assignmentAt(text, start);
      statements.push({ ...item, isHeader: false, location: [...table, ...item.location], table });
    }
    start = skipTrivia(text, statements.at(-1)!.end);
  }
  return statements;
}

/** The items of the array or inline table that opens at an offset, with their locations in it. */
export function itemsAt(text: string, open: number): Item[] {
  const items: Item[] = [];
  let start = skipTrivia(text, open + 1);
  while (text[start] !== ']' && text[start] !== '}') {
    const item =
      text[open] === '{'
        ? assignmentAt(text, start)
        : { location: [items.length], start, open: start, end: endOfValue(text, start) };
    items.push(item);
    start = skipTrivia(text, item.end);
    if (text[start] === ',') start = skipTrivia(text, start + 1);
  }
  return items;
}

/** Where a header's name leads. Through an array of tables, it means the last one so far. */
function locateTable(
  keys: readonly string[],
  addsElement: boolean,
  lastPositions: Map<string, number>,
): Location {
  const location: (string | number)[] = [];
  for (const [index, key] of keys.entries()) {
    location.push(key);
    const id = JSON.stringify(location);
    if (addsElement && index === keys.length - 1) {
      lastPositions.set(id, (lastPositions.get(id) ?? -1) + 1);
    }
    if (lastPositions.has(id)) location.push(lastPositions.get(id)!);
  }
  return location;
}

function assignmentAt(text: string, start: number): Item {
  const [head, key] = matchAt(ASSIGNMENT, text, start);
  const open = start + head.length;
  return { location: splitKey(key!), start, open, end: endOfValue(text, open) };
}

function matchAt(pattern: RegExp, text: string, offset: number): RegExpExecArray {
  pattern.lastIndex = offset;
  return pattern.exec(text)!;
}

function splitKey(key: string): string[] {
  if (!/["']/.test(key)) return key.split('.').map((step) => step.trim());
  const steps: string[] = [];
  let node = readToml(new Source('key', `${key}=0`));
  while (isMap(node)) {
    steps.push(Object.keys(node)[0]!);
    node = node[steps.at(-1)!]!;
  }
  return steps;
}

function endOfValue(text: string, start: number): number {
  let end = start;
  let depth = 0;
  VALUE_TOKEN.lastIndex = start;
  for (;;) {
    const first = VALUE_TOKEN.exec(text)?.[0][0];
    if (first === undefined || (depth === 0 && '#\n,]}'.includes(first))) return end;
    if (first === '[' || first === '{') depth++;
    else if (first === ']' || first === '}') depth--;
    end = VALUE_TOKEN.lastIndex;
  }
}
