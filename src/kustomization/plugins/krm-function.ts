import * as z from 'zod';
import { InputError } from '../../document/errors.ts';
import { asList, asString, field, type Json } from '../../document/json.ts';
import { annotationsOf, kindOf, metadataField } from '../../document/resource.ts';
import { textOf } from '../../filters/kustomize/id.ts';
import { data, fields } from '../../filters/options.ts';
import { parseYaml, readYaml } from '../../formats/yaml.ts';
import { annotate, LOCAL_CONFIG } from '../annotations.ts';
import { printDocuments } from '../output/print.ts';
import { runProgram } from '../program.ts';
import type { Resource } from '../resource.ts';
import { objectsIn, parseDocuments } from '../sources/documents.ts';
import type { Root } from '../sources/root.ts';
import { readSettings } from '../sources/settings.ts';
import type { Program } from '../task.ts';

const texts = z.array(z.string()).default([]);
const syntax = fields({
  exec: fields({ path: z.string().min(1), args: texts, envs: texts }),
  deferFailure: data.optional(),
});

function specOf({ value, place }: Resource): Json | undefined {
  const annotation = (key: string): string | undefined =>
    asString(field(annotationsOf(value), key)) || undefined;
  const text = annotation('config.kubernetes.io/function') ?? annotation('config.k8s.io/function');
  if (text !== undefined) return parseYaml(text, `${place.file} (function annotation)`)[0] ?? {};
  return (
    metadataField(value, 'configFn') ??
    (annotation('config.kubernetes.io/container') && { container: {} })
  );
}

/** The messages of a ResourceList's `results`, a line each. */
const resultsOf = (output: Json | undefined): string =>
  asList(field(output, 'results'))
    .map((result) => textOf(field(result, 'message')))
    .join('\n');

/** The KRM function that a configuration's annotation names, if it names one. */
export function krmFunction(config: Resource, root: Root): Program | undefined {
  const spec = specOf(config);
  if (spec === undefined) return undefined;
  if (field(spec, 'container') !== undefined) {
    throw new InputError(
      'graft does not run containers; name a program under "exec" instead, ' +
        'which may be a script that calls "docker run -i"',
    );
  }
  const { exec } = readSettings(syntax, spec, config.place.at('metadata', 'annotations'));
  const { env, enablePlugins, enableExec } = root.context.options;
  if (!enablePlugins || !enableExec) {
    throw new InputError(
      `this runs ${exec.path}; pass --enable-alpha-plugins and --enable-exec to allow that`,
    );
  }
  const variables = { ...env };
  for (const entry of exec.envs) {
    const [, name, value] = /^([^=]*)=(.*)$/s.exec(entry) ?? [];
    if (name) variables[name] = value;
  }

  const functionConfig = annotate(config.value, { [LOCAL_CONFIG]: 'true' });
  // As in kustomize, a generator finds its own configuration among the items.
  return (items = [functionConfig]) => {
    const input = printDocuments([
      { apiVersion: 'config.kubernetes.io/v1', kind: 'ResourceList', items, functionConfig },
    ]);
    const explain = (said: string): string => resultsOf(readYaml(said, exec.path)[0]?.value);
    const { stdout, stderr } = runProgram(exec.path, exec.args, {
      cwd: root.directory,
      env: variables,
      input,
      explain,
    });
    const documents = parseDocuments(stdout, `the output of ${exec.path}`);
    for (const said of [stderr.trim(), resultsOf(documents[0]?.value)]) {
      if (said) root.context.warn(`${exec.path}: ${said}`);
    }
    return objectsIn(documents).filter(({ value }) => kindOf(value) !== 'ResourceList');
  };
}
