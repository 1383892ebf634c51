import { Argument } from 'commander';
import { InputError } from '../document/errors.ts';
import { download, isUrl } from '../formats/download.ts';
import { decode } from '../formats/encoding.ts';
import { listFiles, readTextFile, type TextFile } from '../formats/files.ts';
import { parseText, type ParsedText } from '../formats/read.ts';
import type { Dialect } from '../formats/yaml-scalars.ts';
import type { Io } from './io.ts';

/** What messages call standard input. */
export const STDIN = '<stdin>';

/** A text that the user named, with its documents. */
export interface Input extends TextFile {
  readonly parsed: ParsedText;
}

/** The last argument of most commands. */
export const inputsArgument = (): Argument =>
  new Argument(
    '[inputs...]',
    'files, directories, URLs, or - for standard input, which is the default',
  );

/** Reads and parses what the user named. Throws the faults of all the inputs at once. */
export async function readInputs(
  names: readonly string[],
  io: Io,
  dialect?: Dialect,
): Promise<Input[]> {
  const texts = await readTexts(names, io);
  return mapAll(texts, (each) => ({ ...each, parsed: parseText(each.text, each.file, dialect) }));
}

/** Reads what the user named, or else standard input. */
export async function readTexts(names: readonly string[], io: Io): Promise<TextFile[]> {
  if (names.length === 0 && io.terminal.stdin.isTTY) {
    throw new InputError('name an input, or pipe one in');
  }
  const texts: TextFile[][] = [];
  for (const name of new Set(names.length > 0 ? names : ['-'])) {
    if (name === '-') texts.push([{ file: STDIN, ...decode(await io.readStdin(), STDIN) }]);
    else if (isUrl(name)) texts.push([await download(name)]);
    else texts.push(mapAll(listFiles(name), readTextFile));
    if (texts.at(-1)!.length === 0) {
      throw new InputError(`${name}: there is no YAML or JSON file in this directory`);
    }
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
