import { Option, type Command } from 'commander';
import { InputError } from '../../document/errors.ts';
import { objectsIn } from '../../formats/objects.ts';
import { printDocuments } from '../../formats/print.ts';
import type { Format } from '../../formats/read.ts';
import { printToml } from '../../formats/toml.ts';
import { examples } from '../help.ts';
import { excludeOption, inputsArgument, readInputs, type InputFlags } from '../inputs.ts';
import type { Io } from '../io.ts';

export function define(command: Command, io: Io): void {
  command
    .description('convert between YAML, JSON and TOML, reading values as Kubernetes does')
    .addArgument(inputsArgument())
    .addOption(excludeOption())
    .addOption(
      new Option('-o, --output <format>', 'the format to print')
        .choices(['yaml', 'json', 'toml'])
        .makeOptionMandatory(),
    )
    .addHelpText('after', examples('graft convert -o json deployment.yaml'))
    .action(async (names: string[], { output, exclude }: InputFlags & { output: Format }) => {
      const values = (await readInputs(names, io, { exclude }))
        .flatMap(({ parsed }) => objectsIn(parsed, false))
        .map(({ value }) => value);
      if (output === 'toml' && values.length > 1) {
        throw new InputError(`TOML holds one document, but the input has ${values.length}`);
      }
      io.out.write(output === 'toml' ? printToml(values[0] ?? {}) : printDocuments(values, output));
    });
}
