import { Option, type Command } from 'commander';
import { addClusterFlags } from '../cluster-flags.ts';
import { examples } from '../help.ts';
import type { Io } from '../io.ts';
import type { StatusOptions } from '../status/status.ts';

export function define(command: Command, io: Io): void {
  command
    .description("show whether a cluster's rules are loaded, and exit with 1 if one is rejected")
    .option(
      '-n, --namespace <name>',
      'the namespace of the rules (default: wherever graft is installed)',
    )
    .addOption(
      new Option('-o, --output <format>', 'the form of the report')
        .choices(['table', 'json'])
        .default('table'),
    );
  addClusterFlags(command)
    .addHelpText('after', examples('graft status', 'graft status -n graft -o json'))
    .action(async (options: StatusOptions) => {
      const { status } = await import('../status/status.ts');
      await status(options, io);
    });
}
