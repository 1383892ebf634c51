import { asString, field } from '../src/document/json.ts';
import { parseJson } from '../src/formats/json.ts';
import { textsFrom, type Texts } from './texts.ts';

const through = (content: BlobPart, stream: GenericTransformStream): Response =>
  new Response(new Blob([content]).stream().pipeThrough(stream));

/** The texts as a URL's fragment, which a browser sends to no server. */
export async function toFragment(texts: Texts): Promise<string> {
  const bytes = new Uint8Array(
    await through(JSON.stringify(texts), new CompressionStream('deflate')).arrayBuffer(),
  );
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''));
  return `#${base64.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')}`;
}

/** Throws if the fragment is damaged. */
export async function fromFragment(fragment: string): Promise<Texts> {
  const binary = atob(fragment.slice(1).replaceAll('-', '+').replaceAll('_', '/'));
  const bytes = Uint8Array.from(binary, (character) => character.charCodeAt(0));
  const texts = parseJson(await through(bytes, new DecompressionStream('deflate')).text());
  return textsFrom((part) => asString(field(texts, part)) ?? '');
}
