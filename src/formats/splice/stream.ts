import { equal, type Json } from '../../document/json.ts';
import { present, type Placed } from '../objects.ts';
import { printYaml } from '../print-yaml.ts';
import { joinDocuments } from '../print.ts';
import { spanOf, type ParsedText } from '../read.ts';
import { spliceDocument } from './document.ts';
import { printInBrackets } from './flow.ts';
import { habitsOf, PLAIN_STYLE, type Style } from './style.ts';
import { deletion, insertion, type Splice } from './text.ts';

/** The splices that edit, drop and append the documents of a YAML or JSON text. */
export function spliceStream(
  parsed: ParsedText,
  values: readonly (Json | undefined)[],
  copies: readonly Placed[],
  literals: boolean,
): Splice[] {
  const { documents, dialect, format } = parsed;
  const { text } = parsed.source;
  const habits =
    format === 'yaml' ? documents.map(({ syntax }) => habitsOf(text, syntax!().tree.contents)) : [];
  const style: Style = {
    ...habits.reduce<Style>((all, each) => ({ ...all, ...each }), PLAIN_STYLE),
    literals,
    json: format === 'json',
  };

  const firstKept = documents.findIndex((_, index) => values[index] !== undefined);
  const splices = documents.flatMap(({ value: before, start, syntax }, index) => {
    const value = values[index];
    if (value === undefined) return [deletion(...spanOf(parsed, index))];
    const edits = equal(before, value) ? [] : spliceDocument(syntax!(), value, dialect, style);
    // A document without a marker relies on the `...` that ends the one before it.
    const losesMarker =
      format === 'yaml' &&
      index > firstKept &&
      values[index - 1] === undefined &&
      !text.startsWith('---', start);
    return losesMarker ? [insertion(start, '---\n'), ...edits] : edits;
  });
  const print = (value: Json): string =>
    style.json
      ? `${printInBrackets(value, style, { width: '', step: '  ' })}\n`
      : printYaml(value, style);
  const canCopy = (copy: Placed): boolean =>
    literals && copy.text.format === format && copy.location.length === 0;
  const appended = [
    ...present(values.slice(documents.length)).map(print),
    ...copies.map((copy) =>
      canCopy(copy)
        ? copy.text.source.text.slice(...spanOf(copy.text, copy.index))
        : print(copy.value),
    ),
  ];
  if (appended.length === 0) return splices;
  const endsOpen =
    /[^\n]/.test(text.slice(-1)) &&
    (documents.length === 0 || values[documents.length - 1] !== undefined);
  const rest = joinDocuments(firstKept >= 0 ? ['', ...appended] : appended, format);
  return [...splices, insertion(text.length, endsOpen ? `\n${rest}` : rest)];
}
