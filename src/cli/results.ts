import { Option, type Command } from 'commander';
import { diff } from '../document/diff.ts';
import { InputError } from '../document/errors.ts';
import type { Json } from '../document/json.ts';
import { isUrl } from '../formats/download.ts';
import { BOM } from '../formats/encoding.ts';
import { printJson } from '../formats/json.ts';
import { present } from '../formats/objects.ts';
import { asStream, printDocuments } from '../formats/print.ts';
import type { Format, ParsedText } from '../formats/read.ts';
import { saveFiles } from '../formats/save.ts';
import { mapParts, STDIN, type Input } from './inputs.ts';
import type { Io } from './io.ts';
import { unifiedDiff } from './unified-diff.ts';

/** What a command made of one part of an input. */
export interface Edit {
  readonly text: string;
  /** The new value of each document, or undefined if it was dropped, and then any new ones. */
  readonly values: readonly (Json | undefined)[];
}

/** What a command made of one input. Only text is kept, which takes far less memory than data. */
export interface Result {
  readonly input: Input;
  /** The new text of each of its parts. */
  readonly parts: readonly string[];
  /** The same in the form that is to be printed. */
  readonly printed: readonly string[];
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

/** Edits inputs a part at a time. Nothing is printed or saved yet, since a later one may fail. */
export function editInputs(
  inputs: readonly Input[],
  { output, inPlace, check }: ResultOptions,
  io: Io,
  edit: (parsed: ParsedText, input: Input) => Edit,
): Result[] {
  const format = formatToPrint(inputs, output);
  const prints = output ? output !== 'diff' : !inPlace && !check;
  const edited = mapParts(inputs, io, 'editing', (part, input) => {
    const parsed = part.parse();
    const { text, values } = edit(parsed, input);
    if (output === 'patch') return { text, printed: printPatches(parsed, values) };
    const keepsFormat = !prints || format === input.format || format === 'toml';
    return { text, printed: keepsFormat ? text : printDocuments(present(values), format) };
  });
  return inputs.map((input, index) => ({
    input,
    parts: edited[index]!.map(({ text }) => text),
    printed: edited[index]!.map(({ printed }) => printed),
  }));
}

/** Prints, saves or checks the results, as the options ask. */
export function deliver(results: readonly Result[], options: ResultOptions, io: Io): void {
  const { inPlace, check, output } = options;
  const changed = results.filter(({ input, parts }) =>
    parts.some((text, index) => text !== input.parts[index]!.text),
  );
  if (check && changed.length > 0) io.hasFinding = true;

  if (inPlace) {
    const other = results.find(({ input }) => input.file === STDIN || isUrl(input.file));
    if (other) {
      throw new InputError(`${other.input.file} is no file, so --in-place cannot change it`);
    }
    io.progress.show('saving');
    const files = changed.map(({ input, parts }) => ({
      ...input,
      text: asStream(parts, input.format).join(''),
    }));
    saveFiles(files);
  } else if (output === 'diff') {
    for (const result of changed) io.out.write(diffOf(result, io));
  } else if (output === 'patch') {
    for (const patches of results.flatMap(({ printed }) => printed)) io.out.write(patches);
  } else if (check && !output) {
    for (const { input } of changed) io.out.line(input.file);
  } else {
    printStream(results, output, io);
  }
}

/** One input keeps its format. Several become one stream: JSON if they all are, and else YAML. */
function formatToPrint(inputs: readonly Input[], output: ResultOptions['output']): Format {
  if (output === 'yaml' || output === 'json') return output;
  if (inputs.length === 1) return inputs[0]!.format;
  return inputs.every(({ format }) => format === 'json') ? 'json' : 'yaml';
}

/** One JSON Patch a line, for each document in turn. */
function printPatches({ documents }: ParsedText, values: Edit['values']): string {
  const lines = values.flatMap((after, index) => {
    const before = documents[index]?.value ?? null;
    if (before === null && after === null) return [];
    const patch = after === undefined ? [{ op: 'remove', path: '' }] : diff(before, after);
    return `${printJson(patch)}\n`;
  });
  return lines.join('');
}

function diffOf({ input, parts }: Result, io: Io): string {
  io.progress.show(`comparing ${input.file}`);
  const before = { name: input.file, parts: input.parts.map(({ text }) => text) };
  const after = { name: input.file, parts: asStream(parts, input.format) };
  return unifiedDiff(before, after, io.out.paint);
}

function printStream(
  results: readonly Result[],
  output: 'yaml' | 'json' | undefined,
  io: Io,
): void {
  const inputs = results.map(({ input }) => input);
  const encoding = inputs.length === 1 && !output ? inputs[0]!.encoding : undefined;
  if (encoding?.bom && encoding.charset === 'utf-8') io.out.write(BOM);
  const texts = results.flatMap(({ printed }) => printed);
  for (const text of asStream(texts, formatToPrint(inputs, output))) io.out.write(text);
}
