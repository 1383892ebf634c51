import { Argument, Option } from 'commander';
import { InputError } from '../document/errors.ts';
import { download, isUrl } from '../formats/download.ts';
import { decode } from '../formats/encoding.ts';
import { readTextFile, type TextFile } from '../formats/files.ts';
import { splitText, type Part } from '../formats/parts.ts';
import { parseText, warningsOf, type Format, type ParsedText } from '../formats/read.ts';
import type { Dialect } from '../formats/yaml-scalars.ts';
import type { ReadOptions } from '../formats/yaml-values.ts';
import { filesAt } from './directories.ts';
import { repeatable } from './help.ts';
import type { Io } from './io.ts';

/** What messages call standard input. */
export const STDIN = '<stdin>';

/** A text that the user named, in parts that are parsed only when their turn comes. */
export interface Input extends TextFile {
  readonly format: Format;
  readonly parts: readonly Part[];
}

/** An input that is parsed already, as one part. */
export interface ParsedInput extends Input {
  readonly parsed: ParsedText;
}

/** What `excludeOption` gives. */
export interface InputFlags {
  readonly exclude?: readonly string[] | undefined;
}

export interface InputOptions extends InputFlags, Pick<ReadOptions, 'repeatedKeys'> {
  readonly dialect?: Dialect;
}

/** The `--exclude` of every command that takes directories. */
export const excludeOption = (): Option =>
  new Option(
    '--exclude <glob>',
    'leave out the files and directories that match, inside directories; may be repeated',
  ).argParser(repeatable);

/** The last argument of most commands. */
export const inputsArgument = (): Argument =>
  new Argument(
    '[inputs...]',
    'files, directories, URLs, or - for standard input, which is the default',
  );

/** Reads what the user named, or else standard input. */
export async function readTexts(
  names: readonly string[],
  io: Io,
  { exclude = [] }: InputFlags = {},
): Promise<TextFile[]> {
  if (names.length === 0 && io.terminal.stdin.isTTY) {
    throw new InputError('name an input, or pipe one in');
  }
  const readFile = (file: string): TextFile => {
    io.progress.show(`reading ${file}`);
    return readTextFile(file);
  };
  const texts: TextFile[][] = [];
  for (const name of new Set(names.length > 0 ? names : ['-'])) {
    if (name === '-') texts.push([{ file: STDIN, ...decode(await io.readStdin(), STDIN) }]);
    else if (isUrl(name)) texts.push([await io.progress.during('downloading', download(name))]);
    else texts.push(mapAll(await filesAt(name, exclude, io), readFile));
  }
  return texts.flat();
}

/** Reads inputs for a command that can take their documents a few at a time, with `mapParts`. */
export async function openInputs(
  names: readonly string[],
  io: Io,
  { dialect, exclude, repeatedKeys }: InputOptions = {},
): Promise<Input[]> {
  const options = { repeatedKeys, checkpoint: io.progress.tick };
  const texts = await readTexts(names, io, { exclude });
  return texts.map((each) => ({ ...each, ...splitText(each.text, each.file, dialect, options) }));
}

/** Reads and parses inputs, for a command that needs all their documents at once. */
export async function readInputs(
  names: readonly string[],
  io: Io,
  { dialect, exclude, repeatedKeys }: InputOptions = {},
): Promise<ParsedInput[]> {
  const options = { repeatedKeys, checkpoint: io.progress.tick };
  return mapAll(await readTexts(names, io, { exclude }), (each) => {
    io.progress.show(`reading ${each.file}`);
    const parsed = parseText(each.text, each.file, dialect, undefined, options);
    for (const warning of warningsOf(parsed)) io.warnAt(warning);
    return parsedInput(each, parsed);
  });
}

/** A text as an input of one part. */
export function parsedInput(text: TextFile, parsed: ParsedText): ParsedInput {
  const parts = [{ text: text.text, parse: () => parsed }];
  return { ...text, format: parsed.format, parts, parsed };
}

/**
 * Does some work on each part of each input, and shows how far it is. Throws all faults at once.
 */
export function mapParts<Out>(
  inputs: readonly Input[],
  io: Io,
  activity: string,
  work: (part: Part, input: Input) => Out,
): Out[][] {
  const total = inputs.reduce((sum, { text }) => sum + text.length, 0);
  let done = 0;
  return mapAll(inputs, (input) =>
    mapAll(input.parts, (part) => {
      io.progress.show(`${Math.floor((100 * done) / (total || 1))}% ${activity} ${input.file}`);
      done += part.text.length;
      return work(part, input);
    }),
  );
}

/** Maps every element even if some fail, so that the user learns of all the faults in one run. */
export function mapAll<In, Out>(list: readonly In[], change: (element: In) => Out): Out[] {
  const errors: Error[] = [];
  const results: Out[] = [];
  for (const element of list) {
    try {
      results.push(change(element));
    } catch (error) {
      if (!(error instanceof InputError || error instanceof AggregateError)) throw error;
      errors.push(error);
    }
  }
  if (errors.length > 0) throw new AggregateError(errors);
  return results;
}
