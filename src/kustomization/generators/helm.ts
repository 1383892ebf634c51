import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import { asMap, describeType, isMap, type JsonMap } from '../../document/json.ts';
import { merge } from '../../filters/merge/two-way.ts';
import { compiled, data, fields } from '../../filters/options.ts';
import type { HelmOptions } from '../context.ts';
import { printDocuments } from '../output/print.ts';
import { Place } from '../place.ts';
import { runProgram } from '../program.ts';
import { objectsIn, parseDocuments, parseLeniently } from '../sources/documents.ts';
import { readFileOrUrl } from '../sources/files.ts';
import type { Root } from '../sources/root.ts';
import { withTimes, type Sourced } from '../spelling.ts';
import type { Generated, Generator } from '../task.ts';
import { asKustomizeMerges } from '../transformers/merge-quirks.ts';
import { tidyForMerge } from '../transformers/merge-tidy.ts';

const text = z.string().optional();
const texts = z.array(z.string()).default([]);
const flag = z.boolean().optional();

/** An argument of Helm that follows no flag, and so must not look like one. */
const argument = z.string().regex(/^(?!-)/, { error: 'this cannot start with "-"' });

const values = compiled(data, (given) => {
  if (isMap(given)) return given;
  throw new InputError(`expected a map, got ${describeType(given)}`);
});

/** The fields of `helmGlobals`. */
export const helmGlobalsShape = { chartHome: text, configHome: text };

/** An element of `helmCharts`. */
export const helmChartShape = {
  name: argument.min(1),
  version: text,
  repo: text,
  devel: flag,
  releaseName: argument.optional(),
  nameTemplate: text,
  namespace: text,
  valuesFile: text,
  valuesInline: values.optional(),
  valuesMerge: z.enum(['override', 'merge', 'replace']).optional(),
  additionalValuesFiles: texts,
  apiVersions: texts,
  kubeVersion: text,
  includeCRDs: flag,
  skipHooks: flag,
  skipTests: flag,
  debug: flag,
};

/** A chart, and where charts are kept. */
export type Chart = z.output<z.ZodObject<typeof helmChartShape & typeof helmGlobalsShape>>;

/** An element of `helmChartInflationGenerator`, the older field. kustomize ignores some of it. */
export const olderHelmChart = compiled(
  fields({
    chartName: helmChartShape.name,
    chartVersion: text,
    chartRepoUrl: text,
    chartHome: text,
    helmHome: text,
    releaseName: helmChartShape.releaseName,
    values: text,
    valuesLocal: helmChartShape.valuesInline,
    valuesMerge: helmChartShape.valuesMerge,
    chartRepoName: text,
    helmBin: text,
    releaseNamespace: text,
    extraArgs: texts,
  }),
  (given): Chart => ({
    name: given.chartName,
    version: given.chartVersion,
    repo: given.chartRepoUrl,
    chartHome: given.chartHome,
    configHome: given.helmHome,
    releaseName: given.releaseName,
    valuesFile: given.values,
    valuesInline: given.valuesLocal,
    valuesMerge: given.valuesMerge,
    additionalValuesFiles: [],
    apiVersions: [],
  }),
);

/** Renders a chart with the user's Helm. One that is not in `chartHome` is pulled there first. */
export function helmGenerator(chart: Chart, root: Root): Generator {
  const { helm, env } = root.context.options;
  if (!helm) throw new InputError('this renders a chart; pass --enable-helm to allow that');
  const version = chart.repo && chart.version ? `${chart.name}-${chart.version}` : '';
  const home = join(chart.chartHome || 'charts', version);
  const path = join(home, chart.name);
  const directory = root.locateDirectory(path);
  const moreValues = chart.additionalValuesFiles.map((file) => root.locate(file));
  if (chart.configHome && root.isFetched) {
    throw new InputError('a fetched base cannot set "configHome", from which Helm runs plugins');
  }

  return async () => {
    const scratch = mkdtempSync(join(tmpdir(), 'graft-helm-'));
    const configHome = chart.configHome || join(scratch, 'helm');
    const variables = {
      ...env,
      HELM_CONFIG_HOME: configHome,
      HELM_CACHE_HOME: join(configHome, '.cache'),
      HELM_DATA_HOME: join(configHome, '.data'),
    };
    const run = (args: string[]): string =>
      runProgram(helm.command, args, { cwd: '.', env: variables }).stdout;
    root.context.options.progress.announce(`rendering the chart ${chart.name}`);
    try {
      if (!root.stat(path)?.isDirectory()) {
        if (!chart.repo) {
          throw new InputError(`there is no chart at ${root.nameOf(path)}, and no "repo"`);
        }
        run(pullArguments(chart, chart.repo, root.locateDirectory(home)));
      }
      const valuesFile = join(scratch, 'values.yaml');
      writeFileSync(
        valuesFile,
        await valuesOf(chart, chart.valuesFile || join(path, 'values.yaml'), root),
      );
      const output = run(templateArguments(chart, directory, [valuesFile, ...moreValues], helm));
      const documents = parseDocuments(output, `the output of the chart ${chart.name}`);
      return objectsIn(documents).map((written): Generated => ({ ...written, isFromChart: true }));
    } finally {
      rmSync(scratch, { recursive: true, force: true });
    }
  };
}

const option = (name: string, value: string | undefined): string[] => (value ? [name, value] : []);

function pullArguments({ name, version, devel }: Chart, repo: string, home: string): string[] {
  const source = repo.startsWith('oci://')
    ? [`${repo.replace(/\/$/, '')}/${name}`]
    : ['--repo', repo, name];
  return [
    ...['pull', '--untar', '--untardir', home, ...source],
    ...option('--version', version),
    ...(devel ? ['--devel'] : []),
  ];
}

/** What a chart says of the cluster comes before what the command line says. */
function templateArguments(
  chart: Chart,
  directory: string,
  valuesFiles: readonly string[],
  helm: HelmOptions,
): string[] {
  const apiVersions = chart.apiVersions.length > 0 ? chart.apiVersions : (helm.apiVersions ?? []);
  const switches = {
    '--include-crds': chart.includeCRDs,
    '--skip-tests': chart.skipTests,
    '--no-hooks': chart.skipHooks,
    '--debug': chart.debug,
    '--devel': chart.devel,
  };
  return [
    ...['template', chart.releaseName || '--generate-name', directory],
    ...option('--namespace', chart.namespace),
    ...option('--name-template', chart.nameTemplate),
    ...valuesFiles.flatMap((file) => ['-f', file]),
    ...apiVersions.flatMap((version) => ['--api-versions', version]),
    ...option('--kube-version', chart.kubeVersion || helm.kubeVersion),
    ...Object.entries(switches).flatMap(([name, isOn]) => (isOn ? [name] : [])),
  ];
}

/** The text of the values: a file's, the inline ones, or the two merged as `valuesMerge` says. */
async function valuesOf(chart: Chart, path: string, root: Root): Promise<string> {
  const given: JsonMap = chart.valuesInline ?? {};
  const hasInline = Object.keys(given).length > 0;
  if (hasInline && chart.valuesMerge === 'replace') return printDocuments([given]);
  const { text, file } = await readFileOrUrl(root, path);
  if (!hasInline) return text;

  const [document] = parseLeniently(text, file, 'last', root.context);
  if (document && !isMap(document.value)) {
    throw new Place(document).error(`values are a map, not ${describeType(document.value)}`);
  }
  const inFile = { value: asMap(document?.value), sources: document ? [new Place(document)] : [] };
  const inline = { value: given, sources: [] };
  const merged =
    chart.valuesMerge === 'merge'
      ? mergeValues(inline, inFile, root)
      : mergeValues(inFile, inline, root);
  return printDocuments([merged]);
}

/** kustomize merges values as it merges a patch, oddities included. */
function mergeValues(target: Sourced, patch: Sourced, { context }: Root): JsonMap {
  const options = asKustomizeMerges(context.kinds, (message) => context.warn(message));
  const tidied = tidyForMerge({ ...target, value: withTimes(target) }, undefined);
  return asMap(merge(tidied, withTimes(patch), undefined, options));
}
