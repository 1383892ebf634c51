import { statSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import type { Command } from 'commander';
import { gvkOf } from '../../document/resource.ts';
import { withCommentSchemas } from '../../filters/merge/comment-schema.ts';
import { mergeStreams, mergeStreamsThreeWay } from '../../filters/merge/streams.ts';
import { rewrite } from '../../formats/edit.ts';
import { UTF8 } from '../../formats/encoding.ts';
import { documentsWith, objectsIn, type Placed } from '../../formats/objects.ts';
import { parseText } from '../../formats/read.ts';
import type { Schema } from '../../kubernetes/schema/schema.ts';
import { examples } from '../help.ts';
import { mapAll, readInputs, type Input } from '../inputs.ts';
import type { Io } from '../io.ts';
import { deliver, withResultOptions, type ResultOptions } from '../results.ts';
import { readSurroundings, schemaOption } from '../rules/load.ts';

/** An object, with its file's path inside the directory that was named. */
type Member = Placed & { readonly file?: string };

export function define(command: Command, io: Io): void {
  withResultOptions(command)
    .description("merge B into A, resource by resource, keeping A's layout")
    .argument('<a>', 'the file or directory to merge into; with --base, your own version')
    .argument('<b>', 'the file or directory that wins; with --base, the update')
    .option('--base <path>', 'what both started from, for a three-way merge')
    .addOption(schemaOption())
    .addHelpText(
      'after',
      examples(
        'graft merge deployment.yaml patch.yaml',
        'graft merge --in-place --base upstream-v1/ mine/ upstream-v2/',
      ),
    )
    .action(
      async (
        a: string,
        b: string,
        options: ResultOptions & { base?: string; schema?: string[] },
      ) => {
        const [ours, theirs] = [await readSide(a, io), await readSide(b, io)];
        const base = options.base === undefined ? undefined : await readSide(options.base, io);
        const { schemas } = await readSurroundings(
          options,
          [...ours.members, ...theirs.members],
          io,
        );
        const schemaOf = (versions: readonly Member[]): Schema | undefined =>
          withCommentSchemas(
            schemas.schemaOf(gvkOf(versions[0]!.value)),
            versions.flatMap(({ text, index, location }) =>
              text.format === 'yaml' && location.length === 0
                ? text.documents[index]!.syntax!()
                : [],
            ),
          );
        const { results, added } = base
          ? mergeStreamsThreeWay(base.members, theirs.members, ours.members, schemaOf)
          : mergeStreams(ours.members, theirs.members, schemaOf);

        // In a directory, a new resource goes to the file of the name that it has on the other side.
        const homeOf = ({ file, text }: Member): string =>
          ours.isDirectory ? join(a, file ?? basename(text.source.file)) : ours.inputs[0]!.file;
        const newFiles = [...new Set(added.map(homeOf))].filter(
          (home) => !ours.inputs.some(({ file }) => file === home),
        );
        const inputs = [
          ...ours.inputs,
          ...newFiles.map((file) => ({
            file,
            text: '',
            encoding: UTF8,
            parsed: parseText('', file),
          })),
        ];
        let done = 0;
        const merged = mapAll(inputs, (input) => {
          const values = documentsWith(
            input.parsed,
            results.slice(done, (done += objectsIn(input.parsed).length)),
          );
          const moved = added.filter((member) => homeOf(member) === input.file);
          return {
            input,
            text: rewrite(input.parsed, values, moved),
            values: [...values, ...moved.map(({ value }) => value)],
          };
        });
        deliver(merged, options, io);
      },
    );
}

async function readSide(
  name: string,
  io: Io,
): Promise<{ inputs: Input[]; members: Member[]; isDirectory: boolean }> {
  const inputs = await readInputs([name], io, 'editor');
  const isDirectory = statSync(name, { throwIfNoEntry: false })?.isDirectory() ?? false;
  const members = inputs.flatMap(({ file, parsed }) =>
    objectsIn(parsed).map((object) => ({
      ...object,
      file: isDirectory ? relative(name, file) : undefined,
    })),
  );
  return { inputs, members, isDirectory };
}
