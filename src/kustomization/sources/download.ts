import { InputError, messageOf } from '../../document/errors.ts';
import { decode } from '../../formats/encoding.ts';
import { withoutCredentials } from './git-url.ts';

const TIMEOUT_MS = 60_000;

export const isWebUrl = (path: string): boolean => /^https?:\/\//i.test(path);

/** The text at a URL; undefined if the server answers with a web page, as it does for a repository. */
export async function download(url: string): Promise<string | undefined> {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS) });
    const bytes = new Uint8Array(await response.arrayBuffer());
    if (!response.ok) throw new Error(`the server answered ${response.status}`);
    const { text } = decode(bytes, 'the answer');
    return /^\s*<(!doctype|html)/i.test(text) ? undefined : text;
  } catch (error) {
    const cause = error instanceof Error && error.cause ? error.cause : error;
    throw new InputError(withoutCredentials(`cannot download ${url}: ${messageOf(cause)}`));
  }
}
