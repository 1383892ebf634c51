import { InputError, textError } from '../document/errors.ts';
import { Source } from './source.ts';

/** How a text was saved, so that it can be saved the same way again. */
export interface Encoding {
  readonly charset: 'utf-8' | 'utf-16le' | 'utf-16be';
  readonly bom: boolean;
}

/** How new files are saved. */
export const UTF8: Encoding = { charset: 'utf-8', bom: false };
/** The byte-order mark. */
export const BOM = '\uFEFF';

const LEGACY_CODE_PAGE =
  'this is not UTF-8 but probably a legacy code page such as Windows-1252; save the file as UTF-8';

/** Reads UTF-8 or UTF-16, with or without a byte-order mark. Anything else is refused. */
export function decode(bytes: Uint8Array, file: string): { text: string; encoding: Encoding } {
  const charset = detectCharset(bytes, file);
  if (charset !== 'utf-8' && bytes.length % 2 === 1) {
    throw new InputError(`${file}: this UTF-16 text is cut short`);
  }
  let buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (charset === 'utf-16be') buffer = Buffer.from(buffer).swap16();
  const marked = buffer.toString(charset === 'utf-8' ? 'utf8' : 'utf16le');
  const bom = marked.startsWith(BOM);
  const text = bom ? marked.slice(1) : marked;
  if (text.includes('\0')) throw new InputError(`${file}: this is not text in UTF-8 or UTF-16`);

  // The replacement character may also be part of a sound text, which then survives the way back.
  const damage = text.indexOf('\uFFFD');
  if (charset === 'utf-8' && damage >= 0 && !buffer.equals(Buffer.from(marked))) {
    throw textError([new Source(file, text).problem(damage, LEGACY_CODE_PAGE)]);
  }
  return { text, encoding: { charset, bom } };
}

/** The inverse of `decode`. */
export function encode(text: string, { charset, bom }: Encoding): Uint8Array {
  const bytes = Buffer.from(bom ? BOM + text : text, charset === 'utf-8' ? 'utf8' : 'utf16le');
  return charset === 'utf-16be' ? bytes.swap16() : bytes;
}

function detectCharset(bytes: Uint8Array, file: string): Encoding['charset'] {
  const start = Buffer.from(bytes.subarray(0, 4)).toString('hex');
  if (/^(fffe0000|0000feff|..000000|000000..)/.test(start)) {
    throw new InputError(`${file}: this is UTF-32 or not text at all; save the file as UTF-8`);
  }
  if (start.startsWith('fffe')) return 'utf-16le';
  if (start.startsWith('feff')) return 'utf-16be';
  // UTF-8 text has no zero bytes, and in UTF-16 the high half of every ASCII character is one.
  const sample = bytes.subarray(0, 1024);
  const evenZeros = sample.filter((byte, index) => byte === 0 && index % 2 === 0).length;
  const oddZeros = sample.filter((byte, index) => byte === 0 && index % 2 === 1).length;
  if (Math.max(evenZeros, oddZeros) * 16 <= sample.length) return 'utf-8';
  return oddZeros > evenZeros ? 'utf-16le' : 'utf-16be';
}
