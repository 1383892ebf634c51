import { isMap } from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import { Source } from '../source.ts';
import { readToml } from '../toml.ts';
import * as at from '../offsets.ts';

/** A `[table]` header, or a `key = value` line. */
export interface Statement {
  readonly location: Location;
  /** The table that it is in, or that it opens. */
  readonly table: Location;
  readonly start: number;
  /** A header has none. */
  readonly valueStart?: number;
  readonly end: number;
}

const KEY = String.raw`(?:[\w.\t -]|"(?:[^"\\]|\\.)*"|'[^']*')+`;
const HEAD = new RegExp(String.raw`(\[\[?)(${KEY})\]\]?|(${KEY})=[ \t]*`, 'y');
const VALUE_TOKEN =
  /"""(?:[^\\]|\\.)*?"{3,5}|'''.*?'{3,5}|"(?:[^"\\]|\\.)*"|'[^']*'|#[^\n]*|[^ \t\r]/gs;

/** Where everything is in a text that is known to be sound TOML. */
export function statementsOf(text: string): Statement[] {
  const statements: Statement[] = [];
  const lengths = new Map<string, number>();
  let table: Location = [];
  for (
    let start = at.skipTrivia(text, 0);
    start < text.length;
    start = at.skipTrivia(text, statements.at(-1)!.end)
  ) {
    HEAD.lastIndex = start;
    const [head, brackets, name, key] = HEAD.exec(text)!;
    const end = start + head.length;
    if (key !== undefined) {
      statements.push({
        location: [...table, ...splitKey(key)],
        table,
        start,
        valueStart: end,
        end: endOfValue(text, end),
      });
      continue;
    }
    table = splitKey(name!).reduce<Location>((parent, step, index, steps) => {
      const id = JSON.stringify([...parent, step]);
      if (brackets === '[[' && index === steps.length - 1) {
        lengths.set(id, (lengths.get(id) ?? 0) + 1);
      }
      return lengths.has(id) ? [...parent, step, lengths.get(id)! - 1] : [...parent, step];
    }, []);
    statements.push({ location: table, table, start, end });
  }
  return statements;
}

function splitKey(key: string): string[] {
  const steps: string[] = [];
  for (
    let node = readToml(new Source('key', `${key}=0`));
    isMap(node);
    node = node[steps.at(-1)!]!
  ) {
    steps.push(Object.keys(node)[0]!);
  }
  return steps;
}

function endOfValue(text: string, start: number): number {
  let end = start;
  let depth = 0;
  VALUE_TOKEN.lastIndex = start;
  for (let token; (token = VALUE_TOKEN.exec(text)?.[0]); end = VALUE_TOKEN.lastIndex) {
    if (depth === 0 && /^[#\n]/.test(token)) break;
    depth += Number(token === '[' || token === '{') - Number(token === ']' || token === '}');
  }
  return end;
}
