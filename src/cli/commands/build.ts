import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Option, type Command } from 'commander';
import { build } from '../../kustomization/build.ts';
import { fileNamesOf } from '../../kustomization/output/file-names.ts';
import { printDocuments } from '../../kustomization/output/print.ts';
import type { Resource } from '../../kustomization/resource.ts';
import { InputError } from '../../document/errors.ts';
import type { Json } from '../../document/json.ts';
import { UTF8 } from '../../formats/encoding.ts';
import { onFile } from '../../formats/files.ts';
import { saveFiles } from '../../formats/save.ts';
import { examples, repeatable } from '../help.ts';
import type { Io } from '../io.ts';
import { namespaceOption, type NamespaceFlag } from '../namespace.ts';

interface Options extends NamespaceFlag {
  readonly rules?: readonly string[];
  readonly context?: readonly string[];
  readonly output?: string;
  readonly loadRestrictor: string;
  readonly enableAlphaPlugins?: boolean;
  readonly enableExec?: boolean;
  readonly enableHelm?: boolean;
  readonly helmCommand: string;
  readonly helmApiVersions?: readonly string[];
  readonly helmKubeVersion?: string;
}

/** Defines `graft build`. */
export function define(command: Command, io: Io): void {
  command
    .description('build a kustomization, and run rules on the result')
    .argument('[directory]', 'a directory with a kustomization.yaml, or a git URL', '.')
    .option('-r, --rules <path>', 'a file or directory of rules; may be repeated', repeatable)
    .option('--context <path>', 'Namespaces, and objects for look-ups; may be repeated', repeatable)
    .addOption(namespaceOption())
    .option(
      '-o, --output <path>',
      'write to this file, or a file for each resource to this directory',
    )
    .addOption(
      new Option(
        '--load-restrictor <mode>',
        'whether a kustomization may read files outside its directory',
      )
        .choices(['LoadRestrictionsRootOnly', 'LoadRestrictionsNone'])
        .default('LoadRestrictionsRootOnly'),
    )
    .option('--enable-alpha-plugins', 'run exec plugins')
    .addOption(
      new Option('--enable_alpha_plugins').implies({ enableAlphaPlugins: true }).hideHelp(),
    )
    .option(
      '--enable-exec',
      'with --enable-alpha-plugins, also run KRM functions that are programs',
    )
    .option('--enable-helm', 'render helmCharts')
    .option('--helm-command <program>', 'the Helm to run', 'helm')
    .option(
      '--helm-api-versions <version>',
      'an API that charts may use; may be repeated',
      repeatable,
    )
    .option('--helm-kube-version <version>', 'the Kubernetes version that charts are told')
    .addHelpText(
      'after',
      examples('graft build overlays/prod', 'graft build overlays/prod --rules rules/'),
    )
    .action(async (directory: string, options: Options) => {
      if (options.context && !options.rules) {
        throw new InputError('--context is for the rules of --rules');
      }
      const helm = {
        command: options.helmCommand,
        apiVersions: options.helmApiVersions,
        kubeVersion: options.helmKubeVersion,
      };
      const resources = await build(directory, {
        unrestricted: options.loadRestrictor === 'LoadRestrictionsNone',
        enablePlugins: options.enableAlphaPlugins,
        enableExec: options.enableExec,
        helm: options.enableHelm ? helm : undefined,
        namespace: options.namespace,
        progress: io.progress,
        env: io.terminal.env,
        warn: (message) => io.warn(message),
      });
      const results = options.rules
        ? await withRules(resources, options.rules, options, io)
        : resources;
      if (!io.hasFinding) write(results, options.output, io);
    });
}

/** The resources as a cluster with these rules would keep them. */
async function withRules(
  resources: Resource[],
  paths: readonly string[],
  options: Options,
  io: Io,
): Promise<Resource[]> {
  // The engine is loaded only for a build that runs rules.
  const { readTexts } = await import('../inputs.ts');
  const { readSurroundings, requireRules } = await import('../rules/load.ts');
  const { mutateObjects } = await import('../../manifests/mutate.ts');
  const { report, reportLackingNamespaces } = await import('../rules/report.ts');
  const objects = resources.map(({ value, place }) => place.holding(value));
  const surroundings = await readSurroundings(options, objects, io);
  const rules = requireRules(await readTexts(paths, io), surroundings.schemas, io);
  io.progress.show('running rules');
  const mutated = mutateObjects(rules, objects, surroundings, io.progress.refresh);
  reportLackingNamespaces(mutated, surroundings, io);
  report(mutated, io);
  return resources.flatMap((resource, index) => {
    const { result } = mutated[index]!;
    if (result === undefined) return [];
    resource.assign(result);
    return [resource];
  });
}

function write(resources: readonly Resource[], output: string | undefined, io: Io): void {
  const values: Json[] = resources.map(({ value }) => value);
  if (output === undefined) return io.out.write(printDocuments(values));
  const existing = onFile(output, () => statSync(output, { throwIfNoEntry: false }));
  if (existing?.isDirectory()) {
    const names = fileNamesOf(resources.map(({ id }) => id));
    saveFiles(
      names.map((name, index) => ({
        file: join(output, name),
        text: printDocuments([values[index]!]),
        encoding: UTF8,
      })),
    );
  } else if (existing && !existing.isFile()) {
    onFile(output, () => writeFileSync(output, printDocuments(values)));
  } else {
    saveFiles([{ file: output, text: printDocuments(values), encoding: UTF8 }]);
  }
}
