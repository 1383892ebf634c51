import { Option, type Command } from 'commander';
import { diff } from '../document/diff.ts';
import { InputError } from '../document/errors.ts';
import type { Json } from '../document/json.ts';
import { isUrl } from '../formats/download.ts';
import { BOM } from '../formats/encoding.ts';
import { printJson } from '../formats/json.ts';
import { present } from '../formats/objects.ts';
import { joinDocuments, printDocuments } from '../formats/print.ts';
import { saveFiles } from '../formats/save.ts';
import { STDIN, type Input } from './inputs.ts';
import type { Io } from './io.ts';
import { unifiedDiff } from './unified-diff.ts';

/** What a command made of one input. */
export interface Result {
  readonly input: Input;
  readonly text: string;
  /** The new value of each document, or undefined if it was dropped, and then any new ones. */
  readonly values: readonly (Json | undefined)[];
}

export interface ResultOptions {
  readonly inPlace?: boolean;
  readonly check?: boolean;
  readonly output?: 'yaml' | 'json' | 'patch' | 'diff';
}

/** The options of every command that edits its inputs. */
export const withResultOptions = (command: Command): Command =>
  command
    .addOption(
      new Option('-i, --in-place', 'change the files instead of printing them').conflicts([
        'check',
        'output',
      ]),
    )
    .option('--check', 'list the inputs that would change, and exit with 1 if there are any')
    .addOption(
      new Option(
        '-o, --output <format>',
        "what to print (default: the input's own format)",
      ).choices(['yaml', 'json', 'patch', 'diff']),
    );

/** Prints, saves or checks the results, as the options ask. */
export function deliver(
  results: readonly Result[],
  { inPlace, check, output }: ResultOptions,
  io: Io,
): void {
  const changed = results.filter(({ input, text }) => text !== input.text);
  if (check && changed.length > 0) io.hasFinding = true;

  if (inPlace) {
    const other = results.find(({ input }) => input.file === STDIN || isUrl(input.file));
    if (other) {
      throw new InputError(`${other.input.file} is no file, so --in-place cannot change it`);
    }
    saveFiles(changed.map(({ input, text }) => ({ ...input, text })));
  } else if (output === 'diff') {
    for (const { input, text } of changed) {
      io.out.write(
        unifiedDiff(
          { name: input.file, text: input.text },
          { name: input.file, text },
          io.out.paint,
        ),
      );
    }
  } else if (output === 'patch') {
    io.out.write(results.flatMap(patchesOf).join(''));
  } else if (check && !output) {
    for (const { input } of changed) io.out.line(input.file);
  } else {
    io.out.write(joinResults(results, output));
  }
}

/** One JSON Patch a line, for each document in turn. */
function patchesOf({ input, values }: Result): string[] {
  return values.flatMap((after, index) => {
    const before = input.parsed.documents[index]?.value ?? null;
    if (before === null && after === null) return [];
    const patch = after === undefined ? [{ op: 'remove', path: '' }] : diff(before, after);
    return `${printJson(patch)}\n`;
  });
}

/** The results as one stream. Each keeps its text where it is in the stream's format already. */
function joinResults(results: readonly Result[], asked: 'yaml' | 'json' | undefined): string {
  const [first] = results;
  if (first && results.length === 1 && !asked) {
    const { bom, charset } = first.input.encoding;
    return bom && charset === 'utf-8' ? BOM + first.text : first.text;
  }
  const format =
    asked ?? (results.every(({ input }) => input.parsed.format === 'json') ? 'json' : 'yaml');
  const texts = results
    .map(({ input, text, values }) =>
      input.parsed.format === format ? text : printDocuments(present(values), format),
    )
    .filter((text) => text !== '');
  return joinDocuments(texts, format);
}
