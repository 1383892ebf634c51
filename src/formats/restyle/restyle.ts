// Changes how a text is written, but not its data: sort-keys.ts puts keys in the order that
// key-order.ts gives, and strip-comments.ts removes comments. Both give splices, as edits do.
import { InputError } from '../../document/errors.ts';
import { asSaved, readsAs, valuesOf } from '../edit.ts';
import { spanOf, type ParsedText } from '../read.ts';
import { applySplices, type Splice } from '../splice/splices.ts';
import { keyOrderFor } from './key-order.ts';
import { sortKeys } from './sort-keys.ts';
import { stripComments } from './strip-comments.ts';

const RESTYLES = {
  format({ source, documents }: ParsedText, index: number): Splice[] {
    const { value, syntax } = documents[index]!;
    const order = keyOrderFor(value);
    return order && syntax ? sortKeys(source.text, syntax().root, order) : [];
  },
  'strip-comments': (parsed: ParsedText, index: number): Splice[] =>
    parsed.format === 'yaml' ? stripComments(parsed.source.text, ...spanOf(parsed, index)) : [],
};

/** Changes how the chosen documents are written, and proves that their data stays as it was. */
export function restyle(
  parsed: ParsedText,
  style: keyof typeof RESTYLES,
  chosen: (index: number) => boolean = () => true,
): string {
  const { documents, source, original } = parsed;
  const splices = documents.flatMap((_, index) =>
    chosen(index) ? RESTYLES[style](parsed, index) : [],
  );
  if (splices.length === 0) return original;
  const text = applySplices(source.text, splices);
  if (readsAs(text, parsed, valuesOf(parsed))) return asSaved(text, original);
  throw new InputError(
    `${source.file}: restyling it would change its data; a "|+" block is the likely cause`,
  );
}
