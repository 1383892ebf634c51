import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { InputError } from '../../document/errors.ts';
import { UTF8 } from '../../formats/encoding.ts';
import { readTextFile } from '../../formats/files.ts';
import { saveFiles } from '../../formats/save.ts';
import { examples } from '../help.ts';
import { excludeOption, type InputFlags } from '../inputs.ts';
import type { Io } from '../io.ts';
import { namespaceOption, type NamespaceFlag } from '../namespace.ts';
import { applyRules } from '../rules/apply.ts';
import { answerResourceList } from '../rules/resource-list.ts';

const dockerfile = (version: string): string => `\
# graft as a KRM function. Name your own copy of graft's image with --build-arg GRAFT_IMAGE=...
ARG GRAFT_IMAGE=graft:${version}
FROM \${GRAFT_IMAGE}
ENTRYPOINT ["node", "/app/dist/cli/main.js", "fn"]
CMD []
`;

export function define(command: Command, io: Io): void {
  command
    .description('run as a KRM function, for kustomize and kpt')
    .argument(
      '[config]',
      'a Rule or a ConfigMap of rules; without it, a ResourceList is read from standard input',
    )
    .argument('[inputs...]', 'manifests, or - for standard input, which is the default')
    .addOption(namespaceOption())
    .addOption(excludeOption())
    .addHelpText(
      'after',
      examples('graft fn < resource-list.yaml', 'graft fn rule.yaml deployment.yaml -'),
    )
    .action((config: string | undefined, names: string[], options: InputFlags & NamespaceFlag) =>
      config === undefined
        ? answerResourceList(options, io)
        : applyRules(names, { ...options, rules: [config] }, io),
    );

  command
    .command('gen')
    .description("write the Dockerfile of the function's image")
    .argument('<directory>', 'where to write it')
    .addHelpText('after', examples('graft fn gen image/ && docker build --tag graft-fn image/'))
    .action((directory: string) => {
      const file = join(directory, 'Dockerfile');
      const text = dockerfile(command.parent!.version()!);
      if (existsSync(file) && readTextFile(file).text !== text) {
        throw new InputError(`${file} exists already; remove it first`);
      }
      saveFiles([{ file, text, encoding: UTF8 }]);
      io.err.line(`wrote ${file}`);
    });
}
