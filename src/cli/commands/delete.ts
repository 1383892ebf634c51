import type { Command } from 'commander';
import { parsePath } from '../../document/path.ts';
import { changeAt } from '../change-at.ts';
import { examples } from '../help.ts';
import { inputsArgument, readInputs } from '../inputs.ts';
import type { Io } from '../io.ts';
import { deliver, withResultOptions, type ResultOptions } from '../results.ts';

export function define(command: Command, io: Io): void {
  withResultOptions(command)
    .description('remove what is at a path, and leave the rest of the file alone')
    .argument('<path>', 'such as status or spec.containers[name=debug]')
    .addArgument(inputsArgument())
    .addHelpText(
      'after',
      examples('graft delete --in-place metadata.annotations.example.com/owner manifests/'),
    )
    .action(async (text: string, names: string[], options: ResultOptions) => {
      const path = parsePath(text);
      deliver(
        changeAt(path, await readInputs(names, io, 'editor'), () => undefined),
        options,
        io,
      );
    });
}
