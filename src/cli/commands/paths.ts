import type { Command } from 'commander';
import { objectsIn } from '../../formats/objects.ts';
import { examples } from '../help.ts';
import { excludeOption, inputsArgument, mapParts, openInputs, type InputFlags } from '../inputs.ts';
import type { Io } from '../io.ts';
import { leavesOf, styleOption, type PathStyle } from '../leaves.ts';

export function define(command: Command, io: Io): void {
  command
    .description('list the path of every value')
    .addArgument(inputsArgument())
    .addOption(excludeOption())
    .addOption(styleOption())
    .addHelpText('after', examples('graft paths --style gopatch deployment.yaml'))
    .action(async (names: string[], { style, exclude }: InputFlags & { style: PathStyle }) => {
      const inputs = await openInputs(names, io, { dialect: 'editor', exclude });
      const lists = mapParts(inputs, io, 'reading', (part) =>
        objectsIn(part.parse(), false).map(({ value }) =>
          leavesOf(value, style)
            .map(([path]) => `${path}\n`)
            .join(''),
        ),
      );
      io.out.write(lists.flat(2).join('---\n'));
    });
}
