import { existsSync, statSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import type { Command } from 'commander';
import { InputError } from '../../document/errors.ts';
import { gvkOf } from '../../document/resource.ts';
import { withCommentSchemas } from '../../filters/merge/comment-schema.ts';
import { mergeStreams, mergeStreamsThreeWay } from '../../filters/merge/streams.ts';
import { rewrite } from '../../formats/edit.ts';
import { UTF8 } from '../../formats/encoding.ts';
import { documentsWith, objectsIn, type Placed } from '../../formats/objects.ts';
import { parseText } from '../../formats/read.ts';
import type { YamlDocument } from '../../formats/yaml.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import { examples } from '../help.ts';
import { excludeOption, parsedInput, readInputs } from '../inputs.ts';
import type { InputFlags, ParsedInput } from '../inputs.ts';
import type { Io } from '../io.ts';
import { deliver, editInputs, withResultOptions, type ResultOptions } from '../results.ts';
import { readSurroundings, schemaOption } from '../rules/load.ts';

/** An object, with its file's path inside the directory that was named. */
type Member = Placed & { readonly file?: string };

/** What one argument names. */
interface Side {
  readonly inputs: readonly ParsedInput[];
  readonly members: readonly Member[];
  readonly isDirectory: boolean;
}

interface Options extends InputFlags, ResultOptions {
  readonly base?: string;
  readonly schema?: readonly string[];
}

export function define(command: Command, io: Io): void {
  withResultOptions(command)
    .description("merge B into A, resource by resource, keeping A's layout")
    .argument('<a>', 'the file or directory to merge into; with --base, your own version')
    .argument('<b>', 'the file or directory that wins; with --base, the update')
    .option('--base <path>', 'what both started from, for a three-way merge')
    .addOption(schemaOption())
    .addOption(excludeOption())
    .addHelpText(
      'after',
      examples(
        'graft merge deployment.yaml patch.yaml',
        'graft merge --in-place --base upstream-v1/ mine/ upstream-v2/',
      ),
    )
    .action((a: string, b: string, options: Options) => merge(a, b, options, io));
}

async function merge(a: string, b: string, options: Options, io: Io): Promise<void> {
  const ours = await readSide(a, options, io);
  const theirs = await readSide(b, options, io);
  const base = options.base === undefined ? undefined : await readSide(options.base, options, io);
  const { schemas } = await readSurroundings(options, [...ours.members, ...theirs.members], io);
  const schemaOf = (versions: readonly Member[]): Schema | undefined =>
    withCommentSchemas(schemas.schemaOf(gvkOf(versions[0]!.value)), versions.flatMap(syntaxOf));
  const { results, added } = base
    ? mergeStreamsThreeWay(base.members, theirs.members, ours.members, schemaOf)
    : mergeStreams(ours.members, theirs.members, schemaOf);

  // In a directory, a new resource goes to the file of the name that it has on the other side.
  const homeOf = ({ file, text }: Member): string =>
    ours.isDirectory ? join(a, file ?? basename(text.source.file)) : ours.inputs[0]!.file;
  const newFiles = [...new Set(added.map(homeOf))]
    .filter((home) => !ours.inputs.some(({ file }) => file === home))
    .map((file) => parsedInput({ file, text: '', encoding: UTF8 }, parseText('', file)));

  // Such a file was left out, and taking it for a new one would overwrite it.
  const unread = newFiles.find(({ file }) => existsSync(file));
  if (unread) throw new InputError(`${unread.file} would get new resources, but it was not read`);

  const pending = [...results];
  const merged = editInputs([...ours.inputs, ...newFiles], options, io, (parsed, input) => {
    const values = documentsWith(parsed, pending.splice(0, objectsIn(parsed).length));
    const copies = added.filter((member) => homeOf(member) === input.file);
    const text = rewrite(parsed, values, { copies, warn: io.warnAt });
    return { text, values: [...values, ...copies.map(({ value }) => value)] };
  });
  deliver(merged, options, io);
}

/** Only a whole YAML document can give a schema in its comments. */
function syntaxOf({ text, index, location }: Member): YamlDocument[] {
  return text.format === 'yaml' && location.length === 0 ? [text.documents[index]!.syntax!()] : [];
}

async function readSide(name: string, { exclude }: Options, io: Io): Promise<Side> {
  const inputs = await readInputs([name], io, { dialect: 'editor', exclude });
  const isDirectory = statSync(name, { throwIfNoEntry: false })?.isDirectory() ?? false;
  const members = inputs.flatMap(({ file, parsed }) =>
    objectsIn(parsed).map((object) => ({
      ...object,
      file: isDirectory ? relative(name, file) : undefined,
    })),
  );
  return { inputs, members, isDirectory };
}
