import { Option, type Command } from 'commander';
import { addClusterFlags } from '../cluster-flags.ts';
import { examples, repeatable } from '../help.ts';
import type { Io } from '../io.ts';
import type { PreviewOptions } from '../preview/preview.ts';

export function define(command: Command, io: Io): void {
  command
    .description('show what rules would do to the objects in a cluster, and change nothing')
    .requiredOption(
      '-r, --rules <path>',
      'a file or directory of rules; may be repeated',
      repeatable,
    )
    .option(
      '-n, --namespace <name>',
      "only this namespace (default: the kubeconfig's, and cluster-wide objects)",
    )
    .addOption(new Option('-A, --all-namespaces', 'the whole cluster').conflicts('namespace'))
    .addOption(
      new Option(
        '--operation <name>',
        'only this one (default: CREATE, and UPDATE where other rules act on it)',
      ).choices(['CREATE', 'UPDATE']),
    )
    .addOption(
      new Option('-o, --output <format>', 'the form of the report')
        .choices(['diff', 'json'])
        .default('diff'),
    );
  addClusterFlags(command)
    .addHelpText(
      'after',
      examples('graft preview --rules rules/ -n shop', 'graft preview --rules rules/ -A -o json'),
    )
    .action(async (options: PreviewOptions) =>
      (await import('../preview/preview.ts')).preview(options, io),
    );
}
