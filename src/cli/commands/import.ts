import type { Command } from 'commander';
import { formatProblem, InputError } from '../../document/errors.ts';
import { objectsIn } from '../../formats/objects.ts';
import { examples } from '../help.ts';
import { inputsArgument, readInputs } from '../inputs.ts';
import type { Io } from '../io.ts';
import { renderProblem } from '../show-error.ts';

export function define(command: Command, io: Io): void {
  command
    .description('turn policies of Kyverno, Gatekeeper and MutatingAdmissionPolicy into rules')
    .addArgument(inputsArgument())
    .addHelpText(
      'after',
      examples(
        'graft import policies/ > rules.yaml',
        'kubectl get clusterpolicies -o yaml | graft import',
      ),
    )
    .action(async (names: string[]) => {
      const objects = (await readInputs(names, io)).flatMap(({ parsed }) => objectsIn(parsed));
      if (objects.length === 0) throw new InputError('there is no policy in the input');
      // `graft --help` defines every command, and should not pay for this one.
      const { importPolicies } = await import('../../import/index.ts');
      const { rules, refusals, warnings } = importPolicies(objects);

      io.out.write(rules.join('---\n'));
      for (const warning of warnings) io.warn(formatProblem(warning));
      for (const refusal of refusals) {
        io.err.line(`${io.err.paint('red', 'error:')} ${renderProblem(refusal, io.err.paint)}`);
      }
      io.hasFinding = refusals.length > 0;
    });
}
