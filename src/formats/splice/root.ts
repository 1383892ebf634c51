import type { Json } from '../../document/json.ts';
import { skipSpacesBack, skipTrivia, spansLines, startsLine } from '../offsets.ts';
import { printYaml } from '../print-yaml.ts';
import { isCollection, type Entry } from '../syntax/tree.ts';
import { printInBrackets } from './flow.ts';
import type { Layout } from './layout.ts';
import type { Splice } from './splices.ts';
import type { Style } from './style.ts';

/** A document, taken as a collection whose one entry is its value. */
export class RootLayout implements Layout {
  constructor(private readonly text: string) {}

  replace({ node, open, end }: Entry, value: Json, _props: string, style: Style): Splice {
    const { text } = this;
    const start = Math.min(skipTrivia(text, open), end);
    const onOneLine =
      isCollection(node) && node.entries.length > 0 && !spansLines(text, start, end);
    const step = /^[ \t]+/m.exec(text.slice(start, end))?.[0] ?? '  ';
    const printed = style.json
      ? printInBrackets(value, style, onOneLine ? undefined : { width: '', step })
      : printYaml(value, style).slice(0, -1);
    const lead = startsLine(text, start) ? '' : '\n';
    return { start: skipSpacesBack(text, start), end, text: lead + printed };
  }

  fill(): Splice[] {
    return [];
  }
}
