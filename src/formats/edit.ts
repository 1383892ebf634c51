import { hasCode, InputError, type Problem } from '../document/errors.ts';
import { equal, type Json } from '../document/json.ts';
import { BOM } from './encoding.ts';
import { present, type Placed } from './objects.ts';
import { parseText, type Format, type ParsedText } from './read.ts';
import { applySplices } from './splice/splices.ts';
import { spliceStream } from './splice/stream.ts';
import { spliceToml } from './splice/toml.ts';
import type { Checkpoint } from './syntax/tree.ts';

export interface RewriteOptions {
  /** Documents of other texts to append, comments and all. */
  readonly copies?: readonly Placed[];
  /** Is told of each alias that had to be written out. */
  readonly warn?: (warning: Problem) => void;
}

/**
 * The text with a new value for each of its documents. Undefined drops one, and values beyond the
 * last are appended. Only the bytes of what changed are changed, and the result is read again to
 * prove that it holds those values.
 */
export function rewrite(
  parsed: ParsedText,
  values: readonly (Json | undefined)[],
  { copies = [], warn }: RewriteOptions = {},
): string {
  const { source } = parsed;
  const wanted = [...values, ...copies.map(({ value }) => value)];
  if (equal(valuesOf(parsed), wanted as Json)) return parsed.original;
  // A `|` block can swallow the comments and blank lines after it. If one does, strings are quoted.
  for (const literals of [true, false]) {
    const { splices, warnings } =
      parsed.format === 'toml'
        ? { splices: spliceToml(parsed, wanted), warnings: [] }
        : spliceStream(parsed, values, copies, literals);
    const text = applySplices(source.text, splices);
    if (!readsAs(text, parsed, wanted)) continue;
    for (const warning of warnings) warn?.(warning);
    return asSaved(text, parsed.original);
  }
  throw new InputError(
    `${source.file}: this edit cannot be made without disturbing the rest of the text`,
  );
}

/** Changes the one document of a text that is held in a string. An empty YAML text is null. */
export function editEmbedded(
  text: string,
  format: Format,
  change: (value: Json) => Json,
  checkpoint?: Checkpoint,
): string {
  const name = `embedded ${format.toUpperCase()}`;
  const parsed = parseText(text, name, 'editor', format, { checkpoint });
  const values = valuesOf(parsed);
  const count = present(values).length;
  if (count > 1) {
    throw new InputError(`the embedded text must hold one document, but it holds ${count}`);
  }
  const index = count === 0 ? 0 : values.findIndex((value) => value !== null);
  const before = values[index] ?? null;
  const after = change(before);
  return equal(before, after) ? text : rewrite(parsed, values.toSpliced(index, 1, after));
}

/** The value of each document, empty ones included. */
export const valuesOf = ({ documents }: ParsedText): Json[] => documents.map(({ value }) => value);

/** Gives a tidied text the byte-order mark and the old Macintosh line ends of its original. */
export function asSaved(text: string, original: string): string {
  const endsLinesInCr = !original.includes('\n') && original.includes('\r');
  const lines = endsLinesInCr ? text.replaceAll('\n', '\r') : text;
  return original.startsWith(BOM) ? BOM + lines : lines;
}

/** Whether a new version of a text holds just these documents. */
export function readsAs(
  text: string,
  { source, dialect, format, options }: ParsedText,
  values: readonly (Json | undefined)[],
): boolean {
  try {
    const again = parseText(text, source.file, dialect, format, options);
    return equal(present(valuesOf(again)), present(values));
  } catch (error) {
    if (hasCode(error, 'INVALID_TEXT') || hasCode(error, 'INVALID_INPUT')) return false;
    throw error;
  }
}
