import type { ParsedNode } from 'yaml';
import type { Json } from '../../document/json.ts';
import { printYaml } from '../print-yaml.ts';
import type { Dialect } from '../yaml-scalars.ts';
import { readValue } from '../yaml-values.ts';
import type { YamlDocument } from '../yaml.ts';
import { endOf, isCollection, type Entry } from './entries.ts';
import { printInBrackets } from './flow.ts';
import type { Layout } from './layout.ts';
import { Splicer } from './splicer.ts';
import type { Style } from './style.ts';
import { skip, skipSpacesBack, skipTrivia, spansLines, startsLine, type Splice } from './text.ts';

/** The splices that give a document another value and leave the rest of its text alone. */
export function spliceDocument(
  { tree, source }: YamlDocument,
  value: Json,
  dialect: Dialect,
  style: Style,
): Splice[] {
  const { text } = source;
  const values = new Map<ParsedNode, Json>();
  readValue(tree.contents, source, dialect, [], values);
  const start = tree.range[0];
  const open = skip(/---(?=\s|$)/y, text, start);
  const splicer = new Splicer(text, values);
  splicer.edit(
    { node: tree.contents, start, open, end: endOf(text, tree.contents, open) },
    value,
    rootLayout(text),
    style,
  );
  return splicer.splices;
}

const rootLayout = (text: string): Layout => ({
  replace({ node, open, end }: Entry, value: Json, _props: string, style: Style): Splice {
    const start = Math.min(skipTrivia(text, open), end);
    const onOneLine = isCollection(node) && node.items.length > 0 && !spansLines(text, start, end);
    const margin = onOneLine
      ? undefined
      : { width: '', step: /^[ \t]+/m.exec(text.slice(start, end))?.[0] ?? '  ' };
    const printed = style.json
      ? printInBrackets(value, style, margin)
      : printYaml(value, style).slice(0, -1);
    return {
      start: skipSpacesBack(text, start),
      end,
      text: startsLine(text, start) ? printed : `\n${printed}`,
    };
  },
  fill: () => [],
});
