import type { Command } from 'commander';
import { parsePath } from '../../document/path.ts';
import { changeAt, type ChangeOptions } from '../change-at.ts';
import { examples } from '../help.ts';
import { excludeOption, inputsArgument } from '../inputs.ts';
import type { Io } from '../io.ts';
import { withResultOptions } from '../results.ts';

export function define(command: Command, io: Io): void {
  withResultOptions(command)
    .description('remove what is at a path, and leave the rest of the file alone')
    .argument('<path>', 'such as status or spec.containers[name=debug]')
    .addArgument(inputsArgument())
    .addOption(excludeOption())
    .addHelpText(
      'after',
      examples('graft delete --in-place metadata.annotations.example.com/owner manifests/'),
    )
    .action((path: string, names: string[], options: ChangeOptions) =>
      changeAt(parsePath(path), () => undefined, names, options, io),
    );
}
