import type { Command } from 'commander';
import { equal, type Json } from '../../document/json.ts';
import { objectsIn } from '../../formats/objects.ts';
import { examples } from '../help.ts';
import { excludeOption, readInputs, type InputFlags } from '../inputs.ts';
import type { Io } from '../io.ts';
import { leavesOf, styleOption, type PathStyle } from '../leaves.ts';

interface Options extends InputFlags {
  readonly style: PathStyle;
  readonly byValue?: boolean;
}

export function define(command: Command, io: Io): void {
  command
    .description('list the paths that two inputs share')
    .argument('<a>', 'a file, a directory, a URL or -')
    .argument('<b>', 'another')
    .option('--by-value', 'only those that hold the same value in both')
    .addOption(styleOption())
    .addOption(excludeOption())
    .addHelpText('after', examples('graft compare --by-value values.yaml values-prod.yaml'))
    .action(async (a: string, b: string, options: Options) => {
      const ours = await valuesByPath(a, options, io);
      const theirs = await valuesByPath(b, options, io);
      for (const [path, values] of ours) {
        const isShared = (other: Json): boolean =>
          !options.byValue || values.some((value) => equal(value, other));
        if (theirs.get(path)?.some(isShared)) io.out.line(path);
      }
    });
}

async function valuesByPath(
  name: string,
  { style, exclude }: Options,
  io: Io,
): Promise<Map<string, Json[]>> {
  const inputs = await readInputs([name], io, { dialect: 'editor', exclude });
  const objects = inputs.flatMap(({ parsed }) => objectsIn(parsed));
  const found = new Map<string, Json[]>();
  for (const [path, value] of objects.flatMap((object) => leavesOf(object.value, style))) {
    const values = found.get(path) ?? [];
    values.push(value);
    found.set(path, values);
  }
  return found;
}
