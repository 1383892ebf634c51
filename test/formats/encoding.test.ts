import { expect, test } from '@jest/globals';
import { decode, encode } from '../../src/formats/encoding.ts';

const text = 'name: café 日本 😀 \uFFFD\r\n';
const utf16le = (value) => Buffer.from(value, 'utf16le');

test.each([
  ['utf-8', false, Buffer.from(text)],
  ['utf-8', true, Buffer.from(`\uFEFF${text}`)],
  ['utf-16le', false, utf16le(text)],
  ['utf-16le', true, utf16le(`\uFEFF${text}`)],
  ['utf-16be', false, utf16le(text).swap16()],
  ['utf-16be', true, utf16le(`\uFEFF${text}`).swap16()],
])('reads %s (BOM: %s) and writes the same bytes', (charset, bom, bytes) => {
  expect(decode(bytes, 'a.yaml')).toEqual({ text, encoding: { charset, bom } });
  expect(encode(text, { charset, bom })).toEqual(bytes);
});

test('an empty file is an empty text', () => {
  expect(decode(new Uint8Array(), 'a.yaml').text).toBe('');
});

test.each([
  [
    Buffer.from('a: 1\nb: café\n', 'latin1'),
    /a\.yaml:2:7: .*legacy code page.*save the file as UTF-8/,
  ],
  [Buffer.from('fffe000061000000', 'hex'), /UTF-32/],
  [utf16le('\uFEFFa: 1').subarray(0, -1), /cut short/],
  [Buffer.from(`${'a'.repeat(40)}\0`), /not text/],
])('names what it cannot read (%#)', (bytes, message) => {
  expect(() => decode(bytes, 'a.yaml')).toThrow(message);
});
