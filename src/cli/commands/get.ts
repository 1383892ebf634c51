import { Option, type Command } from 'commander';
import { isScalar } from '../../document/json.ts';
import { parsePath } from '../../document/path.ts';
import { resolve } from '../../document/walk.ts';
import { objectsIn } from '../../formats/objects.ts';
import { printDocuments } from '../../formats/print.ts';
import { examples } from '../help.ts';
import { inputsArgument, readInputs } from '../inputs.ts';
import type { Io } from '../io.ts';
import { findIn, nothingAt, opensLists } from '../targets.ts';

export function define(command: Command, io: Io): void {
  command
    .description('print what is at a path')
    .argument('<path>', 'such as spec.replicas, $containers.image or /spec/containers/name=app')
    .addArgument(inputsArgument())
    .addOption(
      new Option('-o, --output <format>', 'print every value in this format, scalars too').choices([
        'yaml',
        'json',
      ]),
    )
    .addHelpText(
      'after',
      examples(
        'graft get spec.replicas deployment.yaml',
        "graft get '$containers.image' manifests/",
      ),
    )
    .action(async (text: string, names: string[], { output }: { output?: 'yaml' | 'json' }) => {
      const path = parsePath(text);
      const inputs = await readInputs(names, io, 'editor');
      const objects = inputs.flatMap(({ parsed }) => objectsIn(parsed, opensLists(path)));
      const values = objects
        .flatMap((object) => findIn(object, resolve(path, object.value)))
        .map(({ value }) => value);
      if (values.length === 0) throw nothingAt(path, objects);

      if (!output && values.every(isScalar)) {
        io.out.write(values.map((value) => String(value).replace(/\n?$/, '\n')).join(''));
      } else {
        const isJson = inputs.every(({ parsed }) => parsed.format === 'json');
        io.out.write(printDocuments(values, output ?? (isJson ? 'json' : 'yaml')));
      }
    });
}
