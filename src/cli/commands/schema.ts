import { readFileSync } from 'node:fs';
import type { Command } from 'commander';
import { examples } from '../help.ts';
import type { Io } from '../io.ts';

export function define(command: Command, io: Io): void {
  command
    .description('print the JSON Schema of rules, for editors')
    .addHelpText('after', examples('graft schema > rule.schema.json'))
    .action(() =>
      io.out.write(readFileSync(new URL('../../../data/rule.schema.json', import.meta.url))),
    );
}
