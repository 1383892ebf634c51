// Turns new values into splices: the smallest replacements of text that make it hold them. This
// file takes a YAML or JSON text document by document, and toml.ts a TOML text. splicer.ts decides
// which entries stay, go and come, and a `Layout` writes that in the style of the text around it.
import type { Problem } from '../../document/errors.ts';
import { equal, type Json } from '../../document/json.ts';
import { present, type Placed } from '../objects.ts';
import { printYaml } from '../print-yaml.ts';
import { asStream, markerBefore } from '../print.ts';
import { spanOf, type ParsedText } from '../read.ts';
import { printInBrackets } from './flow.ts';
import { spliceDocument, type Edit } from './splicer.ts';
import { deletion, insertion } from './splices.ts';
import { PLAIN_STYLE, styleIn, type Style } from './style.ts';

/** Edits, drops and appends the documents of a YAML or JSON text. */
export function spliceStream(
  parsed: ParsedText,
  values: readonly (Json | undefined)[],
  copies: readonly Placed[],
  literals: boolean,
): Edit {
  const { documents, format, options } = parsed;
  const { text } = parsed.source;
  const style = { ...styleOf(parsed), literals, json: format === 'json' };
  const firstKept = documents.findIndex((_, index) => values[index] !== undefined);
  const warnings: (readonly Problem[])[] = [];
  const splices = documents.flatMap(({ value: before, start, syntax }, index) => {
    const value = values[index];
    if (value === undefined) return [deletion(...spanOf(parsed, index))];
    const edit = equal(before, value)
      ? { splices: [], warnings: [] }
      : spliceDocument(syntax!(), value, style, options?.checkpoint);
    warnings.push(edit.warnings);
    // A document without a marker relies on the `...` that ends the one before it.
    const losesMarker =
      format === 'yaml' &&
      index > firstKept &&
      values[index - 1] === undefined &&
      !text.startsWith('---', start);
    return losesMarker ? [insertion(start, '---\n'), ...edit.splices] : edit.splices;
  });

  const appended = [
    ...present(values.slice(documents.length)).map((value) => printDocument(value, style)),
    ...copies.map((copy) => {
      const canCopy = literals && copy.text.format === format && copy.location.length === 0;
      if (!canCopy) return printDocument(copy.value, style);
      return copy.text.source.text.slice(...spanOf(copy.text, copy.index));
    }),
  ];
  if (appended.length > 0) {
    const keepsEnd = documents.length === 0 || values[documents.length - 1] !== undefined;
    const lacksLineBreak = keepsEnd && text !== '' && !text.endsWith('\n');
    const marker = firstKept >= 0 && format === 'yaml' ? markerBefore(appended[0]!) : '';
    const rest = marker + asStream(appended, format).join('');
    splices.push(insertion(text.length, lacksLineBreak ? `\n${rest}` : rest));
  }
  return { splices, warnings: warnings.flat() };
}

/** What a document shows no example of is written as in the others. */
function styleOf({ format, documents, source }: ParsedText): Style {
  if (format !== 'yaml') return PLAIN_STYLE;
  return documents.reduce(
    (style, { syntax }) => styleIn(source.text, syntax!().root, style),
    PLAIN_STYLE,
  );
}

function printDocument(value: Json, style: Style): string {
  if (!style.json) return printYaml(value, style);
  return `${printInBrackets(value, style, { width: '', step: '  ' })}\n`;
}
