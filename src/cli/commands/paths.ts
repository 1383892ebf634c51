import type { Command } from 'commander';
import { objectsIn } from '../../formats/objects.ts';
import { examples } from '../help.ts';
import { inputsArgument, readInputs } from '../inputs.ts';
import type { Io } from '../io.ts';
import { leavesOf, styleOption, type PathStyle } from '../leaves.ts';

export function define(command: Command, io: Io): void {
  command
    .description('list the path of every value')
    .addArgument(inputsArgument())
    .addOption(styleOption())
    .addHelpText('after', examples('graft paths --style gopatch deployment.yaml'))
    .action(async (names: string[], { style }: { style: PathStyle }) => {
      const documents = (await readInputs(names, io, 'editor')).flatMap(({ parsed }) =>
        objectsIn(parsed, false),
      );
      const lists = documents.map(({ value }) =>
        leavesOf(value, style)
          .map(([path]) => `${path}\n`)
          .join(''),
      );
      io.out.write(lists.join('---\n'));
    });
}
