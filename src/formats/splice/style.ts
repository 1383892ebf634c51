import { isScalar, isSeq, type ParsedNode } from 'yaml';
import { printScalar, type Quote } from '../print-scalar.ts';
import { KUBECTL_STYLE, type YamlStyle } from '../print-yaml.ts';
import { readPlainScalar } from '../yaml-scalars.ts';
import { entriesOf, isCollection, type Entry } from './entries.ts';
import { columnOf, skipSpaces, spansLines } from './text.ts';

/** How a text is written, in blocks and between brackets. */
export interface Style extends YamlStyle {
  /** Whether keys and strings between brackets are written as JSON. */
  readonly json: boolean;
  /** What follows a colon or a comma between brackets. */
  readonly space: string;
  /** What stands inside the braces of a map on one line. */
  readonly padding: string;
}

export const PLAIN_STYLE: Style = { ...KUBECTL_STYLE, json: false, space: ' ', padding: '' };

type Habits = { -readonly [Key in keyof Style]?: Style[Key] };

const known = new WeakMap<ParsedNode, Habits>();

/** What a node shows of its writer's habits. Where they vary, the shallowest and then the last example counts. */
export function habitsOf(text: string, node: ParsedNode | null): Habits {
  const quote = quoteOf(node);
  if (!isCollection(node)) return quote ? { quote } : {};
  let habits = known.get(node);
  if (habits) return habits;
  const entries = entriesOf(text, node);
  habits = {};
  for (const entry of entries) Object.assign(habits, habitsOf(text, entry.node));
  for (const entry of entries)
    Object.assign(habits, node.flow ? flowHabits(text, entry) : blockHabits(text, entry));
  if (node.flow && entries[0]?.key && !spansLines(text, node.range[0], node.range[1])) {
    habits.padding = text[node.range[0] + 1] === ' ' ? ' ' : '';
  }
  // A piece of JSON inside a block says nothing of the rest.
  if (!node.flow) Object.assign(habits, { json: false, space: ' ' });
  known.set(node, habits);
  return habits;
}

function blockHabits(text: string, { key, node, start, open, end }: Entry): Habits {
  if (!key)
    return spansLines(text, open, node!.range[0]) || end === open
      ? {}
      : { itemIndent: skipSpaces(text, open) - start };
  if (!isCollection(node) || node.flow) return {};
  const step = columnOf(text, entriesOf(text, node)[0]!.start) - columnOf(text, start);
  return isSeq(node) ? { listIndent: step } : { indent: step };
}

function flowHabits(text: string, { key, open }: Entry): Habits {
  if (!key) return {};
  if (quoteOf(key) !== '"') return { json: false, space: ' ' };
  return {
    space: /\s/.test(text[open]!) ? ' ' : '',
    ...(isNeedlesslyQuoted(key) && { json: true }),
  };
}

export function quoteOf(node: ParsedNode | null | undefined): Quote | undefined {
  if (!isScalar(node)) return undefined;
  return node.type === 'QUOTE_DOUBLE' ? '"' : node.type === 'QUOTE_SINGLE' ? "'" : undefined;
}

/** The quotes that all the strings among some entries have, if they have them by choice. */
export function sharedQuote(entries: readonly Entry[]): Quote | undefined {
  const strings = entries
    .map(({ node }) => node)
    .filter(
      (node) =>
        isScalar(node) && (quoteOf(node) ?? typeof readPlainScalar(node.source) === 'string'),
    );
  return strings.some(isNeedlesslyQuoted) && strings.every(quoteOf)
    ? quoteOf(strings.at(-1))
    : undefined;
}

const isNeedlesslyQuoted = (node: ParsedNode | null): boolean =>
  isScalar(node) && quoteOf(node) !== undefined && printScalar(node.source, '"') === node.source;
