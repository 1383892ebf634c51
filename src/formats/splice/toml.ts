import { InputError } from '../../document/errors.ts';
import {
  asMap,
  equal,
  field,
  isList,
  isMap,
  type Json,
  type JsonList,
} from '../../document/json.ts';
import type { Location } from '../../document/location.ts';
import { lineStart, nextLineStart, skip, startsLine } from '../offsets.ts';
import type { ParsedText } from '../read.ts';
import type { Checkpoint } from '../syntax/tree.ts';
import { refuseNull } from '../toml.ts';
import { topOf } from './comments.ts';
import { listSteps } from './moves.ts';
import { deletion, insertion, splicedRange, type Splice } from './splices.ts';
import { statementsOf, type Statement } from './toml-statements.ts';
import { byStep, printEntry, printPath, spliceValue } from './toml-values.ts';

/** The splices that give a TOML text another value. What is new is written inline. */
export function spliceToml(
  { source, documents, options }: ParsedText,
  values: readonly (Json | undefined)[],
): Splice[] {
  const { text, file } = source;
  const [value] = values;
  if (value === undefined) return [deletion(0, text.length)];
  if (values.length > 1 || !isMap(value)) {
    throw new InputError(`${file}: a TOML file holds exactly one map`);
  }
  refuseNull(value, []);
  const statements = statementsOf(text, options?.checkpoint);
  const root = { location: [], statements, table: [] };
  return new TomlSplicer(text, statements, options?.checkpoint).edit(
    root,
    documents[0]!.value,
    value,
  );
}

/** A place in the document, and the lines that write it. */
interface Place {
  readonly location: Location;
  /** Those at or below the location. */
  readonly statements: readonly Statement[];
  /** The nearest table above it that has a header. */
  readonly table: Location;
}

class TomlSplicer {
  /** For each table, the statement after which new ones go. */
  private readonly lastStatements: ReadonlyMap<string, Statement>;

  constructor(
    private readonly text: string,
    statements: readonly Statement[],
    private readonly checkpoint: Checkpoint | undefined,
  ) {
    this.lastStatements = new Map(statements.map((each) => [JSON.stringify(each.table), each]));
  }

  edit(place: Place, old: Json | undefined, value: Json | undefined): Splice[] {
    this.checkpoint?.();
    if (equal(old, value)) return [];
    const { location, statements } = place;
    if (value === undefined) return this.remove(statements);
    const own = statements.find((each) => each.location.length === location.length);
    if (own && !own.isHeader) return spliceValue(this.text, own, old!, value);
    // A table without a header exists only through its keys, so it cannot be left empty.
    const canBeEmpty = own !== undefined || location.length === 0;
    if (isMap(old) && isMap(value) && (canBeEmpty || Object.keys(value).length > 0)) {
      const placeAt = placesIn(own ? { ...place, table: location } : place);
      const keys = new Set([...Object.keys(old), ...Object.keys(value)]);
      return [...keys].flatMap((key) =>
        this.edit(placeAt(key), field(old, key), field(value, key)),
      );
    }
    if (isList(old) && isList(value) && value.length > 0 && value.every(isMap)) {
      return this.editTables(place, old, value);
    }
    return [...this.remove(statements), this.addEntry(place, value)];
  }

  /** Edits an array whose elements each have a `[[header]]`. */
  private editTables(place: Place, old: JsonList, list: JsonList): Splice[] {
    const { text } = this;
    const placeAt = placesIn(place);
    let previous: Statement | undefined;
    const add = (lines: string): Splice =>
      previous
        ? this.addLines(previous, `\n${lines}`)
        : insertion(this.rangesOf(place)[0]!.start, `${lines}\n\n`);
    return listSteps(old, list).flatMap((step) => {
      if (step.type === 'add') return add(printTable(place.location, list[step.to]!));
      const element = placeAt(step.from);
      if (step.type === 'remove') return this.remove(element.statements);
      const ranges = this.rangesOf(element);
      if (step.type === 'leave') {
        // The blank lines before a table go with it, but those after the first one.
        return ranges.map(({ start, end }) =>
          previous
            ? deletion(blankLinesBefore(text, start), end)
            : deletion(start, blankLinesAfter(text, end)),
        );
      }
      const splices = this.edit(element, old[step.from], list[step.to]);
      if (step.type === 'keep') {
        previous = element.statements.at(-1);
        return splices;
      }
      const pieces = ranges.map(({ start, end }) => {
        const inside = splices.filter((each) => each.end > start && each.end <= end);
        return splicedRange(text, start, end, inside).trimEnd();
      });
      return add(pieces.filter((piece) => piece !== '').join('\n\n'));
    });
  }

  /** The whole lines of each table at or below a place, with the comments above its header. */
  private rangesOf({ statements }: Place): { start: number; end: number }[] {
    const { text } = this;
    const ranges: { start: number; end: number }[] = [];
    for (const statement of statements) {
      const end = nextLineStart(text, statement.end);
      if (statement.isHeader) ranges.push({ start: lineStart(text, topOf(text, statement)), end });
      else ranges.at(-1)!.end = end;
    }
    return ranges;
  }

  private remove(statements: readonly Statement[]): Splice[] {
    const { text } = this;
    return statements.map(({ start, end }) =>
      deletion(lineStart(text, start), nextLineStart(text, end)),
    );
  }

  private addEntry({ location, table }: Place, value: Json): Splice {
    const last = this.lastStatements.get(JSON.stringify(table));
    const margin = last ? this.text.slice(lineStart(this.text, last.start), last.start) : '';
    return this.addLines(last, margin + printEntry(location.slice(table.length), value));
  }

  private addLines(previous: Statement | undefined, lines: string): Splice {
    const offset = previous ? nextLineStart(this.text, previous.end) : 0;
    return insertion(offset, startsLine(this.text, offset) ? `${lines}\n` : `\n${lines}`);
  }
}

/** Finds the places one step below a place. */
function placesIn({ location, statements, table }: Place): (step: string | number) => Place {
  const groups = byStep(statements, location.length);
  return (step) => ({ location: [...location, step], statements: groups.get(step) ?? [], table });
}

function blankLinesBefore(text: string, offset: number): number {
  let start = offset;
  while (start > 0 && /\s/.test(text[start - 1]!)) start--;
  return Math.min(offset, nextLineStart(text, start));
}

const blankLinesAfter = (text: string, offset: number): number => skip(/\s*\n/y, text, offset);

function printTable(location: Location, table: Json): string {
  const entries = Object.entries(asMap(table)).map(([key, each]) => printEntry([key], each));
  return [`[[${printPath(location)}]]`, ...entries].join('\n');
}
