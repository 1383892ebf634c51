import { alignLists } from '../../document/align.ts';
import { InputError } from '../../document/errors.ts';
import {
  asMap,
  equal,
  field,
  isList,
  isMap,
  valueAt,
  type Json,
  type JsonMap,
} from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import { printQuoted, printScalar } from '../print-scalar.ts';
import type { ParsedText } from '../read.ts';
import { refuseNull } from '../toml.ts';
import * as at from '../offsets.ts';
import { deletion, insertion, type Splice } from './splices.ts';
import { statementsOf, type Statement } from './toml-statements.ts';

/** The splices that give a TOML text another value. What is new is written inline. */
export function spliceToml(
  { source, documents }: ParsedText,
  values: readonly (Json | undefined)[],
): Splice[] {
  const { text } = source;
  const before = documents[0]!.value;
  const after = values[0];
  if (after === undefined) return [deletion(0, text.length)];
  if (values.length > 1 || !isMap(after)) {
    throw new InputError(`${source.file}: a TOML file holds exactly one map`);
  }
  refuseNull(after, []);
  const statements = statementsOf(text);
  const splices: Splice[] = [];

  const remove = (gone: readonly Statement[]): void => {
    for (const { start, end } of gone) {
      splices.push(deletion(at.lineStart(text, start), at.nextLineStart(text, end)));
    }
  };
  const addLines = (previous: Statement | undefined, lines: string): void => {
    const offset = previous ? at.nextLineStart(text, previous.end) : 0;
    splices.push(insertion(offset, at.startsLine(text, offset) ? `${lines}\n` : `\n${lines}`));
  };
  /** `inside` are the statements at or below the location. `table` is the nearest header's. */
  const edit = (
    location: Location,
    inside: readonly Statement[],
    fresh: Json | undefined,
    table: Location,
  ): void => {
    const old = valueAt(before, location);
    if (equal(old, fresh)) return;
    const own = inside.find((statement) => statement.location.length === location.length);
    const below = (step: string | number): Statement[] =>
      inside.filter((each) => each.location[location.length] === step);
    if (own?.valueStart !== undefined && fresh !== undefined) {
      const quote =
        text[own.valueStart] === "'" && typeof fresh === 'string' && !fresh.includes("'") && "'";
      splices.push({
        start: own.valueStart,
        end: own.end,
        text: quote ? printQuoted(fresh, quote) : printInline(fresh),
      });
    } else if (
      isMap(old) &&
      isMap(fresh) &&
      (own || location.length === 0 || Object.keys(fresh).length > 0)
    ) {
      for (const key of new Set([...Object.keys(old), ...Object.keys(fresh)])) {
        edit([...location, key], below(key), field(fresh, key), own ? location : table);
      }
    } else if (isList(old) && isList(fresh) && fresh.length > 0 && fresh.every(isMap)) {
      let previous: Statement | undefined;
      for (const [from, to] of alignLists(old, fresh)) {
        if (from !== undefined) edit([...location, from], below(from), fresh[to ?? -1], table);
        else if (previous) addLines(previous, `\n${printTable(location, fresh[to!]!)}`);
        else {
          splices.push(
            insertion(
              at.lineStart(text, inside[0]!.start),
              `${printTable(location, fresh[to!]!)}\n\n`,
            ),
          );
        }
        previous = below(from ?? -1).at(-1) ?? previous;
      }
    } else {
      remove(inside);
      if (fresh === undefined) return;
      const last = statements.findLast((each) => equal(each.table, table));
      const line = `${printPath(location.slice(table.length))} = ${printInline(fresh)}`;
      const margin = last ? text.slice(at.lineStart(text, last.start), last.start) : '';
      addLines(last, margin + line);
    }
  };
  edit([], statements, after, []);
  return splices;
}

const printPath = (location: Location): string =>
  location
    .filter((step) => typeof step === 'string')
    .map(printKey)
    .join('.');

const printTable = (location: Location, table: Json): string =>
  [`[[${printPath(location)}]]`, ...printEntries(asMap(table))].join('\n');

const printEntries = (map: JsonMap): string[] =>
  Object.entries(map).map(([key, each]) => `${printKey(key)} = ${printInline(each)}`);

const printKey = (key: string): string => (/^[\w-]+$/.test(key) ? key : printQuoted(key, '"'));

function printInline(value: Json): string {
  if (isList(value)) return `[${value.map(printInline).join(', ')}]`;
  if (!isMap(value)) {
    return typeof value === 'string' ? printQuoted(value, '"') : printScalar(value, '"');
  }
  const entries = printEntries(value);
  return entries.length > 0 ? `{ ${entries.join(', ')} }` : '{}';
}
