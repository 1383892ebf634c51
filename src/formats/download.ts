import { InputError, messageOf } from '../document/errors.ts';
import { decode } from './encoding.ts';
import type { TextFile } from './files.ts';

const TIMEOUT_MS = 60_000;
const WEB_PAGE = 'this is a web page; use the address of the raw file';

/** Whether a name is an address to download from, not a path. */
export const isUrl = (name: string): boolean => /^https?:\/\//i.test(name);

export interface DownloadOptions {
  /** Takes YAML that the server calls `text/html`, as kustomize does. */
  readonly ignoreContentType?: boolean;
}

/** The text at a URL. A password or a query may be a secret, so `file` and errors show neither. */
export async function download(url: string, options: DownloadOptions = {}): Promise<TextFile> {
  const file = url.replace(/[?#].*/s, '').replace(/\/\/[^/]*@/, '//');
  if (/^[^/]*\/\/[^/?#]*@/.test(url)) {
    throw new InputError(`${file}: a URL cannot hold a password; pipe it in from curl`);
  }
  let bytes: Uint8Array;
  try {
    bytes = await fetchBytes(url, options);
  } catch (error) {
    // `fetch` says only "fetch failed", and keeps the reason in the cause.
    const reason = messageOf((error as Error).cause ?? error) || messageOf(error);
    throw new InputError(`${file}: ${reason}`);
  }
  const decoded = decode(bytes, file);
  if (/^\s*<(!doctype|html)/i.test(decoded.text)) throw new InputError(`${file}: ${WEB_PAGE}`);
  return { file, ...decoded };
}

async function fetchBytes(url: string, options: DownloadOptions): Promise<Uint8Array> {
  const response = await fetch(url, { signal: AbortSignal.timeout(TIMEOUT_MS) });
  // An answer that is left unread would keep its connection, and so the process, alive.
  const bytes = new Uint8Array(await response.arrayBuffer());
  if (!response.ok) {
    throw new InputError(`the server answered ${response.status} ${response.statusText}`);
  }
  const isHtml = response.headers.get('content-type')?.startsWith('text/html');
  if (isHtml && !options.ignoreContentType) throw new InputError(WEB_PAGE);
  return bytes;
}
