import { InputError } from '../document/errors.ts';
import { generatorsOfFields, transformersOfFields } from './fields.ts';
import { runGenerator } from './generators/run.ts';
import { readKustomization, type Kustomization } from './kustomization.ts';
import { originBelow } from './origin.ts';
import type { Entry } from './place.ts';
import { loadGenerators, loadTransformers } from './plugins/load.ts';
import { ResourceSet } from './resource-set.ts';
import { objectsIn, parseDocuments, toResource } from './sources/documents.ts';
import { readOpenApi, readResourceFile } from './sources/files.ts';
import { isInline } from './sources/names.ts';
import {
  DEFAULT_CONFIGURATION,
  mergeConfigurations,
  readConfiguration,
} from './specs/configuration.ts';
import type { Configuration } from './specs/configuration.ts';
import { readCrds } from './specs/crds.ts';
import type { Task, Transformer } from './task.ts';
import { validate } from './validate.ts';
import { addVar, bindVar, type Var } from './vars.ts';

/** What a kustomization hands to the one that uses it. */
class Accumulation {
  readonly resources = new ResourceSet();
  readonly vars = new Map<string, Var>();
  configuration: Configuration | undefined;
}

/**
 * Carries out a kustomization. A base starts with nothing, and a component with all that its user
 * has so far.
 */
export async function accumulate(
  kustomization: Kustomization,
  into = new Accumulation(),
): Promise<Accumulation> {
  const { root, place, openapi } = kustomization;
  const { resources } = into;
  const showProgress = (): void => root.context.options.progress.show(`building ${place.file}`);
  if (openapi?.path || openapi?.version) {
    await place.at('openapi').locateErrors(async () => {
      root.context.kinds.choose(
        openapi.version,
        openapi.path ? await readOpenApi(root, openapi.path) : undefined,
      );
    });
  }
  for (const field of ['resources', 'bases'] as const) {
    for (const [path, at] of entriesOf(kustomization, field)) {
      await at.locateErrors(() => addPath(into, kustomization, path));
    }
  }
  into.configuration = configurationOf(into, kustomization);

  const generators = loadGenerators(await readConfigs(kustomization, 'generators'), root);
  for (const task of [...generatorsOfFields(kustomization), ...generators]) {
    showProgress();
    await task.place.locateErrors(() => runGenerator(resources, task, root.context));
  }
  for (const [path, at] of entriesOf(kustomization, 'components')) {
    await at.locateErrors(() => accumulate(enter(kustomization, path, 'Component'), into));
  }

  const transformers = await loadTransformers(
    await readConfigs(kustomization, 'transformers'),
    root,
  );
  for (const task of [
    ...transformersOfFields(kustomization, into.configuration),
    ...transformers,
  ]) {
    showProgress();
    transform(resources, task, root.context.metadata);
  }
  const validators = await loadTransformers(await readConfigs(kustomization, 'validators'), root);
  for (const task of validators) validate(resources, task);
  kustomization.vars.forEach((each, index) =>
    addVar(into.vars, bindVar(each, resources, place.at('vars', index))),
  );
  return into;
}

type PathsField = {
  [Key in keyof Kustomization]-?: Kustomization[Key] extends string[] ? Key : never;
}[keyof Kustomization];

const entriesOf = (kustomization: Kustomization, field: PathsField): Entry[] =>
  kustomization.place.at(field).entries(kustomization[field]);

function enter(user: Kustomization, path: string, kind: Kustomization['kind']): Kustomization {
  const kustomization = readKustomization(user.root.enter(path), user);
  if (kustomization.kind === kind) return kustomization;
  const field = kind === 'Component' ? 'resources' : 'components';
  throw new InputError(
    `${kustomization.place.file} is a ${kustomization.kind}, so it belongs under "${field}"`,
  );
}

/** Adds a file's resources, or all that a base gives. */
async function addPath(into: Accumulation, user: Kustomization, path: string): Promise<void> {
  const inFile = await readResourceFile(user.root, path);
  if (inFile) return inFile.forEach((resource) => into.resources.add(resource));
  const base = await accumulate(enter(user, path, 'Kustomization'));
  for (const resource of base.resources) into.resources.add(resource);
  for (const each of base.vars.values()) addVar(into.vars, each);
  into.configuration = mergeConfigurations(into.configuration, base.configuration!);
}

/** The configuration so far, with the kustomization's `configurations` and `crds`. */
function configurationOf(into: Accumulation, kustomization: Kustomization): Configuration {
  const { root, place } = kustomization;
  let own = DEFAULT_CONFIGURATION;
  for (const [path, at] of entriesOf(kustomization, 'configurations')) {
    own = at.locateErrors(() => mergeConfigurations(own, readConfiguration(root, path)));
  }
  let all = place
    .at('configurations')
    .locateErrors(() => mergeConfigurations(into.configuration, own));
  for (const [path, at] of entriesOf(kustomization, 'crds')) {
    all = at.locateErrors(() => mergeConfigurations(all, readCrds(root, path)));
  }
  return all;
}

/**
 * The configurations of plugins are resources too: inline ones first, then those of files and
 * kustomizations.
 */
async function readConfigs(kustomization: Kustomization, field: PathsField): Promise<ResourceSet> {
  const { root, fileName } = kustomization;
  const configs = new Accumulation();
  const entries = entriesOf(kustomization, field);
  for (const [text, at] of entries.filter(([entry]) => isInline(entry))) {
    for (const object of objectsIn(parseDocuments(text, at.name))) {
      const origin = originBelow(root.origin, fileName);
      at.locateErrors(() => configs.resources.add(toResource(object, origin, root.context.kinds)));
    }
  }
  for (const [path, at] of entries.filter(([entry]) => !isInline(entry))) {
    await at.locateErrors(() => addPath(configs, kustomization, path));
  }
  return configs.resources;
}

function transform(
  set: ResourceSet,
  { run, place, origin }: Task<Transformer>,
  metadata: readonly string[],
): void {
  place.locateErrors(() => run(set));
  const records = metadata.includes('transformerAnnotations');
  // Only a plugin of the user's can make a resource, which has no origin yet.
  if (!records && origin.by?.['apiVersion'] === 'builtin') return;
  for (const resource of set) {
    if (!resource.origin) resource.origin = origin;
    else if (records) resource.transformations.push(origin);
  }
}
