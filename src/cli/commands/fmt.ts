import type { Command } from 'commander';
import { valuesOf } from '../../formats/edit.ts';
import { restyle } from '../../formats/restyle/restyle.ts';
import { examples } from '../help.ts';
import { excludeOption, inputsArgument, openInputs, type InputFlags } from '../inputs.ts';
import type { Io } from '../io.ts';
import { deliver, editInputs, withResultOptions, type ResultOptions } from '../results.ts';

export function define(command: Command, io: Io): void {
  withResultOptions(command)
    .description("put keys in Kubernetes' usual order, keeping comments")
    .addArgument(inputsArgument())
    .addOption(excludeOption())
    .addHelpText(
      'after',
      examples('graft fmt --in-place manifests/', 'graft fmt --check manifests/'),
    )
    .action(async (names: string[], options: InputFlags & ResultOptions) => {
      const inputs = await openInputs(names, io, { exclude: options.exclude });
      const results = editInputs(inputs, options, io, (parsed, { file }) => {
        if (parsed.format === 'toml') io.warn(`${file}: TOML is left in its order`);
        return { text: restyle(parsed, 'format'), values: valuesOf(parsed) };
      });
      deliver(results, options, io);
    });
}
