import { columnOf, skipSpaces, spansLines } from '../offsets.ts';
import { printScalar, type Quote } from '../print-scalar.ts';
import { KUBECTL_STYLE, type YamlStyle } from '../print-yaml.ts';
import { isCollection, type Entry, type Node } from '../syntax/tree.ts';
import { readPlainScalar } from '../yaml-scalars.ts';

/** How a text is written, in blocks and between brackets. */
export interface Style extends YamlStyle {
  /** Whether keys and strings between brackets are written as JSON. */
  readonly json: boolean;
  /** What follows a colon or a comma between brackets. */
  readonly space: string;
  /** What stands inside the braces of a map on one line. */
  readonly padding: string;
}

/** For what a text shows no example of. */
export const PLAIN_STYLE: Style = { ...KUBECTL_STYLE, json: false, space: ' ', padding: '' };

type Habits = { -readonly [Key in keyof Style]: Style[Key] };

/**
 * A style with the habits that a node shows laid over it. Where they vary, the shallowest example
 * counts, and then the last.
 */
export function styleIn(text: string, node: Node, outer: Style): Style {
  const habits = { ...outer };
  noteHabits(text, node, habits);
  return habits;
}

function noteHabits(text: string, node: Node | null, habits: Habits): void {
  if (!isCollection(node)) {
    habits.quote = quoteOf(node) ?? habits.quote;
    return;
  }
  const { entries } = node;
  for (const entry of entries) noteHabits(text, entry.node, habits);
  if (node.flow) {
    for (const entry of entries) noteFlowHabits(text, entry, habits);
    if (entries[0]?.key && !spansLines(text, node.start, node.end)) {
      habits.padding = text[node.start + 1] === ' ' ? ' ' : '';
    }
    return;
  }
  for (const entry of entries) noteBlockHabits(text, entry, habits);
  // A piece of JSON inside a block says nothing of the rest.
  habits.json = false;
  habits.space = ' ';
}

function noteBlockHabits(text: string, entry: Entry, habits: Habits): void {
  const { key, node, start, open, end } = entry;
  if (!key) {
    const isBesideDash = end > open && !spansLines(text, open, node!.start);
    if (isBesideDash) habits.itemIndent = skipSpaces(text, open) - start;
  } else if (isCollection(node) && !node.flow) {
    const step = columnOf(text, node.entries[0]!.start) - columnOf(text, start);
    if (node.kind === 'list') habits.listIndent = step;
    else habits.indent = step;
  }
}

function noteFlowHabits(text: string, { key, open }: Entry, habits: Habits): void {
  if (!key) return;
  if (quoteOf(key) === '"') {
    habits.space = /\s/.test(text.charAt(open)) ? ' ' : '';
    habits.json ||= isNeedlesslyQuoted(key);
  } else {
    habits.space = ' ';
    habits.json = false;
  }
}

/** The quote that a node is written in, if any. */
export function quoteOf(node: Node | null | undefined): Quote | undefined {
  if (node?.kind !== 'scalar') return undefined;
  return node.style === '"' || node.style === "'" ? node.style : undefined;
}

/** The quotes that all the strings among some entries have, if they have them by choice. */
export function sharedQuote(entries: readonly Entry[]): Quote | undefined {
  let quote: Quote | undefined;
  let isByChoice = false;
  for (const { node } of entries) {
    if (node?.kind !== 'scalar') continue;
    if (quoteOf(node)) {
      quote = quoteOf(node);
      isByChoice ||= isNeedlesslyQuoted(node);
    } else if (typeof readPlainScalar(node.text) === 'string') {
      return undefined;
    }
  }
  return isByChoice ? quote : undefined;
}

const isNeedlesslyQuoted = (quoted: Node): boolean =>
  quoted.kind === 'scalar' && printScalar(quoted.text, '"') === quoted.text;
