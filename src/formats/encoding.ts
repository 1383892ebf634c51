import { InputError, textError } from '../document/errors.ts';
import { Source } from './source.ts';

/** How a text was saved, so that it can be saved the same way again. */
export interface Encoding {
  readonly charset: 'utf-8' | 'utf-16le' | 'utf-16be';
  readonly bom: boolean;
}

export const UTF8: Encoding = { charset: 'utf-8', bom: false };
export const BOM = '\uFEFF';

/** Reads UTF-8 or UTF-16, with or without a byte-order mark. Anything else is refused, never guessed at. */
export function decode(bytes: Uint8Array, file: string): { text: string; encoding: Encoding } {
  const charset = detectCharset(bytes, file);
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (charset !== 'utf-8' && bytes.length % 2 === 1)
    throw new InputError(`${file}: this UTF-16 text is cut short`);
  const marked =
    charset === 'utf-8'
      ? buffer.toString()
      : (charset === 'utf-16be' ? Buffer.from(buffer).swap16() : buffer).toString('utf16le');
  const bom = marked.startsWith(BOM);
  const text = bom ? marked.slice(1) : marked;
  if (text.includes('\0')) throw new InputError(`${file}: this is not text in UTF-8 or UTF-16`);

  // The replacement character may also be part of a sound text, which then survives the way back.
  const damage = text.indexOf('\uFFFD');
  if (charset === 'utf-8' && damage >= 0 && !buffer.equals(Buffer.from(marked))) {
    const message =
      'this is not UTF-8 but probably a legacy code page such as Windows-1252; save the file as UTF-8';
    throw textError([new Source(file, text).problem(damage, message)]);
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
  const zeros = [0, 0];
  bytes.subarray(0, 1024).forEach((byte, index) => byte === 0 && zeros[index % 2]!++);
  if (Math.max(...zeros) * 16 <= Math.min(bytes.length, 1024)) return 'utf-8';
  return zeros[1]! > zeros[0]! ? 'utf-16le' : 'utf-16be';
}
