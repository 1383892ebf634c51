import { Argument } from 'commander';
import { InputError, messageOf } from '../document/errors.ts';
import { decode } from '../formats/encoding.ts';
import { listFiles, readTextFile, type TextFile } from '../formats/files.ts';
import { parseText, type ParsedText } from '../formats/read.ts';
import type { Dialect } from '../formats/yaml-scalars.ts';
import type { Io } from './io.ts';

export const STDIN = '<stdin>';
const DOWNLOAD_SECONDS = 60;

export interface Input extends TextFile {
  readonly parsed: ParsedText;
}

export const inputsArgument = (): Argument =>
  new Argument(
    '[inputs...]',
    'files, directories, URLs, or - for standard input, which is the default',
  );

export const isUrl = (name: string): boolean => /^https?:\/\//i.test(name);

/** Reads and parses what the user named. Throws the faults of all the inputs at once. */
export async function readInputs(
  names: readonly string[],
  io: Io,
  dialect?: Dialect,
): Promise<Input[]> {
  const texts = await readTexts(names, io);
  return mapAll(texts, (each) => ({ ...each, parsed: parseText(each.text, each.file, dialect) }));
}

export async function readTexts(names: readonly string[], io: Io): Promise<TextFile[]> {
  if (names.length === 0 && io.terminal.stdin.isTTY)
    throw new InputError('name an input, or pipe one in');
  const texts: TextFile[][] = [];
  for (const name of new Set(names.length > 0 ? names : ['-'])) {
    if (name === '-') texts.push([{ file: STDIN, ...decode(await io.readStdin(), STDIN) }]);
    else if (isUrl(name)) texts.push([await download(name)]);
    else texts.push(mapAll(listFiles(name), readTextFile));
    if (texts.at(-1)!.length === 0)
      throw new InputError(`${name}: there is no YAML or JSON file in this directory`);
  }
  return texts.flat();
}

/** Maps every element even if some fail, so that the user learns of all the faults in one run. */
export function mapAll<In, Out>(list: readonly In[], change: (element: In) => Out): Out[] {
  const errors: InputError[] = [];
  const results = list.flatMap((element) => {
    try {
      return [change(element)];
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      errors.push(error);
      return [];
    }
  });
  if (errors.length > 0) throw new AggregateError(errors);
  return results;
}

async function download(url: string): Promise<TextFile> {
  // A password or a query may be a secret, so neither is part of the name that messages show.
  const file = url.replace(/[?#].*/s, '').replace(/\/\/[^/]*@/, '//');
  if (/^[^/]*\/\/[^/?#]*@/.test(url))
    throw new InputError(`${file}: a URL cannot hold a password; pipe it in from curl`);
  let bytes: Uint8Array;
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(DOWNLOAD_SECONDS * 1000) });
    if (!response.ok)
      throw new Error(`the server answered ${response.status} ${response.statusText}`);
    if (response.headers.get('content-type')?.startsWith('text/html'))
      throw new Error('this is a web page; use the address of the raw file');
    bytes = new Uint8Array(await response.arrayBuffer());
  } catch (error) {
    throw new InputError(
      `${file}: ${messageOf((error as Error).cause ?? error) || messageOf(error)}`,
    );
  }
  return { file, ...decode(bytes, file) };
}
