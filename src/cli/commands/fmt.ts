import type { Command } from 'commander';
import { restyle } from '../../formats/restyle/restyle.ts';
import { examples } from '../help.ts';
import { inputsArgument, mapAll, readInputs } from '../inputs.ts';
import type { Io } from '../io.ts';
import { deliver, withResultOptions, type ResultOptions } from '../results.ts';

export function define(command: Command, io: Io): void {
  withResultOptions(command)
    .description("put keys in Kubernetes' usual order, keeping comments")
    .addArgument(inputsArgument())
    .addHelpText(
      'after',
      examples('graft fmt --in-place manifests/', 'graft fmt --check manifests/'),
    )
    .action(async (names: string[], options: ResultOptions) => {
      const results = mapAll(await readInputs(names, io), (input) => {
        const { parsed } = input;
        if (parsed.format === 'toml') io.warn(`${input.file}: TOML is left in its order`);
        return {
          input,
          text: restyle(parsed, 'format'),
          values: parsed.documents.map(({ value }) => value),
        };
      });
      deliver(results, options, io);
    });
}
