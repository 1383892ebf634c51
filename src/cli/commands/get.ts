import { Option, type Command } from 'commander';
import { isScalar } from '../../document/json.ts';
import { parsePath } from '../../document/path.ts';
import { resolve } from '../../document/walk.ts';
import { objectsIn } from '../../formats/objects.ts';
import { printDocuments } from '../../formats/print.ts';
import { examples } from '../help.ts';
import { excludeOption, inputsArgument, mapParts, openInputs, type InputFlags } from '../inputs.ts';
import type { Io } from '../io.ts';
import { findIn, nothingAt, opensLists } from '../targets.ts';

interface Options extends InputFlags {
  readonly output?: 'yaml' | 'json';
}

export function define(command: Command, io: Io): void {
  command
    .description('print what is at a path')
    .argument('<path>', 'such as spec.replicas, $containers.image or /spec/containers/name=app')
    .addArgument(inputsArgument())
    .addOption(excludeOption())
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
    .action(async (text: string, names: string[], { output, exclude }: Options) => {
      const path = parsePath(text);
      const inputs = await openInputs(names, io, { dialect: 'editor', exclude });
      const found = mapParts(inputs, io, 'reading', (part) =>
        objectsIn(part.parse(), opensLists(path)).flatMap((object) =>
          findIn(object, resolve(path, object.value)),
        ),
      );
      const values = found.flat(2).map(({ value }) => value);
      if (values.length === 0) throw nothingAt(path, inputs);

      if (!output && values.every(isScalar)) {
        io.out.write(values.map((value) => String(value).replace(/\n?$/, '\n')).join(''));
      } else {
        const isJson = inputs.every(({ format }) => format === 'json');
        io.out.write(printDocuments(values, output ?? (isJson ? 'json' : 'yaml')));
      }
    });
}
