import { InputError } from '../document/errors.ts';
import { equal, type Json } from '../document/json.ts';
import { BOM } from './encoding.ts';
import { present, type Placed } from './objects.ts';
import { parseText, type ParsedText } from './read.ts';
import { spliceStream } from './splice/stream.ts';
import { applySplices } from './splice/text.ts';
import { spliceToml } from './splice/toml.ts';

/**
 * The text with a new value for each of its documents: undefined drops one, and values beyond the last are appended,
 * as are `copies` of other texts' documents, comments and all. Only the bytes of what changed are changed, and the
 * result is read again to prove that it holds those values.
 */
export function rewrite(
  parsed: ParsedText,
  values: readonly (Json | undefined)[],
  copies: readonly Placed[] = [],
): string {
  const { documents, source } = parsed;
  const wanted = [...values, ...copies.map(({ value }) => value)];
  if (
    equal(
      documents.map(({ value }) => value),
      wanted as Json,
    )
  )
    return parsed.original;
  // A `|` block can swallow the comments and blank lines after it. If one does, strings are quoted instead.
  for (const literals of [true, false]) {
    const splices =
      parsed.format === 'toml'
        ? spliceToml(parsed, wanted)
        : spliceStream(parsed, values, copies, literals);
    const text = applySplices(source.text, splices);
    if (readsAs(text, parsed, wanted)) return asSaved(text, parsed.original);
  }
  throw new InputError(
    `${source.file}: this edit cannot be made without disturbing the rest of the text`,
  );
}

/** Changes the one document of a text that is held in a string. An empty text is null. */
export function editEmbedded(
  text: string,
  format: 'yaml' | 'json',
  change: (value: Json) => Json,
): string {
  const parsed = parseText(text, `embedded ${format.toUpperCase()}`, 'editor', format);
  const values = parsed.documents.map(({ value }) => value);
  const count = values.filter((value) => value !== null).length;
  if (count > 1)
    throw new InputError(`the embedded text must hold one document, but it holds ${count}`);
  const index = Math.max(
    0,
    values.findIndex((value) => value !== null),
  );
  const [before, after] = [values[index] ?? null, change(values[index] ?? null)];
  return equal(before, after) ? text : rewrite(parsed, values.toSpliced(index, 1, after));
}

/** Gives a tidied text the byte-order mark and the old Macintosh line ends of its original again. */
export function asSaved(text: string, original: string): string {
  const lines =
    original.includes('\r') && !original.includes('\n') ? text.replaceAll('\n', '\r') : text;
  return original.startsWith(BOM) ? BOM + lines : lines;
}

/** Whether a new version of a text holds just these documents. */
export function readsAs(
  text: string,
  { source, dialect, format }: ParsedText,
  values: readonly (Json | undefined)[],
): boolean {
  try {
    const { documents } = parseText(text, source.file, dialect, format);
    return equal(present(documents.map(({ value }) => value)), present(values));
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}
