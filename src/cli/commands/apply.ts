import type { Command } from 'commander';
import { examples, repeatable } from '../help.ts';
import { excludeOption, inputsArgument } from '../inputs.ts';
import type { Io } from '../io.ts';
import { namespaceOption } from '../namespace.ts';
import { withResultOptions } from '../results.ts';
import { applyRules, type ApplyOptions } from '../rules/apply.ts';
import { schemaOption } from '../rules/load.ts';

export function define(command: Command, io: Io): void {
  command.requiredOption(
    '-r, --rules <path>',
    'a file or directory of rules; may be repeated',
    repeatable,
  );
  withResultOptions(command)
    .description('run rules on manifests, and leave the rest of each file alone')
    .addArgument(inputsArgument())
    .addOption(excludeOption())
    .addOption(namespaceOption())
    .option('--explain', 'show what each rule and step did, or why it was skipped')
    .option('--context <path>', 'Namespaces, and objects for look-ups; may be repeated', repeatable)
    .addOption(schemaOption())
    .addHelpText(
      'after',
      examples(
        'graft apply --rules rules.yaml -o diff deployment.yaml',
        'graft apply --rules rules/ --in-place manifests/',
        'helm template ./chart | graft apply --rules rules/ --namespace shop',
      ),
    )
    .action((names: string[], options: ApplyOptions) => applyRules(names, options, io));
}
