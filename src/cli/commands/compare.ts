import type { Command } from 'commander';
import { equal, type Json } from '../../document/json.ts';
import { objectsIn } from '../../formats/objects.ts';
import { examples } from '../help.ts';
import { readInputs } from '../inputs.ts';
import type { Io } from '../io.ts';
import { leavesOf, styleOption, type PathStyle } from '../leaves.ts';

export function define(command: Command, io: Io): void {
  command
    .description('list the paths that two inputs share')
    .argument('<a>', 'a file, a directory, a URL or -')
    .argument('<b>', 'another')
    .option('--by-value', 'only those that hold the same value in both')
    .addOption(styleOption())
    .addHelpText('after', examples('graft compare --by-value values.yaml values-prod.yaml'))
    .action(
      async (a: string, b: string, { style, byValue }: { style: PathStyle; byValue?: boolean }) => {
        const valuesByPath = async (name: string): Promise<Map<string, Json[]>> => {
          const objects = (await readInputs([name], io, 'editor')).flatMap(({ parsed }) =>
            objectsIn(parsed),
          );
          const found = new Map<string, Json[]>();
          for (const [path, value] of objects.flatMap((object) => leavesOf(object.value, style))) {
            if (!found.get(path)?.push(value)) found.set(path, [value]);
          }
          return found;
        };
        const [ours, theirs] = [await valuesByPath(a), await valuesByPath(b)];
        for (const [path, values] of ours) {
          const isShared = (other: Json): boolean =>
            !byValue || values.some((value) => equal(value, other));
          if (theirs.get(path)?.some(isShared)) io.out.line(path);
        }
      },
    );
}
