import type { Json } from '../../document/json.ts';
import { download, isUrl } from '../../formats/download.ts';
import { originBelow } from '../origin.ts';
import type { Resource } from '../resource.ts';
import { objectsIn, parseDocuments, toResource } from './documents.ts';
import { parseGitUrl, withoutCredentials } from './git-url.ts';
import type { Root } from './root.ts';
import { parseSettings } from './settings.ts';

/**
 * The resources of a file, local or on the web; undefined for a path that names a directory or a
 * repository.
 */
export async function readResourceFile(root: Root, path: string): Promise<Resource[] | undefined> {
  const { kinds, parsed, options } = root.context;
  if (isUrl(path)) {
    const url = withoutCredentials(path);
    options.progress.announce(`fetching ${url}`);
    const text = await downloadUnlessRepository(path);
    if (text === undefined) return undefined;
    return objectsIn(parseDocuments(text, url)).map((object) =>
      toResource(object, { path: url }, kinds),
    );
  }
  if (!root.stat(path)?.isFile()) return undefined;
  options.progress.show(`reading ${root.nameOf(path)}`);
  const real = root.locate(path);
  if (!parsed.has(real)) parsed.set(real, parseDocuments(root.readText(path), root.nameOf(path)));
  const origin = originBelow(root.origin, path);
  return objectsIn(parsed.get(real)!).map((object) => toResource(object, origin, kinds));
}

/** A URL may be either. Only asking tells, unless it is spelt as one of the two. */
async function downloadUnlessRepository(url: string): Promise<string | undefined> {
  if (parseGitUrl(url) === undefined || /\.(ya?ml|json)(\?|$)/i.test(url)) return downloadFile(url);
  if (/\.git([/?]|$)|_git\/|[^:]\/\//.test(url)) return undefined;
  return downloadFile(url).catch(() => undefined);
}

async function downloadFile(url: string): Promise<string> {
  const { text } = await download(url, { ignoreContentType: true });
  return text;
}

/** The text of a file, local or on the web, and its name for messages. */
export async function readFileOrUrl(
  root: Root,
  path: string,
): Promise<{ text: string; file: string }> {
  if (isUrl(path)) return download(path, { ignoreContentType: true });
  return { text: root.readText(path), file: root.nameOf(path) };
}

/** An OpenAPI document, local or on the web. These are large, so JSON is read as such. */
export async function readOpenApi(root: Root, path: string): Promise<Json> {
  const { text, file } = await readFileOrUrl(root, path);
  try {
    return JSON.parse(text) as Json;
  } catch {
    return parseSettings(text, file, root.context).value;
  }
}
