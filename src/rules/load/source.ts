import { hasCode, messageOf, type Problem } from '../../document/errors.ts';
import { decode } from '../../formats/encoding.ts';

/** A text of rules, and the file or ConfigMap key that it is known by. */
export interface RuleSource {
  readonly file: string;
  /** Bytes are decoded as a file's would be. */
  readonly text: string | Uint8Array;
}

/** One YAML document of a source. */
export interface SourceDocument {
  readonly text: string;
  readonly linesBefore: number;
}

/** A source's documents, or why it cannot be decoded. */
export function documentsOf({ file, text }: RuleSource): {
  documents: readonly SourceDocument[];
  errors?: readonly Problem[];
} {
  try {
    return { documents: split(typeof text === 'string' ? text : decode(text, file).text) };
  } catch (error) {
    if (hasCode(error, 'INVALID_TEXT')) return { documents: [], errors: error.problems };
    return { documents: [], errors: [{ file, line: 1, column: 1, message: messageOf(error) }] };
  }
}

/** In YAML, `---` at the margin always starts a document. */
function split(whole: string): SourceDocument[] {
  // A directive belongs to the document after it.
  const texts = /^%/m.test(whole) ? [whole] : whole.split(/(?<=\n)(?=---\s)/);
  let lines = 0;
  return texts.map((text) => {
    const linesBefore = lines;
    lines += text.split('\n').length - 1;
    return { text, linesBefore };
  });
}
